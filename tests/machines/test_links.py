"""Messages that share links: against SimGrid's times, a literal solver and figures by hand."""

import asyncio
import itertools
import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from machines.flows import literal_ends, simulated
from reference import DATA, needs_data

from pram_sim import InputError, LimitError, Machine, Topology, exchange_model, replay
from pram_sim.exchange.spec import topology_from
from pram_sim.machine.processor import arrival

LINKS = "links:latency=10,bandwidth=1"
TOPOLOGIES = ["full", "ring", "mesh", "torus", "hypercube", "fat-tree", "star"]
TOPOLOGIES += ["leaf-spine:hosts_per_leaf=3,spines=2"]
CASES = json.loads((DATA / "contention.json").read_text()) if DATA.is_dir() else []


@needs_data
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_every_flow_ends_when_it_does_in_simgrid(case):
    topology = case["topology"]
    if topology == "leaf-spine":
        topology += ":hosts_per_leaf={hosts_per_leaf},spines={spines}".format(**case)
    exchange = "links:latency={latency},bandwidth={bandwidth}".format(**case)
    ends, _ = simulated(case["flows"], case["hosts"], exchange=exchange, topology=topology)
    assert ends == pytest.approx(case["ends"], rel=1e-9)


def test_a_flow_slows_down_while_another_shares_its_link():
    # The second has link 1 → 2 from 10, and shares it from 20: 90 bytes each take until 200.
    flows = [(0, 2, 100, 0), (1, 2, 100, 0), (2, 1, 50, 0, [1])]
    ends, run = simulated(flows, 4, exchange=LINKS, topology="ring")
    assert ends == [210, 200, 260]
    assert (run.split.exchanging, run.critical_path.latency_slope) == (0, None)


@st.composite
def traffic(draw):
    random = draw(st.randoms(use_true_random=True))
    hosts, spread = random.randint(2, 14), random.choice([0, 30, 300])
    sizes = random.choice([[64], range(1, 200)])
    flows = [
        (*random.sample(range(hosts), 2), random.choice(sizes), random.randint(0, spread))
        for _ in range(random.randint(1, 24))
    ]
    return hosts, flows


@settings(max_examples=80)
@given(traffic(), st.sampled_from(TOPOLOGIES), st.integers(0, 9), st.integers(1, 3))
def test_flows_end_as_the_rules_say_and_fill_no_link_past_its_bandwidth(
    given, topology, latency, bandwidth
):
    hosts, flows = given
    exchange = f"links:latency={latency},bandwidth={bandwidth}"
    ends, run = simulated(flows, hosts, exchange=exchange, topology=topology, timeline=True)
    sources, targets, sizes, starts = zip(*flows, strict=True)
    routes = list(map(topology_from(topology).route, sources, targets, [hosts] * len(flows)))
    assert ends == pytest.approx(literal_ends(routes, sizes, starts, latency, bandwidth), rel=1e-9)
    assert run.critical_path.length == pytest.approx(run.time)

    carried = Counter()
    for route, size in zip(routes, sizes, strict=True):
        carried.update(dict.fromkeys(route, size))
    links = run.timeline.links
    assert links.used == len(carried)
    assert [link.bytes for link in links.busiest] == sorted(carried.values(), reverse=True)[:12]
    assert max(max(link.load) for link in links.busiest) <= 1 + 1e-9


@given(st.sampled_from(TOPOLOGIES), st.integers(2, 40), st.integers(0, 10**6), st.data())
def test_a_lone_message_takes_its_latency_and_its_size_over_the_bandwidth(
    topology, hosts, size, data
):
    source, target = (data.draw(st.integers(0, hosts - 1)) for _ in range(2))
    machine = {"exchange": "links:latency=7,bandwidth=4", "topology": topology}
    hops = max(1, topology_from(topology).distance(source, target, hosts))
    ends, run = simulated([(source, target, size, 0)], hosts, **machine)
    assert (ends, run.critical_path.latency_slope) == ([7 * hops + size / 4], hops)


