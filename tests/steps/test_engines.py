"""The engines agree on any step, however it is cut into blocks; and routines change nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import ENGINES, EXCHANGES, MEMORIES

from pram_sim import InputError, Machine, MemoryRuleError, routine
from pram_sim.steps import block, vector

SHAPE = (2, 3, 4)


def random_view(group, array, random):
    """A view of a 4 × 4 × 4 array that broadcasts to `SHAPE`."""
    views = [
        lambda: array[:2, 1:],
        lambda: array[::-2, :3, ::-1],
        lambda: array[2:, :, :3].T,
        lambda: array[random.integers(4), 1],
        lambda: array[1:3, :3, :1],
        lambda: array[1, 2, 3],
        lambda: array[:2, :3].rotated(),
        lambda: array[2:, :1].broadcast_to(SHAPE).rotated(),
        lambda: array[:2, 1:][..., random.permutation(4)],
        lambda: array.reshape(-1)[group.array(random.permutation(64)[:24].reshape(SHAPE))],
        lambda: array[0, group.array(random.integers(-4, 4, (3, 1))), random.integers(0, 4, 4)],
    ]
    return views[random.integers(len(views))]()


async def random_steps(group, seed):
    random = np.random.default_rng(seed)
    arrays = [group.array(random.integers(0, 3, (4, 4, 4)) * kind) for kind in (1, 1, 0.1)]

    def view(among=3):
        return random_view(group, arrays[random.integers(among)], random)

    def mask():
        flags = random.random(SHAPE[random.integers(3) :]) < 0.4
        return [None, None, flags, group.array(flags)][random.integers(4)]

    ones = np.ones(SHAPE, int)
    await group.step(
        "one", lambda a, b, c: a + b + c, view(2), view(2), ones, out=view(), where=mask()
    )
    await group.step(
        "two", lambda a, c: (a, a * c), view(2), ones, out=(view(), view()), where=mask()
    )
    fresh = await group.step("new", lambda a, b, c: a * b + c, view(), view(), ones)
    return [array.values.tolist() for array in (*arrays, fresh)]


def outcome(schedule, *args, **settings):
    try:
        return Machine(**settings).run(schedule, *args, on="group")
    except MemoryRuleError as error:
        return str(error).partition(":")[0]


@settings(max_examples=250)
@given(
    seed=st.integers(0, 10**6),
    processors=st.sampled_from([1, 2, 5, 7, 24, 100]),
    memory=st.sampled_from([*MEMORIES, "crcw-sum", "crcw-sum", "crcw-priority"]),
    exchange=st.sampled_from(EXCHANGES),
    topology=st.sampled_from(["full", "ring"]),
    block_tasks=st.sampled_from([1, 9, 12, 1000]),
)
def test_vector_equals_actors_on_random_steps(seed, block_tasks, **machine):
    defined = outcome(random_steps, seed, engine="actors", **machine)
    with pytest.MonkeyPatch.context() as patch:
        for module in (block, vector):
            patch.setattr(module, "BLOCK_TASKS", block_tasks)
        assert outcome(random_steps, seed, engine="vector", **machine) == defined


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
