import textwrap

import pytest

from pram_sim import Machine
from pram_sim.mpi import run

PRELUDE = (
    "import sys, time, numpy as np; from mpi4py import MPI; "
    "comm = MPI.COMM_WORLD; rank = comm.rank\n"
)


@pytest.fixture
def script(tmp_path):
    """Saves code as a script. Its first line is the file's second, after the usual imports."""

    def save(code, name="script.py"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(PRELUDE + textwrap.dedent(code).strip() + "\n", encoding="utf-8")
        return path

    return save


@pytest.fixture
def simulate(script):
    """Runs code as a script. Unless told otherwise, on 2 ranks whose computing is not charged."""

    def simulate(code, ranks=2, *args, compute="none", machine=None, **options):
        machine = Machine(ranks, **machine or {})
        return run(script(code), machine, *args, compute=compute, time_limit=60, **options)

    return simulate
