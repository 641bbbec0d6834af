import json
import sys
from typing import NamedTuple

import pytest

from pram_sim.cli import main


class Answer(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def words(self):
        """Standard output on one line, however it was wrapped."""
        return " ".join(self.out.split())

    @property
    def json(self):
        """Standard output, which must be one object in strict JSON and nothing else."""
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def pram_sim(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in an empty folder, on a plain screen of 80 columns."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)

    def run(*args):
        monkeypatch.setattr(sys, "argv", ["pram-sim", *map(str, args)])
        status = 0
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
        return Answer(status, *capsys.readouterr())

    return run


@pytest.fixture
def solve(pram_sim):
    return lambda *args: pram_sim("solve", *args)


@pytest.fixture
def table(tmp_path):
    """Writes five named places along a road, at 0, 1, 3, 6 and 10 km, and gives the file."""

    def write(names=("Ayr", "Bath", "Köln", "Омск", "St Ives")):
        places, quoted = (0, 1, 3, 6, 10), [f'"{name}"' for name in names]
        rows = [["", *quoted]]
        for name, here in zip(quoted, places, strict=True):
            rows.append([name, *(str(abs(here - there)) for there in places)])
        path = tmp_path / "road.csv"
        path.write_text("".join(",".join(row) + "\n" for row in rows), encoding="utf-8")
        return path

    return write
