"""A remembered call gives what executing it would, whatever this process has run before."""

import asyncio
import dataclasses
import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import EXCHANGES
from steps.test_engines import outcome

from algorithms.primitives import sort
from algorithms.tsp import solve
from pram_sim import Machine, Topology, remembered
from pram_sim.machine import remembered as module
from pram_sim.machine.executor import Executor

MACHINE = {"exchange": "hockney:alpha=9,beta=1", "memory": "crcw-priority", "topology": "ring"}
SHIFT = 1


@pytest.fixture(autouse=True)
def steps(monkeypatch):
    """The names of the steps that were executed, from an empty store."""
    names, step = [], Executor.step

    def counted(self, name, *rest):
        names.append(name)
        return step(self, name, *rest)

    module.STORE.clear()
    monkeypatch.setattr(Executor, "step", counted)
    return names


@dataclasses.dataclass
class Scale:
    factor: int = 1
    offset = 0

    def applied(self, cells):
        return cells * self.factor + self.shifted()

    def shifted(self):
        return self.offset + SHIFT

    def __call__(self, cells):
        return cells * self.factor


@remembered
async def scatter(group, cells, places, scale, then=np.positive):
    """It changes one of its arrays, and returns another, a new one, a view of that and a value."""
    await group.step("scatter", lambda x: scale.applied(x), cells[::-1], out=cells[places])
    ordered = (await sort(group, await group.step("then", then, cells))).values
    return {"given": places, "new": ordered, "view": ordered[::-2], "least": ordered.item(0)}


def measured(engine, values=(5, 3, 8, 1, 9, 2), places=(3, 0, 0, 5, 1, 2), **changes):
    size, before = changes.pop("size", 3), changes.pop("before", 0)
    part, layout = changes.pop("part", np.s_[:]), changes.pop("layout", None)
    same, arguments = changes.pop("same", False), changes.pop("arguments", [Scale()])

    async def schedule(pool):
        if before:
            await pool.allocate(before)
        group = await pool.allocate(size)
        cells = group.array(values, layout=layout)
        found = await scatter(
            group, cells[part], cells if same else group.array(places), *arguments
        )
        await group.step("change", np.negative, found["new"], out=found["new"])
        await group.step("use", np.add, found["view"], found["given"][:3])
        least = found.pop("least")
        return least, [(repr(each.peek()), each.layout) for each in (cells, *found.values())]

    return Machine(8, engine=engine, **MACHINE | changes).run(schedule, on="pool")


@pytest.mark.parametrize(
    "prices",
    [
        {},
        {"exchange": "alps:S=8"},
        {"exchange": "bsp:g=2,l=5", "task_time": 0.3},
        {"speeds": "1=0.5", "noise": "periodic:period=7,length=1"},
    ],
)
@pytest.mark.parametrize("control", ["free", "priced"])
@pytest.mark.parametrize("layout", [None, "cyclic"])
def test_a_call_is_executed_once_and_priced_for_each_machine(steps, prices, control, layout):
    measured("auto", control=control, layout=layout)
    for _ in range(2):  # what the first does to its arrays must not reach the second
        steps.clear()
        again = measured("auto", control=control, layout=layout, **prices)
        assert steps == ["change", "use"]
        assert again == measured("actors", control=control, layout=layout, **prices)


class Wide(Topology):
    length = 1

    def hops(self, sources, targets, processors):
        return self.length


CYCLE = (1, 2, 3, 4, 5, 0)
NODES = {"cores": 3, "exchange_within": "constant:c=1"}
ARBITRARY = {"memory": "crcw-arbitrary", "places": (0,) * 6}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({}, {"values": (5, 3, 8, 1, 9, 7)}),
        ({"values": (0,) * 6}, {"values": (0.0,) * 6}),
        ({}, {"places": (3, 0, 4, 5, 1, 2)}),
        ({}, {"part": np.s_[::-1]}),
        ({}, {"layout": "cyclic"}),
        ({"values": CYCLE, "places": CYCLE}, {"values": CYCLE, "same": True}),
        ({}, {"arguments": [Scale(2)]}),
        ({}, {"arguments": [Scale(), np.negative]}),
        ({}, {"arguments": [Scale(), functools.partial(np.multiply, 2)]}),
        ({}, {"size": 4}),
        ({"size": 6}, {"size": 6, "topology": "mesh"}),
        ({}, {"memory": "crcw-sum"}),
        (ARBITRARY, ARBITRARY | {"seed": 5}),
        ({}, {"control": "priced"}),
        (NODES, NODES | {"cores": 2}),
        (NODES, NODES | {"before": 1}),
    ],
)
def test_a_call_that_differs_in_one_way_is_not_taken_for_the_other(one, other):
    expected = measured("actors", **one), measured("actors", **other)
    assert expected[0] != expected[1]
    assert (measured("auto", **one), measured("auto", **other)) == expected


