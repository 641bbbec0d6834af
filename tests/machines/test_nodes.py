"""Two levels of cost: within a node, and between nodes."""

import asyncio

import numpy as np
import pytest
from machines.flows import simulated

from algorithms.primitives import total
from algorithms.problems import UnbalancedTree
from algorithms.search import search
from pram_sim import InputError, Machine, Topology

ONE_MESSAGE = {  # of 80 bytes over one hop
    "free": 0,
    "constant:c=7": 7,
    "hockney:alpha=3,beta=0.5": 43,
    "bsp:g=2,l=9": 20,
    "loggp:L=6,o=2,g=4,G=1": 10 + 79,
    "loggp:L=1,o=1,g=1,G=0,S=8": 3,
    "links:latency=5,bandwidth=2": 45,
}


@pytest.mark.parametrize("within", ONE_MESSAGE)
@pytest.mark.parametrize("between", ONE_MESSAGE)
def test_each_message_has_the_price_of_its_level(between, within):
    flows = [(0, 1, 80, 0), (1, 2, 80, 1000), (3, 2, 80, 2000)]
    ends, _ = simulated(flows, 4, cores=2, exchange=between, exchange_within=within)
    near, far = ONE_MESSAGE[within], ONE_MESSAGE[between]
    assert ends == [near, 1000 + far, 2000 + near]


def test_the_topology_links_nodes_and_exchange_within_one_is_free_by_default():
    flows = [(0, target, 8, 0) for target in (3, 4, 11, 12, 17)]  # on a ring of 5 nodes
    ends, _ = simulated(flows, 18, cores=4, exchange="constant:c=10", topology="ring")
    assert ends == [0, 10, 20, 20, 10]


def test_the_cores_of_a_node_share_its_links():
    flows = [(core, 4 + core, 100, 0) for core in range(4)]
    links = {"exchange": "links:latency=10,bandwidth=1", "topology": "star"}
    assert simulated(flows, 8, **links)[0] == [120] * 4
    assert simulated(flows, 8, cores=4, **links)[0] == [420] * 4

    async def swap(group):
        await group.step("swap", np.abs, group.zeros((2, 40))[::-1])

    assert Machine(8, cores=4, **links).run(swap, on="group").time == 10 + 20 + 4 * 80


async def turn(group):
    await group.step("turn", np.abs, group.zeros(3 * group.size)[::-1])


async def shuffle(group):
    await group.step("shuffle", np.abs, group.zeros(2)[np.array([1, 0])])


async def load(group):
    group.array([1, 2])


async def steer(group):
    group.zeros(2).item(0)


@pytest.mark.parametrize("engine", ["auto", "vector", "actors"])
@pytest.mark.parametrize(
    "work", [turn, shuffle, load, steer, lambda group: total(group, group.zeros(2))]
)
def test_a_group_that_straddles_nodes_pays_for_it(engine, work):
    async def schedule(pool):
        async def timed(group):
            await work(group)
            await work(group)
            return group.now

        return await asyncio.gather(*[timed(await pool.allocate(2)) for _ in range(3)])

    def times(**machine):
        return (
            Machine(6, engine=engine, memory="crew", control="priced", **machine)
            .run(schedule, on="pool")
            .result
        )

    near, far = (times(exchange=f"constant:c={c}")[0] for c in (1, 100))
    assert near < far
    assert times(cores=3, exchange="constant:c=100", exchange_within="constant:c=1") == [
        near,
        far,
        near,
    ]


@pytest.mark.parametrize(
    ("between", "within", "price"),
    [
        # Each processor has a message of 2 words each way with its own node, and with another.
        ("hockney:alpha=100,beta=1", "hockney:alpha=10,beta=0.5", 116 + 18),
        ("hockney:alpha=10,beta=0.5", "hockney:alpha=100,beta=1", 116 + 18),
        ("constant:c=100", "constant:c=10", 100),
        ("constant:c=10", "constant:c=100", 100),
        ("bsp:g=5,l=100", "bsp:g=1,l=10", 10 + 2 + 100),
        ("hockney:alpha=100,beta=1", "free", 116),
        ("links:latency=100,bandwidth=1", "constant:c=10", 100 + 2 * 16),
    ],
)
def test_a_step_with_messages_on_both_levels(between, within, price):
    async def schedule(group):
        cells = group.zeros((2, 2, 2))
        await group.step("both", np.add, cells[::-1], cells[:, ::-1])

    machine = Machine(4, cores=2, exchange=between, exchange_within=within)
    run = machine.run(schedule, on="group")
    assert (run.critical_path.exchange, run.steps["both"].messages) == (price, 8)


def test_a_step_waits_for_its_busiest_processor_not_for_the_sum_of_two():
    async def schedule(group):  # rank 0 fetches 4 words from rank 1, and rank 2 one from rank 4
        places = np.arange(24)
        places[:4], places[8] = range(4, 8), 16
        await group.step("fetch", np.abs, group.zeros(24)[places])

    models = {"exchange": "hockney:alpha=20,beta=1", "exchange_within": "hockney:alpha=1,beta=1"}
    run = Machine(6, cores=2, **models).run(schedule, on="group")
    assert run.critical_path.exchange == max(1 + 32, 20 + 8)


@pytest.mark.parametrize(
    ("processors", "between", "within", "time"),
    [
        (8, "bsp:g=1,l=50", "bsp:g=1,l=5", 100),  # 2 hops on a ring of 4 nodes
        (2, "bsp:g=1,l=50", "bsp:g=1,l=5", 5),
        (8, "bsp:g=1,l=50", "constant:c=1", 100),
        (2, "bsp:g=1,l=50", "constant:c=1", 1),
        (2, "constant:c=50", None, 0),
        (4, "free", "constant:c=1", 1),
    ],
)
def test_a_barrier_pays_for_the_nodes_that_it_spans(processors, between, within, time):
    machine = Machine(
        processors, cores=2, exchange=between, exchange_within=within, topology="ring"
    )
    assert machine.run(lambda cpu: cpu.barrier()).time == time


@pytest.mark.parametrize(
    ("between", "within"),
    [("constant:c=5", "bsp:g=1,l=5"), ("bsp:g=1,l=5", "links:latency=1,bandwidth=1")],
)
def test_a_barrier_on_which_the_levels_disagree_is_refused(between, within):
    machine = Machine(4, cores=2, exchange=between, exchange_within=within)
    with pytest.raises(InputError, match=f"no meaning with exchange {between} and exchange_within"):
        machine.run(lambda cpu: cpu.barrier())


def test_a_thief_is_nearer_to_the_groups_of_its_own_node():
    class Racks(Topology):
        def hops(self, sources, targets, processors):
            return np.where(sources // 4 == targets // 4, 1, 50)

    def polled(**machine):
        found = search(
            UnbalancedTree("binomial", b=300, q=0.1), processors=8, allocation="polling", **machine
        )
        return found.time, found.handovers, found.refused_steals

    nodes = polled(cores=4, exchange="constant:c=50", exchange_within="constant:c=1")
    assert nodes == polled(exchange="constant:c=1", topology=Racks())
    assert nodes[1] > 0


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"exchange_within": "alps"}, "exchange_within prices .* needs cores"),
        ({"cores": 0}, "cores must be a whole number, 1 or more"),
        ({"cores": 2, "exchange_within": "alpes"}, "exchange_within: unknown .* 'alps'"),
        ({"cores": 2, "exchange": "alps", "exchange_within": "ibm-sp2"}, "in ns .* in flop"),
    ],
)
def test_a_meaningless_node_is_refused(settings, fault):
    with pytest.raises(InputError, match=fault):
        Machine(4, **settings)
