"""The stand-in is held to the real mpi4py: what scripts compute, and its names and keywords."""

import ast
import importlib.util
import inspect
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pram_sim import Machine
from pram_sim.mpi import run
from pram_sim.mpi.standin.package import NAMES

FAMILIES = Path(__file__).parent / "scripts/families.py"
SIMULATIONS = {
    "free": ({}, {"compute": "none"}),
    "measured": ({"exchange": "alps"}, {"all_reduce": "rabenseifner"}),
    "rivals": (
        {"exchange": "hockney:alpha=1e-6,beta=1e-9"},
        {"compute": "none", "all_reduce": "ring", "broadcast": "scatter-all-gather"},
    ),
}


def absent(what):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed")


def written(folder, ranks):
    return [json.loads((folder / f"{rank}.json").read_text()) for rank in range(ranks)]


@pytest.mark.parametrize("ranks", [3, 4])
def test_every_family_computes_what_it_does_under_mpiexec(ranks, tmp_path):
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not (mpiexec and importlib.util.find_spec("mpi4py")):
        absent("mpiexec or mpi4py")
    command = [mpiexec, "-n", str(ranks), sys.executable, "-B", "-m", "mpi4py", FAMILIES, tmp_path]
    environment = os.environ | {"OMPI_MCA_rmaps_base_oversubscribe": "1"}
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, env=environment)
    assert done.returncode == 0, done.stderr
    real = written(tmp_path, ranks)
    assert all(real[0].values())
    for name, (machine, options) in SIMULATIONS.items():
        (folder := tmp_path / name).mkdir()
        run(FAMILIES, Machine(ranks, **machine), folder, **options)
        for rank, found in enumerate(written(folder, ranks)):
            for family in real[rank]:
                assert found[family] == real[rank][family], (name, rank, family)


def test_that_script_makes_every_call_that_can_take_time(tmp_path):
    members = [
        getattr(c, n) for c in NAMES.values() if isinstance(c, type) for n in dir(c) if n[0] != "_"
    ]
    timed = {
        m.__name__ for m in members if "begin" in getattr(m, "__code__", run.__code__).co_names
    }
    assert len(timed) > 100
    assert timed - set(run(FAMILIES, Machine(3), tmp_path, compute="none").steps) == {"Abort"}


@pytest.fixture(scope="module")
def declared():
    """What mpi4py's stub declares, by dotted name. Loading the real one would start an MPI."""
    if not (spec := importlib.util.find_spec("mpi4py")):
        absent("mpi4py")
    found = {}

    def note(prefix, nodes):
        for node in nodes:
            target = getattr(node, "target", None) or getattr(node, "targets", [None])[0]
            name = getattr(node, "name", None) or getattr(target, "id", "")
            found[prefix + name] = node
            if isinstance(node, ast.ClassDef):
                note(f"{name}.", node.body)

    note("", ast.parse(Path(spec.origin).with_name("MPI.pyi").read_text()).body)
    return found


def declaration(declared, cls, name):
    bases = [base.id for base in declared[cls].bases if base.id in declared]
    return declared.get(f"{cls}.{name}") or next(
        (declaration(declared, b, name) for b in bases), None
    )


def test_names_classes_and_keywords_are_mpi4pys(declared):
    assert NAMES.keys() - declared.keys() == set()
    functions = [(name, NAMES[name], declared[name]) for name in NAMES]
    for name, cls in NAMES.items():
        if isinstance(cls, type) and name != "Exception":
            bases = [base.__name__ for base in cls.__bases__ if base in NAMES.values()]
            assert bases == [base.id for base in declared[name].bases]
            for member in dir(cls):
                found = declaration(declared, name, member)
                assert found or not member[0].isupper() or member == "Free", (
                    f"mpi4py has no {name}.{member}"
                )
                if member[0] != "_":
                    ours = getattr(cls, member)
                    functions.append((f"{name}.{member}", getattr(ours, "__func__", ours), found))
    functions = [each for each in functions if isinstance(each[2], ast.FunctionDef)]
    assert len(functions) > 700
    for name, function, node in functions:
        parameters = inspect.signature(function).parameters.values()
        assert [each.name for each in parameters] == [each.arg for each in node.args.args], name
        defaults = [each.default for each in parameters if each.default is not each.empty]
        assert defaults == [eval(ast.unparse(each), dict(NAMES)) for each in node.args.defaults], (
            name
        )
