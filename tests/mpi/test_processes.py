"""Each rank is as a process would be, and the caller's interpreter is left as it was."""

import importlib
import io
import logging
import os
import random
import signal
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

from pram_sim import DeadlockError, InputError, Interrupted, Machine
from pram_sim.mpi import run
from pram_sim.mpi.process import modules, patches


def values(done, name):
    return [each[name] for each in done.results]


def test_ranks_have_their_own_modules_and_packages(script, simulate):
    script("from . import inner\ntotal = comm.allreduce(rank)", "own/__init__.py")
    script("seen = []", "own/inner.py")
    script("mine = rank", "spaced/part.py")
    script("name = 'not the simulator\\'s'", "simpy.py")
    done = simulate(
        """
        import own, simpy
        own.inner.seen.append(rank)
        if rank:
            import spaced.part
        comm.Barrier()
        loaded = "spaced" in sys.modules
        from spaced import part
        from own.inner import seen
        found = own.total, seen, part.mine, loaded, simpy.name[:3], sys.modules["__main__"].rank
        """,
        3,
    )
    assert values(done, "found") == [(3, [n], n, n > 0, "not", n) for n in range(3)]
    assert not {"own", "own.inner", "spaced"} & sys.modules.keys()
    assert hasattr(sys.modules["simpy"], "Environment")


def test_an_object_arrives_as_one_of_the_receivers_own_class(simulate):
    done = simulate(
        """
        class Part:
            def __init__(self, ranks): self.ranks = ranks
            def __add__(self, other): return Part(self.ranks + other.ranks)
        whole = comm.allreduce(Part([rank]))
        found = type(whole) is Part, whole.ranks
        """,
        3,
    )
    assert values(done, "found") == [(True, [0, 1, 2])] * 3


def test_seeded_generators_give_each_rank_what_they_would_alone(simulate):
    done = simulate(
        """
        import random
        from numpy.random import normal
        random.seed(rank); np.random.seed(rank)
        drawn = []
        for turn in range(5):
            if (turn + rank) % 3:
                drawn.append((random.gauss(0, 1), normal()))
            comm.Barrier()
        """,
        3,
    )
    for rank, drawn in enumerate(values(done, "drawn")):
        python, numpy = random.Random(rank), np.random.RandomState(rank)
        assert drawn == [(python.gauss(0, 1), numpy.normal()) for _ in drawn]


def test_unseeded_generators_follow_the_machines_seed_and_the_rank(simulate):
    code = """
        import random
        drawn = [random.random(), np.random.rand(), np.random.default_rng().random()]
        random.seed(); np.random.seed()
        drawn += [random.random(), np.random.rand(), random.Random().random()]
        """
    first, again, other = (values(simulate(code, machine={"seed": n}), "drawn") for n in (1, 1, 2))
    assert first == again
    assert len(set(np.ravel([first, other]))) == 24


def test_output_comes_a_whole_line_at_a_time(simulate, capsys, tmp_path):
    simulate(
        """
        import logging, os
        logging.basicConfig(format=f"[{rank}] %(message)s", level="INFO" if rank else "ERROR")
        if rank == 2:
            sys.stdout = open(sys.argv[1], "w")
        print("rank", end=" ", flush=True)
        comm.Barrier()
        print(rank, end="\\nleft open")
        logging.info("here")
        """,
        3,
        tmp_path / "own.txt",
    )
    out, err = capsys.readouterr()
    assert sorted(out.splitlines()) == ["left open", "left open", "rank 0", "rank 1"]
    assert sorted(err.splitlines()) == ["[1] here", "[2] here"]
    assert (tmp_path / "own.txt").read_text() == "rank 2\nleft open"


def test_arguments_input_folder_and_exit_are_each_ranks_own(simulate, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.StringIO("typed\n"))
    monkeypatch.chdir(tmp_path)
    done = simulate(
        """
        import atexit, os, signal
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os.mkdir(f"in{rank}"); os.chdir(f"in{rank}")
        found = [sys.argv.pop(), sys.stdin.read()]
        atexit.register(lambda: found.append(comm.allreduce(1)))
        comm.Barrier()
        found.append(os.path.basename(os.getcwd()))
        if rank == 0:
            sys.exit()
        found.append("on")
        """,
        2,
        7,
    )
    assert values(done, "found") == [["7", "typed\n", "in0", 2], ["7", "", "in1", "on", 2]]


def interpreter():
    return [
        {name: each for name, each in sys.modules.items() if name.startswith(("mpi4py", "__m"))},
        *(list(sys.path), list(sys.meta_path), list(sys.argv), sys.stdin, sys.stdout, sys.stderr),
        *(dict(vars(time)), random.random, random.Random.seed, random.getstate(), signal.signal),
        *(np.random.get_state()[1].tolist(), np.random.get_state()[2:], logging.getLogger()),
        *(Path.cwd(), dict(os.environ), os.chdir),
    ]


@pytest.mark.parametrize(
    ("ending", "error"),
    [
        ("pass", None),
        ("1 / rank", ZeroDivisionError),
        ("comm.recv()", DeadlockError),
        ("while True:\n try: comm.recv()\n except BaseException: pass", DeadlockError),
        (
            "rank or signal.pthread_kill(int(sys.argv[1]), 2)\nwhile True: time.sleep(1)",
            Interrupted,
        ),
    ],
)
def test_a_run_leaves_no_trace_however_it_ends(ending, error, simulate):
    code = (
        "import os, random, signal\n"
        "os.chdir('..'); os.environ['LEFT'] = 'x'; sys.path.append('x'); sys.argv.append('x')\n"
        "sys.stdout = None; random.seed(1); np.random.seed(1); np.random.randn(); comm.Barrier()\n"
    )
    np.random.randn()
    before, caught = interpreter(), None
    try:
        simulate(code + ending, 2, threading.get_ident(), compute="measured")
    except BaseException as raised:
        caught = type(raised)
    assert caught is error
    assert interpreter() == before


