"""What is listed here is promised for good. Add to it with care, and take nothing away."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import algorithms

PUBLIC = {
    "pram_sim": """
        CostModel CriticalPath DeadlockError Group InputError Interrupted LimitError Load Machine
        MemoryRuleError Message Offer Pool PramError Processor Run Shared Split StepTotal Timeline
        Topology exchange_model read_goal remembered replay routine write_trace
    """,
    "pram_sim.files": "PathLike atomic_writer check_file_size decode read_bytes source_name",
    "pram_sim.mpi": "run",
    "pram_sim.options": "amount choose unknown whole_number",
    "pram_sim.report": """
        Report RunFigures counted format_number percent printable write_recording write_run_report
    """,
    "pram_sim.study": """
        Plot Report RunFigures SweepResult counted format_number load percent printable sweep
        write_run_report
    """,
    "algorithms.primitives": """
        Sorted all_reduce broadcast dissemination_barrier find_roots global_maximum global_minimum
        local_maxima local_minima optimal_broadcast pack prefix_sums reduce sort spread total
        all_gather all_to_all gather reduce_scatter scan scatter
    """,
    "algorithms.problems": "FlowShop Knapsack UnbalancedTree",
    "algorithms.search": """
        Allocation Branch Crew NodeRecord Problem Result Visit search search_async write_report
    """,
    "algorithms.tsp": """
        Allocation Branch Crew Instance Options Solution StageRecord as_instance read_instance
        solve solve_async write_report
    """,
    "algorithms.tsp.audit": "Audit Finding Verdict audit",
}


@pytest.mark.parametrize("namespace", PUBLIC)
def test_a_namespace_offers_just_the_promised_names(namespace):
    module, promised = importlib.import_module(namespace), PUBLIC[namespace].split()
    assert sorted(module.__all__) == sorted(promised)
    assert set(promised) <= set(dir(module))
    for name in promised:
        assert not isinstance(getattr(module, name), type(module)), f"a module hides {name}"
    assert not hasattr(module, "no_such_name")


def imports_of(path):
    """Each import as (module, name). Importing a whole module reaches all its names: "*"."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "*") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.module or "", alias.name) for alias in node.names)


def test_algorithms_use_only_what_a_user_could():
    used = {
        (path, module, name)
        for path in Path(algorithms.__file__).parent.rglob("*.py")
        for module, name in imports_of(path)
        if module.partition(".")[0] == "pram_sim"
        and (path.name, module) != ("collectives.py", "pram_sim.collectives")  # only passed on
    }
    assert used
    assert [use for use in used if use[2] not in PUBLIC.get(use[1], "").split()] == []


def test_solving_the_example_loads_nothing_that_it_does_not_need():
    program = (
        "import atexit, sys; from pram_sim.cli import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    command = [sys.executable, "-c", program, "solve"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "algorithms.tsp.little.stage" in loaded
    assert not set(loaded) & {
        *("matplotlib", "jinja2", "openpyxl", "pandas", "distributed", "cloudpickle"),
        *("pram_sim.goal.reader", "pram_sim.record.trace", "pram_sim.study.plan"),
        *("algorithms.tsp.audit", "pram_sim.cli.mpi", "algorithms.tsp.readers.tables.table"),
    }
