"""Results show themselves in a real Jupyter kernel."""

import os
import sys
from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel

import pram_sim

ODD = "<script>$x$"
SETUP = """
import sys
from algorithms.problems import Knapsack
from algorithms.search import search
from algorithms.tsp import solve
from pram_sim import Machine
from pram_sim.study import Report, load, sweep
from pram_sim.study.running import progress

progress._NOTEBOOK_PAUSE = 0

async def job(cpu):
    await cpu.compute(12 / cpu.size + cpu.rank)

run = Machine(4).run(job)
assert "matplotlib" not in sys.modules
"""
REPORT = f"""
report = Report({ODD!r})
with report.figure({ODD!r}, {ODD!r}) as figure:
    figure.subplots().set_xlabel({ODD!r})
report
"""
CELLS = {
    "run": "Where the time went",
    "Machine(4).run(job, timeline=True)": "Timeline of ranks",
    "solve('random:5', processors=16)": "Where the time went",
    "solve('random:5', processors=16, record=True)": "Timeline of groups",
    "search(Knapsack.random(6), processors=2)": "Where the time went",
    "search(Knapsack.random(6), processors=2, record=True)": "Timeline of groups",
    "sweep(job, {'processors': [1, 2]}, out='out', jobs=1)": "The time falls from 12 ",
    "load('out')": "The time falls from 12 ",
    REPORT: "&lt;script&gt;$x$",
}


def outputs_of(cells, folder):
    """For each cell, its messages as (kind, content)."""
    paths = [str(Path(pram_sim.__file__).parents[1]), *sys.path]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "IPYTHONDIR": str(folder)}
    manager, client = start_new_kernel(cwd=folder, env=env)
    found = {cell: [] for cell in cells}
    try:
        for cell, messages in found.items():
            client.execute_interactive(cell, timeout=120, output_hook=messages.append)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    return {cell: [(m["msg_type"], m["content"]) for m in found[cell]] for cell in cells}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    return outputs_of([SETUP, *CELLS], tmp_path_factory.mktemp("notebook"))


def test_results_show_their_main_picture_and_nothing_warns(outputs):
    for cell, messages in outputs.items():
        assert not [content for kind, content in messages if kind in ("stream", "error")], cell
    for cell, expected in CELLS.items():
        (page,) = [c["data"]["text/html"] for kind, c in outputs[cell] if kind == "execute_result"]
        assert expected in page, cell
        assert (page.count("<svg"), page.count("<script")) == (1, 0), cell
    (swept,) = [messages for cell, messages in outputs.items() if cell.startswith("sweep")]
    lines = [content["data"]["text/plain"] for kind, content in swept if "display" in kind]
    assert lines == ["1 of 2 points", "2 of 2 points", ""]
