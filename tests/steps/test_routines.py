"""A routine changes no value, time or refusal, whatever its cost depends on."""

import functools
import random
import types

import numpy as np
import pytest
from oracles import ENGINES

from algorithms.primitives import total
from pram_sim import InputError, Machine, MemoryRuleError, routine


def outcome(schedule, *args, **settings):
    try:
        return Machine(**settings).run(schedule, *args, on="group")
    except MemoryRuleError as error:
        return str(error).partition(":")[0]


async def differences(group, values):
    steps = await group.step("subtract", np.subtract, values[1:], values[:-1])
    return await group.step("take sizes", np.abs, steps)


async def thrice(group, function, size):
    inputs = (group.array(np.arange(size) ** power) for power in (1, 2, 3))
    return [(await function(group, values)).values.tolist() for values in inputs]


@pytest.mark.parametrize("size", [10, 1000])
@pytest.mark.parametrize("exchange", ["free", "hockney:alpha=1.1,beta=0.3"])
def test_a_routine_is_skipped_by_auto_alone_and_costs_what_its_steps_do(size, exchange):
    plain = outcome(thrice, differences, size, processors=3, exchange=exchange)
    for engine in ENGINES:
        calls = []
        fast = routine(lambda values, calls=calls: calls.append(1) or abs(np.diff(values)))
        run = outcome(
            thrice, fast(differences), size, processors=3, exchange=exchange, engine=engine
        )
        assert (run.result, run.time, run.steps) == (plain.result, plain.time, plain.steps)
        assert len(calls) == (3 if engine == "auto" else 0)


def test_a_wrong_shortcut_is_caught():
    with pytest.raises(InputError, match="shortcut of routine 'differences'"):
        outcome(thrice, routine(lambda values: -np.diff(values))(differences), 5, processors=3)


@pytest.mark.parametrize("size", [10, 1000])
def test_a_shortcut_does_not_hide_a_broken_memory_rule(size):
    fast = routine(lambda values: abs(np.diff(values)))(differences)
    assert outcome(thrice, fast, size, processors=3, memory="erew").endswith("the erew rule")


async def steered_by_values(group, values):
    return await group.step("copy", np.positive, values[: 1 + values.item(2)])


async def indexed_by_values(group, values):
    places = await group.step("wrap", np.mod, values, len(values))
    return await group.step("look up", np.positive, values[places])


async def changing_its_input(group, values):
    await group.step("negate", np.negative, values, out=values)
    return await group.step("copy", np.positive, values)


@pytest.mark.parametrize("body", [steered_by_values, indexed_by_values, changing_its_input])
def test_a_routine_that_a_shortcut_cannot_stand_for_is_always_executed(body):
    machine = {"processors": 4, "exchange": "bsp:g=1,l=1"}
    never = routine(lambda values: pytest.fail("the shortcut was taken"))(body)
    run, plain = outcome(thrice, never, 12, **machine), outcome(thrice, body, 12, **machine)
    assert (run.result, run.time) == (plain.result, plain.time)


@pytest.mark.parametrize("written", [False, True])
def test_an_array_kept_from_a_rehearsal_is_refused(written):
    kept = []

    @routine(np.copy)
    async def hoard(group, values):
        kept.append(group.zeros(values.shape))
        return await group.step("copy", np.positive, values)

    async def schedule(group):
        real = await hoard(group, group.zeros(100_000))
        source, target = (real, kept[0]) if written else (kept[0], real)
        await group.step("use", np.positive, source, out=target)

    with pytest.raises(InputError, match="cannot be kept"):
        outcome(schedule, processors=2)


def test_a_shortcut_that_returns_its_input_gives_a_copy():
    @routine(lambda values: values)
    async def copy(group, values):
        return await group.step("copy", np.positive, values)

    async def schedule(group):
        source = group.zeros(3)
        await group.step("fill", np.positive, 1, out=await copy(group, source))
        return source.values.tolist()

    assert outcome(schedule, processors=2).result == [0, 0, 0]


@routine(lambda values: np.rint(values).astype(int) * 2)
async def doubled(group, values):
    if values.dtype.kind == "f":
        values = await group.step("round", lambda x: np.rint(x).astype(int), values)
    return await group.step("double", lambda x: x * 2, values)


@routine(lambda values: (values > 0) + 1.0)
async def flagged(group, values):
    flags = await group.step("test", lambda x: x > 0, values)
    if flags.dtype == bool:
        flags = await group.step("widen", lambda x: x * 1.0, flags)
    return await group.step("add", lambda x: x + 1, flags)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("size", [8, 300])
