import dataclasses
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pram_sim import CostModel, InputError, Load, Topology, exchange_model
from pram_sim.exchange.load import Traffic
from pram_sim.exchange.loggp import LogGP, LogP
from pram_sim.exchange.models import Bsp, Constant, Hockney
from pram_sim.exchange.pricing import Pricing
from pram_sim.exchange.topology import TOPOLOGIES

FULL = TOPOLOGIES["full"]
transfers = st.lists(
    st.tuples(st.integers(0, 7), st.integers(0, 7), st.integers(1, 50)).filter(
        lambda transfer: transfer[0] != transfer[1]
    ),
    max_size=30,
)


def traffic(listed, processors=8):
    return Traffic(*np.array(listed, np.int64).reshape(-1, 3).T, processors)


def price(spec, listed, topology="full", processors=8):
    pricing = Pricing(exchange_model(spec), TOPOLOGIES[topology])
    return pricing.step(pricing.loads(traffic(listed, processors)))


@given(transfers, st.sampled_from([(1, 8), (1, 10**18), (10**17, 10**18)]))
def test_a_load_is_what_counting_by_hand_gives(listed, machine):
    spread, processors = machine
    listed = [(source * spread, target * spread, words) for source, target, words in listed]
    pairs = Counter()
    for source, target, words in listed:
        pairs[source, target] += words
    expected = []
    for rank in {rank for pair in pairs for rank in pair}:
        sent = [words for (source, _), words in pairs.items() if source == rank]
        received = [words for (_, target), words in pairs.items() if target == rank]
        partners = {frozenset(pair) for pair in pairs if rank in pair}
        expected.append((sum(sent), sum(received), len(sent), len(received), len(partners)))

    load = Load(traffic(listed, processors), FULL)
    columns = load.words_sent, load.words_received, load.messages_sent, load.messages_received
    assert sorted(filter(any, zip(*columns, load.partners, strict=True))) == sorted(expected)
    messages = zip(*traffic(listed, processors).messages(), strict=True)
    assert {(source, target): words for source, target, words in messages} == pairs


# Rank 0 sends two messages, of 4 and 1 words; rank 5 sends one of 9.
STEP = [(0, 1, 3), (0, 2, 1), (0, 1, 1), (5, 6, 9)]


@pytest.mark.parametrize(
    ("spec", "moving", "silent"),
    [
        ("free", (0, 0), (0, 0)),
        ("constant:c=5", (5, 1), (0, 0)),
        ("hockney:alpha=100,beta=0.5", (2 * 100 + 0.5 * 40, 2), (0, 0)),
        ("hockney:alpha=1,beta=0.5", (1 + 0.5 * 72, 1), (0, 0)),
        ("bsp:g=2,l=50", (2 * 9 + 50, 1), (50, 1)),
        ("logp:L=6,o=2,g=4", (4 + 2 + 6 + 2, 1), (0, 0)),
    ],
)
def test_the_busiest_processor_sets_the_price_and_its_slope(spec, moving, silent):
    assert price(spec, STEP) == moving
    assert price(spec, []) == silent


@pytest.mark.parametrize(
    ("topology", "hops", "links"),
    [("ring", 8, 2), ("mesh", 2, 4), ("torus", 2, 8), ("hypercube", 1, 8), ("fat-tree", 8, 8)],
)
def test_a_topology_multiplies_latency_and_narrows_the_bisection(topology, hops, links):
    halves = [(rank, rank + 8, 10) for rank in range(8)]
    words = 80 / links
    assert price("bsp:g=1,l=1000", halves, topology, 16) == (words + 1000 * hops, hops)
    assert price("hockney:alpha=1000,beta=1", halves, topology, 16)[0] == 8 * words + 1000 * hops
    loggp = price("loggp:L=1000,o=0,g=0,G=1", halves, topology, 16)
    assert loggp == (8 * words - 1 + 1000 * hops, hops)


def test_traffic_within_a_half_does_not_load_the_bisection():
    neighbours = [(0, 1, 10), (2, 3, 10), (4, 5, 10), (6, 7, 10)]
    assert price("bsp:g=1,l=0", neighbours, "ring")[0] == 10


@pytest.mark.parametrize("kind", [Constant, Hockney, Bsp, LogP, LogGP])
@given(
    listed=transfers,
    topology=st.sampled_from(list(TOPOLOGIES.values())),
    values=st.lists(st.integers(0, 200), min_size=6, max_size=6),
    rise=st.integers(1, 200),
)
def test_no_price_falls_as_a_parameter_rises(kind, listed, topology, values, rise):
    def prices(model):
        load = Load(traffic(listed), topology)
        messages = [model.message(size, 3) for size in (0, 1, 100)]
        return np.array([model.step(load), *messages, model.barrier(3) or 0])

    model = kind(*values[: len(kind.parameters())])
    for name in kind.parameters():
        dearer = dataclasses.replace(model, **{name: getattr(model, name) + rise})
        assert (prices(dearer) >= prices(model)).all()


def test_only_free_and_bsp_price_a_barrier_themselves():
    specs = ["free", "bsp:g=2,l=50", "constant:c=5", "alps"]
    assert [exchange_model(spec).barrier(3) for spec in specs] == [0, 150, None, None]


class Flat(CostModel):
    def __init__(self, fee):
        self.fee = fee

    def message(self, size, hops):
        return self.fee

    def step(self, load):
        return self.fee


def test_a_model_without_a_latency_need_not_be_a_dataclass():
    pricing = Pricing(Flat(np.int64(3)), FULL)
    assert pricing.step(pricing.loads(traffic(STEP))) == (3, 0)
    assert not pricing.has_latency


def test_a_field_called_latency_is_the_latency():
    @dataclass(frozen=True)
    class Wire(Flat):
        latency: float

        def message(self, size, hops):
            return self.latency * hops

    assert Pricing(Wire(10), FULL).message(8, 3) == (30, 3)


@pytest.mark.parametrize("fee", [-1.0, float("nan"), float("inf"), None, np.ones(2)])
def test_a_price_that_is_no_time_is_refused(fee):
    with pytest.raises(InputError, match="a price from Flat must be a finite number"):
        Pricing(Flat(fee), FULL).step(Load(traffic(STEP), FULL))


def test_a_latency_that_cannot_be_varied_is_refused():
    class Plain(Flat):
        latency = "fee"

    @dataclass(frozen=True)
    class Misnamed(Flat):
        fee: float
        latency = "delay"

    with pytest.raises(InputError, match=r"Plain has a latency.*dataclass"):
        Pricing(Plain(1), FULL)
    with pytest.raises(InputError, match=r"one of its fields \(fee\), not 'delay'"):
        Pricing(Misnamed(1), FULL)


def test_a_users_topology_needs_only_hops():
    class Line(Topology):
        def hops(self, sources, targets, processors):
            return abs(sources - targets)

    pricing = Pricing(Constant(5), Line())
    assert (pricing.way(1, 7, 8)[1], pricing.way(3, 3, 8)[1]) == (6, 1)
    assert pricing.step(pricing.loads(traffic(STEP))) == (10, 2)
