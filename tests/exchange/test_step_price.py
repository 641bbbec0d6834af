"""The closed-form LogGP step price against the same step replayed message by message."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from algorithms.tsp import solve
from pram_sim import Load, replay
from pram_sim.exchange.load import Traffic
from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.topology import TOPOLOGIES
from pram_sim.goal.writer import GoalScript

RANKS = 8
PATTERNS = {
    "one message": [(2, 5)],
    "swap": [(2, 5), (5, 2)],
    "scatter": [(0, rank) for rank in range(1, RANKS)],
    "gather": [(rank, 0) for rank in range(1, RANKS)],
    "all-to-all": [(a, b) for a in range(RANKS) for b in range(RANKS) if a != b],
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("steps") / "steps.goal"


def priced_and_replayed(model, pattern, words, path, steps=1, topology="full"):
    sources, targets = np.array(PATTERNS[pattern]).T
    traffic = Traffic(sources, targets, np.full_like(sources, words), RANKS)
    script = GoalScript(RANKS)
    for _ in range(steps):
        script.step(0, RANKS, 0, 1, traffic)
    script.write(path)
    price = model.step(Load(traffic, TOPOLOGIES[topology]))
    return steps * price, replay(path, exchange=model, topology=topology).time


@pytest.mark.parametrize("pattern", ["one message", "swap"])
@given(
    values=st.lists(st.integers(0, 500), min_size=3, max_size=3),
    words=st.integers(1, 40),
    byte_gap=st.integers(0, 5),
    eager=st.sampled_from([0, 100, 65535]),
    handshake=st.sampled_from([0, 2]),
    topology=st.sampled_from(["full", "fat-tree"]),
)
def test_a_pair_is_priced_exactly(
    pattern, values, words, byte_gap, eager, handshake, topology, path
):
    model = LogGP(*values, byte_gap, S=eager, H=handshake)
    assume(model.g <= 2 * model.o + model.L)  # a replay does not wait for the last gap
    priced, replayed = priced_and_replayed(model, pattern, words, path, topology=topology)
    assert priced == replayed


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(
    "model",
    [
        pytest.param(LogGP(1000, 10, 30, 0), id="latency"),
        pytest.param(LogGP(10, 1000, 30, 0), id="overhead"),
        pytest.param(LogGP(10, 0, 0, 50), id="gap for each byte"),
        pytest.param(LogGP(10, 0, 0, 50, S=0), id="rendezvous"),
        pytest.param(LogGP(1000, 10, 30, 2, S=16, H=2), id="handshake"),
    ],
)
def test_each_cost_that_rules_a_step_is_priced_closely(model, pattern, path):
    priced, replayed = priced_and_replayed(model, pattern, 4, path)
    assert priced == pytest.approx(replayed, rel=0.02)


def test_overhead_for_each_byte_is_paid_on_sending_and_on_receiving(path):
    priced, replayed = priced_and_replayed(LogGP(10, 0, 0, 0, O=50), "all-to-all", 4, path)
    assert priced == replayed == 2 * 7 * 31 * 50


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_long_gap_holds_up_the_next_step(pattern, path):
    priced, replayed = priced_and_replayed(LogGP(10, 0, 1000, 0), pattern, 1, path, steps=25)
    assert priced == pytest.approx(replayed, rel=0.05)


@pytest.mark.parametrize(("processors", "seed"), [(4, 0), (16, 1)])
@pytest.mark.parametrize("spec", ["loggopsim", "piz-daint", "aws-hpc"])
def test_a_dive_is_priced_within_15_percent_of_its_replay(spec, processors, seed, path):
    run = solve(f"random:8:{seed}", returns="none", processors=processors, exchange=spec, goal=path)
    assert run.time == pytest.approx(replay(path, exchange=spec).time, rel=0.15)


def test_a_dives_schedule_says_nothing_of_the_price(tmp_path):
    for spec in ("free", "alps"):
        solve("random:5", returns="none", processors=4, exchange=spec, goal=tmp_path / spec)
    assert (tmp_path / "free").read_text() == (tmp_path / "alps").read_text()


def test_one_processor_pays_nothing_and_replays_exactly(path):
    run = solve("random:5", returns="none", processors=1, exchange="loggopsim", goal=path)
    assert run.time == run.work == replay(path, exchange="loggopsim").time