def test_the_cost_follows_the_types_of_the_input_and_of_each_step(engine, size):
    async def schedule(group):
        for kind in (int, float, float, int):
            await doubled(group, group.zeros(size, kind))
        for _ in range(3):
            await flagged(group, group.zeros(size))

    assert outcome(schedule, processors=size, engine=engine).time == (1 + 2 + 2 + 1) + 3 * 3


ROUNDS = 0
SETTINGS = types.ModuleType("settings")
SOURCES = "shared captured closure global list array object method class module partial random work"


class Knob:
    turns = 0

    def read(self):
        return self.turns


def rounds_from_a_global():
    return ROUNDS


@pytest.mark.parametrize("size", [8, 300])
@pytest.mark.parametrize("source", SOURCES.split())
def test_the_cost_follows_whatever_the_steps_are_counted_from(source, size, monkeypatch):
    count, box, array, knob, counter = 0, [0], np.zeros(1, int), Knob(), None

    class Static:
        turns = 0

    read = {
        "shared": lambda group, setting: setting.item(),
        "captured": lambda group, _: counter.item(),
        "closure": lambda group, _: count,
        "global": lambda group, _: rounds_from_a_global(),
        "list": lambda group, _: box[0],
        "array": lambda group, _: array[0],
        "object": lambda group, setting: setting.turns,
        "method": lambda group, setting: setting(),
        "class": lambda group, _: Static.turns,
        "module": lambda group, _: SETTINGS.turns,
        "partial": functools.partial(lambda box, group, _: box[0], box),
        "random": lambda group, _: random.randint(1, 4),
        "work": lambda group, _: 1 + group.work % 7,
    }[source]

    @routine(lambda values, setting: values)
    async def copies(group, values, setting):
        for _ in range(read(group, setting)):
            values = await group.step("copy", np.positive, values)
        return values

    async def schedule(group):
        nonlocal count, counter
        counter = group.array(0)
        setting = {"shared": counter, "object": knob, "method": knob.read}.get(source)
        random.seed(1)
        for count in (1, 2, 3, 2, 4):
            box[0] = array[0] = knob.turns = Static.turns = SETTINGS.turns = count
            monkeypatch.setitem(globals(), "ROUNDS", count)
            await group.step("set", np.positive, count, out=counter)
            await copies(group, group.zeros(size), setting)

    fast, defined = (outcome(schedule, processors=size, engine=e) for e in ("auto", "vector"))
    assert fast == defined
    assert source in ("random", "work") or fast.time == 5 + (1 + 2 + 3 + 2 + 4)


def test_equal_settings_of_other_types_are_other_settings():
    @routine(lambda values, factor: values * factor)
    async def scaled(group, values, factor):
        if isinstance(factor, float):
            values = await group.step("widen", lambda x: x * 1.0, values)
        return await group.step("scale", np.multiply, values, factor)

    async def schedule(group):
        for factor in (2, 2.0, 2):
            await scaled(group, group.zeros(300, int), factor)

    assert outcome(schedule, processors=300).time == 1 + 2 + 1


def test_settings_that_stay_as_they_were_keep_the_shortcut():
    calls, options = [], {"passes": 2}

    @routine(lambda values, order: calls.append(1) or values)
    async def copies(group, values, order):
        for _ in range(options["passes"] * len(order)):
            values = await group.step("copy", np.positive, values)
        return values

    async def schedule(group):
        for _ in range(5):
            await copies(group, group.zeros(300), [1, 2])

    assert (outcome(schedule, processors=300).time, len(calls)) == (5 * 4, 5)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("function", "dtype", "fault"),
    [
        (lambda x: np.roll(x, 1), int, "must be elementwise"),
        (lambda x: x / 2, int, "cannot write float64"),
        (lambda x: x + 300, np.int8, "does not fit"),
    ],
)
def test_a_shortcut_hides_no_refusal_on_a_large_input(engine, function, dtype, fault):
    @routine(lambda values: values.astype(dtype))
    async def faulty(group, values):
        return await group.step("slip", function, values, out=group.zeros(values.shape, dtype))

    with pytest.raises(InputError, match=f"step 'slip': .*{fault}"):
        outcome(lambda group: faulty(group, group.zeros(300, int)), processors=2, engine=engine)


def test_a_shortcut_of_the_wrong_type_is_not_taken_for_a_large_input():
    @routine(lambda values: values // 2)
    async def halves(group, values):
        return await group.step("halve", lambda x: x / 2, values)

    run = outcome(lambda group: halves(group, group.array(np.ones(300, int))), processors=2)
    assert run.result.item(0) == 0.5


def test_a_routine_is_measured_for_each_size_of_group():
    async def schedule(pool):
        for size in (1, 4):
            group = await pool.allocate(size)
            await total(group, group.zeros(16))

    assert Machine(8).run(schedule, on="pool").time == (8 + 4 + 2 + 1) + (2 + 1 + 1 + 1)
