"""The result of a search: what is known of the answer, why it stopped, and what it cost."""

import math
from dataclasses import asdict, dataclass, field, is_dataclass
from numbers import Integral, Real
from typing import Any

from algorithms.search.history import NodeRecord
from algorithms.search.options import SearchOptions
from algorithms.search.problem import Node
from pram_sim import CriticalPath, Run, Split


@dataclass(frozen=True)
class Branches:
    """What became of the abandoned branches. Those `left` might still hold a better solution."""

    abandoned: int
    explored: int
    pruned: int
    left: int


@dataclass(frozen=True)
class Result:
    """What is missing or infinite is None."""

    problem: str
    maximise: bool
    status: str
    """One of "optimal", "feasible" (not proven), "infeasible" (proven) and "unknown"."""
    stopped_by: str | None
    value: float | None
    best: Node
    """The node that has that value."""
    found_at: float | None
    """The simulated time at which it was found."""
    bound: float | None
    """No solution beats this."""
    root_bound: float | None
    nodes: int
    """Those taken up, the root and leaves included."""
    wasted_nodes: int
    """Those of them whose bound was worse than the best value."""
    wasted_work: float
    handovers: int
    refused_steals: int
    queue_wait: float
    branches: Branches
    time: float
    work: float
    utilisation: float
    processors: int
    group_size: int
    peak_processors: int
    split: Split
    critical_path: CriticalPath
    notes: tuple[str, ...]
    options: SearchOptions = field(repr=False, compare=False)
    run: Run = field(repr=False, compare=False)
    """The machine's own record, with the totals for each named step and the timeline."""
    history: tuple[NodeRecord, ...] = field(repr=False, compare=False)
    """The stages in the order in which they ended, if they were recorded."""

    def _repr_html_(self) -> str:
        from algorithms.search.report.page import report_of

        return report_of(self, brief=True)._repr_html_()

    def as_dict(self) -> dict[str, Any]:
        """The result as plain values: what `pram-sim search --json` prints."""
        apart = ("options", "run", "history")
        fields = {name: value for name, value in vars(self).items() if name not in apart}
        try:
            fields["best"] = plain(self.best)
        except RecursionError:
            fields["best"] = "nested too deeply to print"
        return {
            **{name: value if name == "best" else plain(value) for name, value in fields.items()},
            "step_totals": {name: asdict(total) for name, total in self.run.steps.items()},
        }


def plain(value: Any) -> Any:
    """A value as strict JSON can hold it. An object of no known kind becomes its attributes."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if hasattr(value, "_asdict"):
        value = dict(zip(value.__match_args__, value, strict=True))
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=lambda each: (len(repr(each)), repr(each)))
    if isinstance(value, tuple | list | range):
        return [plain(each) for each in value]
    if isinstance(value, bytes):
        return value.hex()
    names = getattr(value, "__dict__", None) or getattr(value, "__slots__", ())
    if is_dataclass(value) or (names and " at 0x" in repr(value)):
        return {name: plain(getattr(value, name, None)) for name in names if name[0] != "_"}
    return type(value).__name__ if " at 0x" in repr(value) else repr(value)
