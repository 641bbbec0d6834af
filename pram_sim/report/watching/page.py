"""A recording, as the plain data that the page's script shows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pram_sim.errors import InputError
from pram_sim.files import PathLike
from pram_sim.record.recording import Access, Cell, Conflict, RecordedStep, Recording
from pram_sim.record.run import Run
from pram_sim.report.page import write_page
from pram_sim.report.text import counted, format_number, printable


def write_recording(
    run_or_recording: Run | Recording, path: PathLike, *, title: str | None = None
) -> None:
    """Write a page that steps through a run made with `watch=True`. It works offline.

    For a run that broke a memory rule, give the `recording` of its `MemoryRuleError`.
    """
    given = run_or_recording
    recording = given.recording if isinstance(given, Run) else given
    if recording is None:
        raise InputError("the run has no recording: run its steps with watch=True")
    if not isinstance(recording, Recording):
        raise InputError(
            f"expected a Run or a recording, not a {type(given).__name__}; "
            "a watched run and its MemoryRuleError have one as .recording"
        )
    write_page(
        "recording.html",
        path,
        title=printable("A run, step by step" if title is None else title),
        machine=f"{counted(recording.processors, 'processor')}, {recording.memory} memory",
        data=_Encoder(recording).encode(),
    )


class _Encoder:
    """Values and ranks go as text, since JavaScript has no large whole numbers in JSON, nor NaN.

    Arrays, cells, processors and the states of arrays go by their places in lists.
    """

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        ranks = {rank for step in recording.steps for rank in step.processors}
        ranks.update(*(owners.ravel().tolist() for owners in recording.owners.values()))
        self._processors = {rank: place for place, rank in enumerate(sorted(ranks))}
        self._arrays = {name: place for place, name in enumerate(recording.owners)}
        self._states: dict[tuple[str, bytes], int] = {}
        self._texts: list[list[str]] = []

    def encode(self) -> dict[str, Any]:
        steps = [self._step(step) for step in self._recording.steps]
        arrays = [
            {
                "name": printable(name),
                "shape": owners.shape,
                "owners": [self._processors[rank] for rank in owners.flat],
            }
            for name, owners in self._recording.owners.items()
        ]
        ranks = list(map(str, self._processors))
        return {"ranks": ranks, "arrays": arrays, "states": self._texts, "steps": steps}

    def _step(self, step: RecordedStep) -> dict[str, Any]:
        def written(write: Access) -> str:
            cells = step.before.get(write.array, step.after.get(write.array))
            return _text(np.asarray(write.value, None if cells is None else cells.dtype)[()])

        place, forbidden = self._processors, _forbidden(step, self._recording.memory)
        return {
            "name": printable(step.name),
            "group": step.group,
            "start": format_number(step.start, 6),
            "end": format_number(step.end, 6),
            "error": step.error and printable(step.error),
            "processors": [place[rank] for rank in step.processors],
            "before": [self._state(*each) for each in step.before.items()],
            "after": [self._state(*each) for each in step.after.items()],
            "reads": [(r.task, *self._cell(r.array, r.cell)) for r in step.reads],
            "writes": [(w.task, *self._cell(w.array, w.cell), written(w)) for w in step.writes],
            "conflicts": [
                (c.kind, *self._cell(c.array, c.cell), c.tasks, c in forbidden)
                for c in step.conflicts
            ],
            "words": [(place[one], place[other], n) for (one, other), n in step.words.items()],
        }

    def _cell(self, array: str, cell: Cell) -> tuple[int, int]:
        shape = self._recording.owners[array].shape
        return self._arrays[array], int(np.ravel_multi_index(cell, shape)) if cell else 0

    def _state(self, array: str, cells: NDArray[Any]) -> tuple[int, int]:
        """Most steps find an array as an earlier one left it, so each state is kept once."""
        state = self._states.setdefault((array, cells.tobytes()), len(self._texts))
        if state == len(self._texts):
            self._texts.append([_text(value) for value in cells.flat])
        return self._arrays[array], state


def _text(value: object) -> str:
    return printable(value).strip("()").replace("nan", "NaN").replace("inf", "∞").replace("-", "−")


def _forbidden(step: RecordedStep, memory: str) -> set[Conflict]:
    """The error names one conflict, but the page marks all that break the rule."""
    if step.error is None:
        return set()
    if memory == "erew":
        return set(step.conflicts)
    writes = {conflict for conflict in step.conflicts if conflict.kind == "write"}
    if memory == "crew":
        return writes
    values: dict[tuple[str, Cell], set[object]] = {}
    for _, _, array, cell, value in step.writes:
        values.setdefault((array, cell), set()).add(value if value == value else "NaN")
    return {conflict for conflict in writes if len(values[conflict.array, conflict.cell]) > 1}
