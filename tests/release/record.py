"""Writes `data` from a checkout of the release, commit fdc1c84. Never run it on later code.

cd tests && PYTHONPATH=THE_CHECKOUT python -m release.record
"""

import importlib
import json
import shutil
import tempfile
from pathlib import Path

from release import commands, interface, runs
from release.stored import DATA

NAMESPACES = [
    *("pram_sim", "pram_sim.files", "pram_sim.options", "pram_sim.study"),
    *("algorithms.primitives", "algorithms.tsp", "algorithms.tsp.audit"),
]
# The totals of each step are long, so only runs with these words keep them.
WITH_STEP_TOTALS = ("--ties last", "stealing", "erew", "towns.csv")


def write(name, entries):
    """An entry to a line."""
    compact = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    lines = ",\n".join(f"{compact(key)}:{compact(value)}" for key, value in entries.items())
    (DATA / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def trimmed(name):
    outcome = runs.outcome(name)
    if not any(word in name for word in WITH_STEP_TOTALS):
        outcome.pop("step_totals", None)
    return outcome


def main(folder):
    names = {
        f"{module.__name__}.{name}": interface.describe(getattr(module, name))
        for module in map(importlib.import_module, NAMESPACES)
        for name in module.__all__
    }
    write("names", names)
    write("objects", interface.handed_out())
    write("flags", commands.flags())
    documents = commands.DOCUMENTS.items()
    write("keys", {name: sorted(commands.keys_in(make(folder))) for name, make in documents})
    write("runs", {name: trimmed(name) for name in runs.RUNS})
    commands.output_of("sweep", DATA / "study.toml", "--out", folder, "--jobs", 1)
    for name in ("points.jsonl", "results.csv"):
        shutil.copy(folder / name, DATA / "sweep")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