@pytest.mark.parametrize("name", TOPOLOGIES)
def test_a_route_has_as_many_links_as_hops(name):
    topology = topology_from(name)
    for hosts in (2, 3, 7, 16):
        sources, targets = np.array(list(itertools.permutations(range(hosts), 2))).T
        routes = map(topology.route, sources.tolist(), targets.tolist(), itertools.repeat(hosts))
        assert list(map(len, routes)) == topology.hops(sources, targets, hosts).tolist()


@pytest.mark.parametrize(
    ("topology", "source", "target", "places"),
    [
        ("ring", 6, 1, [6, 7, 8, 9, 0, 1]),  # a tie
        ("mesh", 9, 3, [9, 10, 11, 7, 3]),  # through places that are empty
        ("torus", 0, 7, [0, 3, 7]),
        ("hypercube", 9, 2, [9, 8, 10, 2]),
    ],
)
def test_routes_among_ten(topology, source, target, places):
    assert topology_from(topology).route(source, target, 10) == list(itertools.pairwise(places))


@pytest.mark.parametrize(
    ("topology", "time"),
    [("star", 2 * 5 + 8), ("leaf-spine:hosts_per_leaf=4,spines=1", 4 * 5 + 8 * 4)],
)
def test_the_switched_topologies_serve_other_models(topology, time):
    async def swap_halves(group):  # 32 words cross 4 links or 1; each processor moves 4
        await group.step("swap", np.abs, group.zeros((2, 16))[::-1])

    run = Machine(8, exchange="bsp:g=1,l=5", topology=topology).run(swap_halves, on="group")
    assert run.critical_path.exchange == time


async def long_then_short(cpu, receiver, short_tag=2):
    """They share one link: the short one ends at 30, and the long one at 120."""
    if cpu.rank == 1:
        return await receiver(cpu)
    await cpu.send(1, "long", size=100, tag=1)
    await cpu.send(1, "short", size=10, tag=short_tag)
    return cpu.now


@pytest.mark.parametrize("late", [0, 50])
@pytest.mark.parametrize(
    ("tags", "short_tag", "expected"),
    [
        ((2, 1), 2, [("short", 30), ("long", 120)]),
        ((None, None), 2, [("long", 120), ("short", 30)]),
        ((None, 2), 2, [("long", 120), ("short", 30)]),
        ((1, 1), 1, [("long", 120), ("short", 30)]),
    ],
)
def test_a_receive_that_fits_both_takes_the_earlier(tags, short_tag, expected, late):
    async def receiver(cpu):
        async def receive(tag):
            return (await cpu.recv(tag=tag)).payload, cpu.now

        await asyncio.sleep(late)
        return await asyncio.gather(*map(receive, tags))

    run = Machine(2, exchange=LINKS).run(long_then_short, receiver, short_tag)
    assert run.results == (0, [(name, max(time, late)) for name, time in expected])


def test_a_message_under_way_is_neither_seen_nor_lost_by_a_receive_that_gives_up():
    async def receiver(cpu):
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(cpu.recv(), 50)
        seen = cpu.probe(), cpu.probe(tag=2).payload
        first = (await arrival(cpu, None, None)).payload, cpu.now
        return seen, first, [(await cpu.recv()).payload for _ in range(2)]

    run = Machine(2, exchange=LINKS).run(long_then_short, receiver)
    assert run.results[1] == ((None, "short"), ("long", 120), ["long", "short"])


def test_a_replay_shares_links(tmp_path):
    path = tmp_path / "incast.goal"
    senders = "".join(f"rank {rank} {{\nsend 100b to 0\n}}\n" for rank in (1, 2, 3))
    path.write_text("num_ranks 4\nrank 0 {\n" + "recv 100b from -1\n" * 3 + "}\n" + senders)
    assert replay(path, exchange=LINKS, topology="star").finish == (20 + 300, 0, 0, 0)


