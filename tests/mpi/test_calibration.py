import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from pram_sim import Machine, exchange_model
from pram_sim.cli import calibrate, main
from pram_sim.mpi.calibration.fitting import fit
from pram_sim.mpi.calibration.measuring import Measurements
from pram_sim.mpi.calibration.patterns import IN_A_BURST, PATTERNS, Timing

SIZES = [8, 256, 2048, 4096, 4097, 16384, 65536, 2**18, 2**20, 2**22]
ONE_LINE = "loggp:L=1900,o=230,g=700,G=0.08,O=0.02,S=4096,unit=ns"
THREE_LINES = (
    "pieces:upto=4096/131072,L=900/9000/2000,o=400/700/700,g=600/10000/700,G=0.5/0.1/0.3,"
    "O=0.1/0.05/0,S=4096,unit=ns"
)


async def repeat(cpu, pattern, size):
    """The time of one message, once the pattern has settled."""
    other, count = 1 - cpu.rank, IN_A_BURST if pattern == "burst" else 1
    for _ in range(3):
        start = cpu.now
        for turn in range(2):
            for _ in range(count):
                if pattern == "exchange":
                    await cpu.sendrecv(other, size=size)
                elif turn == cpu.rank:
                    await cpu.send(other, size=size)
                else:
                    await cpu.recv(other)
    return (cpu.now - start) / (2 * count)


def simulated(spec):
    """What would be measured on a machine that this model describes exactly."""

    def time(pattern, size):
        if pattern == "send":
            return exchange_model(spec).sender_busy(size, 1)
        return Machine(2, exchange=spec).run(repeat, pattern, size).result

    return [Timing(pattern, size, time(pattern, size)) for size in SIZES for pattern in PATTERNS]


@pytest.mark.parametrize("truth", [ONE_LINE, THREE_LINES])
def test_exact_timings_give_back_their_model(truth):
    fitted = fit(simulated(truth), 4096)
    assert str(fitted.model) == truth
    assert max(map(abs, fitted.errors)) < 1e-6


@pytest.mark.parametrize(("truth", "seed"), [(ONE_LINE, 0), (ONE_LINE, 1), (THREE_LINES, 2)])
def test_noise_makes_no_further_pieces_and_the_errors_are_those_of_a_simulation(truth, seed):
    exact, random = simulated(truth), np.random.default_rng(seed)
    noisy = [each._replace(time=each.time * random.normal(1, 0.03)) for each in exact]
    fitted = fit(noisy, 4096)
    assert str(fitted.model).count("/") == truth.count("/")
    predicted = simulated(str(fitted.model))
    for true, seen, got, error in zip(exact, noisy, predicted, fitted.errors, strict=True):
        if true.pattern != "send":
            assert got.time == pytest.approx(true.time, rel=0.08)
            assert error == pytest.approx(got.time / seen.time - 1, abs=0.002)


@pytest.mark.parametrize(
    ("spread", "on_cpu", "wrong"), [(0, 1, 1), (0.6, 1, 1), (0, 0.5, 1), (0, 1, 9)]
)
def test_noise_or_a_poor_fit_is_warned_of(spread, on_cpu, wrong, capsys):
    timings = [
        each._replace(time=each.time * wrong) if each.pattern == "ping-pong" else each
        for each in simulated(ONE_LINE)
    ]
    calibrate.report(Measurements(timings, 4096, 5, spread, on_cpu), fit(timings, 4096))
    assert ("Do not trust" in capsys.readouterr().err) == ((spread, on_cpu, wrong) != (0, 1, 1))


def world_of(size):
    return SimpleNamespace(COMM_WORLD=SimpleNamespace(size=size, rank=0))


@pytest.mark.parametrize(
    ("found", "complaint"),
    [
        (ModuleNotFoundError("mpi4py"), "needs mpi4py: pip install 'pram-sim[mpi]'"),
        (RuntimeError("cannot load MPI library\nlibmpi.so"), "pip install mpich"),
        (world_of(1), "has 1: run it as mpiexec -n 2 pram-sim calibrate"),
        (world_of(3), "needs 2 ranks, and has 3"),
    ],
)
def test_without_two_real_ranks_it_says_what_to_do(found, complaint, monkeypatch, capsys):
    def import_module(name):
        if isinstance(found, Exception):
            raise found
        return found

    monkeypatch.setattr(calibrate, "importlib", SimpleNamespace(import_module=import_module))
    monkeypatch.setattr(sys, "argv", ["pram-sim", "calibrate"])
    with pytest.raises(SystemExit, match="2"):
        main()
    out, err = capsys.readouterr()
    assert (out, complaint in err) == ("", True)


def test_a_real_mpi_gives_one_word_that_is_a_model():
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not mpiexec:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no mpiexec")
    command = [mpiexec, "-n", "2", sys.executable, "-m", "pram_sim", "calibrate", "--seconds", "0"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    (word,) = done.stdout.split()
    model = exchange_model(word)
    assert model.unit == "ns"
    assert 0 < model.message(8, 1) < model.message(2**24, 1)
    assert f"up to {model.S:,.0f} bytes are eager" in done.stderr
    assert done.stderr.count("The fit's error is") == 1
