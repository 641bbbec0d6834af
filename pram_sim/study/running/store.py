"""The points of every sweep made in one folder: a file of JSON lines that only ever grows."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from pram_sim.errors import InputError
from pram_sim.study.points import Scalar
from pram_sim.study.running.tasks import Outcome
from pram_sim.study.running.watch import file_digest

VERSION = 1


class Store:
    """Finds the points that are finished, and adds one as soon as it is."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "points.jsonl"
        self._finished: dict[str, list[Outcome]] = defaultdict(list)
        self._cut_short = False
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with self._path.open("a+b") as stream:
                stream.seek(0)
                for number, line in enumerate(stream, 1):
                    self._load(line, number)
                    self._cut_short = not line.endswith(b"\n")
        except OSError as error:
            raise InputError(f"{folder}: cannot keep points here: {error.strerror}") from None

    def find(self, key: str) -> Outcome | None:
        """The stored result of a task, if the files that it read are still the same."""
        for outcome in self._finished.get(key, ()):
            if all(file_digest(name) == digest for name, digest in outcome.files.items()):
                return outcome
        return None

    def add(self, key: str, labels: Mapping[str, Scalar], outcome: Outcome) -> None:
        record = {"version": VERSION, "key": key, "point": labels}
        record |= {"result": outcome.result, "error": outcome.error, "files": outcome.files}
        line = "\n" * self._cut_short + json.dumps(record, allow_nan=False) + "\n"
        try:
            with self._path.open("ab") as stream:
                stream.write(line.encode())
        except OSError as error:
            raise InputError(f"{self._path}: cannot write: {error.strerror}") from None
        self._cut_short = False

    def _load(self, line: bytes, number: int) -> None:
        try:
            record = json.loads(line)
            version = record["version"]
            if version == VERSION and record["error"] is None:
                outcome = Outcome(dict(record["result"]), files=dict(record["files"]))
                self._finished[record["key"]].append(outcome)
        except (ValueError, KeyError, TypeError, RecursionError):
            return  # a record cut short or damaged: its point runs again
        if version != VERSION:
            raise InputError(
                f"{self._path}, line {number}: the record has format version {version!r}, and this"
                f" pram-sim reads version {VERSION}; upgrade it, or choose another folder"
            )