@given(st.sampled_from(TOPOLOGIES), st.integers(2, 12), st.integers(0, 10**6))
def test_a_step_ends_with_the_last_of_its_messages(topology, hosts, seed):
    places = np.random.default_rng(seed).integers(0, 4 * hosts, 4 * hosts)

    async def gather(group):
        await group.step("gather", np.abs, group.zeros(4 * hosts)[places])

    fetched = {(cell, task // 4) for task, cell in enumerate(places.tolist())}
    words = Counter((cell // 4, to) for cell, to in fetched if cell // 4 != to)
    routes = [topology_from(topology).route(*pair, hosts) for pair in words]
    ends = literal_ends(routes, [8 * n for n in words.values()], [0] * len(words), 10, 1)
    run = Machine(hosts, exchange=LINKS, topology=topology).run(gather, on="group", timeline=True)
    assert run.time == pytest.approx(4 + max(ends, default=0))
    if words:
        assert run.timeline.links.used == len(set().union(*routes))
        assert max(max(link.load) for link in run.timeline.links.busiest) <= 1 + 1e-9


def test_each_group_has_links_of_its_own_and_they_are_busy_during_its_exchange():
    async def schedule(pool):
        async def work(group, wait):
            await group.compute(wait)
            await group.step("turn", np.abs, group.zeros(20)[::-1])

        await asyncio.gather(work(await pool.allocate(2), 0), work(await pool.allocate(2), 400))

    links = Machine(4, exchange=LINKS).run(schedule, on="pool", timeline=True).timeline.links
    assert sorted((link.name, link.bytes) for link in links.busiest) == [
        (f"group {group}: {way}", 80) for group in (0, 1) for way in ("0 → 1", "1 → 0")
    ]
    busy = np.flatnonzero(max(links.busiest).load) * links.interval
    assert (busy[0], busy[-1]) == pytest.approx((200, 290), abs=links.interval)


class Bus(Topology):
    def route(self, source, target, processors):
        return ["the bus"]


def test_a_topology_of_ones_own_needs_only_routes():
    flows = [(0, 1, 100, 0), (2, 3, 100, 0)]
    ends, run = simulated(flows, 4, exchange=LINKS, topology=Bus(), timeline=True)
    assert (ends, run.timeline.links.busiest[0][:2]) == ([210, 210], ("the bus", 200))
    assert simulated(flows, 4, exchange="constant:c=5", topology=Bus())[0] == [5, 5]


def test_a_topology_without_routes_is_refused_under_links():
    class Line(Topology):
        def hops(self, sources, targets, processors):
            return abs(sources - targets)

    with pytest.raises(InputError, match="links needs routes, and the topology Line has none"):
        Machine(4, exchange=LINKS, topology=Line())


@pytest.mark.parametrize("route", [None, 3, "bus", [[0, 1]], ["a", "a"]])
def test_a_route_that_is_no_list_of_links_is_refused(route):
    class Odd(Topology):
        def route(self, source, target, processors):
            return route

    with pytest.raises(InputError, match=r"Odd.route must give .* from rank 0 to rank 1"):
        simulated([(0, 1, 8, 0)], 2, exchange=LINKS, topology=Odd())


def test_a_step_whose_routes_would_fill_the_hosts_memory_is_refused():
    async def turn(group):
        await group.step("turn", np.abs, group.zeros(100_000)[::-1])

    with pytest.raises(LimitError, match="100,000 messages with 25,000 hops"):
        Machine(100_000, exchange=LINKS, topology="ring").run(turn, on="group")


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"exchange": "links:latency=1"}, "no value for bandwidth"),
        ({"exchange": "links:latency=1,bandwidth=0"}, "the bandwidth must be"),
        ({"topology": "leaf-spine"}, "write leaf-spine:hosts_per_leaf=NUMBER,spines=NUMBER"),
        ({"topology": "leaf-spine:hosts_per_leaf=2.5,spines=1"}, "hosts_per_leaf must be a whole"),
        ({"topology": "leaf-spine:hosts_per_leaf=2,spines=0"}, "spines must be a whole"),
        ({"topology": "star:spines=2"}, "star has no parameters"),
        ({"topology": "leafspine:spines=2"}, "Did you mean 'leaf-spine'"),
    ],
)
def test_a_wrong_spec_is_refused(settings, fault):
    with pytest.raises(InputError, match=fault):
        Machine(4, **settings)


def test_specs_print_as_they_are_written():
    assert str(exchange_model(LINKS + ",unit=ns")) == LINKS + ",unit=ns"
    assert str(topology_from(TOPOLOGIES[-1])) == TOPOLOGIES[-1]
