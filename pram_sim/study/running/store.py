"""The points of every sweep made in one folder: a file of JSON lines that only ever grows."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from pram_sim.errors import InputError
from pram_sim.study.points import Scalar
from pram_sim.study.running.tasks import Outcome

VERSION = 1


class Store:
    """Finds the points that are finished, and adds one as soon as it is. Close it after use."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._finished: dict[str, list[Outcome]] = defaultdict(list)
        self._cut_short = False
        try:
            path.parent.resolve().mkdir(parents=True, exist_ok=True)
            if path.is_file():  # a pipe or a device only takes points
                with path.open("rb") as stream:
                    for number, line in enumerate(stream, 1):
                        for key, _, outcome in _parsed(path, number, line):
                            if outcome.error is None:
                                self._finished[key].append(outcome)
                        self._cut_short = not line.endswith(b"\n")
            self._stream = path.open("ab")
        except (OSError, RuntimeError) as error:  # the latter for links in a loop
            cause = getattr(error, "strerror", error)
            raise InputError(f"{path.parent}: cannot keep points here: {cause}") from None

    def close(self) -> None:
        with suppress(OSError):  # `add` has reported it
            self._stream.close()

    def find(
        self, keys: Iterable[str], look: Callable[[set[str]], Mapping[str, str]]
    ) -> dict[str, Outcome]:
        """The stored results for which `look` finds all that they rested on in the same state."""
        stored = [(key, outcome) for key in keys for outcome in self._finished.get(key, ())]
        now = look({name for _, outcome in stored for name in outcome.files}).items()
        return {key: outcome for key, outcome in stored if outcome.files.items() <= now}

    def add(self, key: str, labels: Mapping[str, Scalar], outcome: Outcome) -> None:
        record = {"version": VERSION, "key": key, "point": labels}
        record |= {"result": outcome.result, "error": outcome.error, "files": outcome.files}
        line = "\n" * self._cut_short + json.dumps(record, allow_nan=False) + "\n"
        try:
            self._stream.write(line.encode())
            self._stream.flush()
        except OSError as error:
            raise InputError(f"{self._path}: cannot write: {error.strerror}") from None
        self._cut_short = False


def stored_points(path: Path) -> Iterator[tuple[dict[str, Scalar], Outcome]]:
    """The options and the outcome of every point in the file, which is only read."""
    with path.open("rb") as stream:
        for number, line in enumerate(stream, 1):
            for _, labels, outcome in _parsed(path, number, line):
                values = [*labels.values(), *outcome.result.values(), outcome.error]
                if all(isinstance(value, Scalar) for value in values):
                    yield labels, Outcome(outcome.result, outcome.error)


def _parsed(path: Path, number: int, line: bytes) -> list[tuple[str, dict[str, Scalar], Outcome]]:
    """The record of a line; none if it is cut short or damaged, so that its point runs again."""
    try:
        record = json.loads(line)
        version = record["version"]
        if version == VERSION:
            outcome = Outcome(dict(record["result"]), record["error"], {**record["files"]})
            return [(str(record["key"]), {**record["point"]}, outcome)]
    except (ValueError, KeyError, TypeError, RecursionError):
        return []
    raise InputError(
        f"{path}, line {number}: the record has format version {version!r}, and this"
        f" pram-sim reads version {VERSION}; upgrade it, or choose another folder"
    )