@pytest.fixture
def library(tmp_path, monkeypatch):
    """Installs a module where it counts as a library's."""
    (folder := tmp_path / "installed").mkdir()
    monkeypatch.syspath_prepend(folder)
    is_users = patches.is_users_file
    for module in (modules, patches):
        monkeypatch.setattr(module, "is_users_file", lambda f: "installed" not in f and is_users(f))
    yield (folder / "lent.py").write_text
    sys.modules.pop("lent", None)


def test_a_library_is_shared_and_sees_the_calling_rank_in_place_of_the_real_mpi(
    library, simulate, monkeypatch
):
    real = {name: ModuleType(name) for name in ("mpi4py", "mpi4py.MPI")}
    real["mpi4py"].MPI, real["mpi4py.MPI"].COMM_WORLD = real["mpi4py.MPI"], object()
    for name, module in real.items():
        monkeypatch.setitem(sys.modules, name, module)
    library(
        "from mpi4py import MPI\nworld, calls = MPI.COMM_WORLD, []\n"
        "def ask():\n    calls.append(world.rank)\n    return MPI.COMM_WORLD.allgather(world.rank)"
    )
    code = "import lent\nfound = lent.ask(), lent.calls"
    assert values(simulate(code), "found") == [([0, 1], [0, 1])] * 2
    assert "lent" not in sys.modules
    lent = importlib.import_module("lent")
    assert values(simulate(code), "found") == [([0, 1], [0, 1])] * 2
    assert (lent.MPI, lent.world) == (real["mpi4py.MPI"], real["mpi4py.MPI"].COMM_WORLD)
    assert sys.modules["mpi4py"] is real["mpi4py"]


def test_a_library_that_keeps_its_rank_is_pointed_out(library, simulate):
    library("from mpi4py import MPI\nrank = MPI.COMM_WORLD.Get_rank()")
    with pytest.warns(UserWarning, match="library lent asks for its rank"):
        simulate("import lent")


def test_loading_a_library_is_not_charged_but_a_module_of_the_users_is(library, script, simulate):
    burn = "import timeit\ntimeit.timeit('sum(range(2_000_000))', number=1)"
    library(burn)
    script(burn, "own.py")
    shared, own = (simulate(f"import {name}", 1, compute="measured") for name in ("lent", "own"))
    assert shared.time < own.time / 4


def test_pybnb_solves_on_simulated_ranks(simulate):
    done = simulate(
        """
        import pybnb
        class Bits(pybnb.Problem):
            bits = ()
            def sense(self): return pybnb.maximize
            def objective(self): return sum(self.bits)
            def bound(self): return 5
            def save_state(self, node): node.state = self.bits
            def load_state(self, node): self.bits = node.state
            def branch(self):
                for bit in (0, 1)[: 2 * (len(self.bits) < 4)]:
                    child = pybnb.Node()
                    child.state = (*self.bits, bit)
                    yield child
        solved = pybnb.solve(Bits(), log=None)
        found = solved.objective, solved.nodes
        """,
        3,
        machine={"exchange": "alps"},
    )
    assert values(done, "found") == [(4, 2**5 - 1)] * 3


@dataclass
class Share:
    rank: int
    numbers: list


def share_out(numbers):
    from mpi4py import MPI

    numbers.append(MPI.COMM_WORLD.rank)
    return Share(MPI.COMM_WORLD.rank, numbers)


def test_a_function_gets_copies_and_its_results_are_of_the_callers_classes():
    numbers = [9]
    assert run(share_out, Machine(2), numbers).results == (Share(0, [9, 0]), Share(1, [9, 1]))

    class Local(int):
        pass

    def closure():
        from mpi4py import MPI

        numbers.append(1)
        return Local(MPI.COMM_WORLD.allreduce(sum(numbers)))

    assert [(type(each), each) for each in run(closure, Machine(2)).results] == [(Local, 20)] * 2
    assert numbers == [9]


def test_a_module_with_mpi4py_at_its_top_is_tested_whether_or_not_that_is_installed(
    script, monkeypatch, tmp_path
):
    script("def total(number, comm=comm):\n    return comm.scan(number * rank)", "solver.py")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "mpi4py", None)  # so that importing it fails
    assert run("solver:total", Machine(3), 10).results == (0, 10, 30)
    real = ModuleType("mpi4py")
    real.MPI = ModuleType("mpi4py.MPI")
    real.MPI.COMM_WORLD = Share(0, [])
    monkeypatch.setitem(sys.modules, "mpi4py", real)
    try:
        assert run(importlib.import_module("solver").total, Machine(3), 10).results == (0, 10, 30)
    finally:
        del sys.modules["solver"]


@pytest.mark.parametrize(
    ("program", "args", "options", "complaint"),
    [
        (5, (), {}, "must be a function"),
        ("absent.py", (), {}, "absent.py"),
        (print, (threading.Lock(),), {}, "own copy of the function and its arguments"),
        (print, (), {"compute": "measure"}, "Did you mean 'measured'"),
        (print, (), {"all_reduce": "rings"}, "Did you mean 'ring'"),
        (lambda: run(print, Machine(1)), (), {}, "a rank cannot start a run"),
    ],
)
def test_a_wrong_call_is_explained(program, args, options, complaint):
    with pytest.raises(InputError, match=complaint):
        run(program, Machine(2), *args, **options)