@pytest.mark.parametrize("change", ["global", "class", "method", "object", "topology"])
def test_a_change_between_runs_is_seen(change, monkeypatch):
    then, topology = Scale(), Wide()
    options = {"arguments": [Scale(), then]} | (
        {"topology": topology} if change == "topology" else {}
    )
    before = measured("auto", **options)
    if change == "global":
        monkeypatch.setitem(globals(), "SHIFT", 2)
    else:
        changes = {
            "class": (Scale, "offset", 4),
            "method": (Scale, "shifted", lambda self: self.offset - SHIFT),
            "object": (then, "factor", -1),
            "topology": (topology, "length", 5),
        }
        monkeypatch.setattr(*changes[change])
    assert before != measured("auto", **options) == measured("actors", **options)


def clock(group, cells, log, outer):
    return group.now


def draws(group, cells, log, outer):
    return group.random(4)


def appends(group, cells, log, outer):
    log.append(len(log))


def reads_a_foreign_array(group, cells, log, outer):
    return outer["foreign"].item(0)


@pytest.mark.parametrize("does", [clock, draws, appends, reads_a_foreign_array])
def test_a_call_that_rests_on_more_than_its_values_is_executed_every_time(does):
    outer = {}

    @remembered
    async def call(group, cells, log):
        await group.step("turn", np.abs, cells[::-1])
        found = does(group, cells, log, outer)
        return (await found).peek().tolist() if asyncio.iscoroutine(found) else found

    async def schedule(group):
        seen = []
        outer["foreign"] = cell = group.zeros(1) if does is reads_a_foreign_array else None
        for _ in range(3):
            seen.append((await call(group, group.zeros(4), log := []), log))
            if cell is not None:
                await group.step("count", np.add, cell, 1, out=cell)
        return seen

    auto, actors = (
        Machine(2, engine=engine, **MACHINE).run(schedule, on="group")
        for engine in ("auto", "actors")
    )
    assert auto == actors


def test_a_warning_comes_in_every_run():
    @remembered
    async def adds_up(group, cells):
        await group.step("sum", np.abs, cells, out=cells[0].broadcast_to((4,)))

    Machine(2, exchange="alps", memory="crcw-sum").run(lambda g: adds_up(g, g.zeros(4)), on="group")
    for _ in range(2):
        with pytest.warns(UserWarning, match="added their values up"):
            Machine(2, exchange="alps").run(lambda g: adds_up(g, g.zeros(4)), on="group")


def test_a_full_store_keeps_what_it_has_until_a_run_has_no_use_for_it(monkeypatch, steps):
    monkeypatch.setattr(module, "MOST_BYTES", 200_000)

    def executed(instance):
        steps.clear()
        solve(instance, processors=16, group_size=4, exchange="alps")
        assert 0 < len(module.STORE.outcomes) < 30
        return steps.count("delete row and column")

    for instance in ("random:9:1", "random:9:2"):
        assert executed(instance) > executed(instance) > 0


@settings(max_examples=8)
@given(st.integers(0, 100), st.lists(st.sampled_from(EXCHANGES), min_size=2, max_size=2), st.data())
def test_searches_do_not_depend_on_the_searches_before_them(seed, exchanges, data):
    choices = {
        "control": ["free", "priced"],
        "salesmen": [1, 1, 2],
        "minima": ["sort", "tree"],
        "layout": [None, None, "tiles"],
        "memory": ["crcw-sum", "crcw-sum", "erew"],
    }
    options = {name: data.draw(st.sampled_from(values)) for name, values in choices.items()}
    options |= {"instance": f"random:6:{seed}", "processors": 15, "group_size": 5}
    for exchange in exchanges:
        found = solve(**options, exchange=exchange).as_dict()
    assert found == solve(**options, exchange=exchange, engine="vector").as_dict()


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["free", "priced"]))
def test_random_programs_do_not_depend_on_the_runs_before_them(seed, control):
    machine = {"seed": 2 * seed, "control": control, "memory": "crcw-priority", "topology": "ring"}
    outcome(exchange="alps", **machine)
    found = outcome(exchange="hockney:alpha=3,beta=1", **machine)
    assert found == outcome(exchange="hockney:alpha=3,beta=1", engine="vector", **machine)
