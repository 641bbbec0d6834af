"""A step's values, time and traffic, against figures worked out by hand."""

import asyncio

import numpy as np
import pytest
from oracles import ENGINES

from pram_sim import InputError, LimitError, Machine, StepTotal


@pytest.fixture(params=ENGINES)
def run(request):
    def run(schedule, processors=4, **settings):
        return Machine(processors, engine=request.param, **settings).run(schedule, on="group")

    return run


def same(value):
    return value


async def reverse(group):
    cells = group.array(np.arange(8))
    await group.step("reverse", same, cells[::-1], out=cells)
    return cells.values.tolist()


def test_all_reads_come_before_the_writes(run):
    assert run(reverse).result == [7, 6, 5, 4, 3, 2, 1, 0]


def test_a_step_can_swap_two_views(run):
    async def swap(group):
        cells = group.array([1, 2, 3, 4])
        halves = (cells[:2], cells[2:])
        await group.step("swap", lambda a, b: (b, a), *halves, out=halves)
        return cells.values.tolist()

    assert run(swap).result == [3, 4, 1, 2]


@pytest.mark.parametrize(("processors", "rounds"), [(1, 8), (3, 3), (8, 1), (10**15, 1)])
def test_a_step_wider_than_its_group_takes_more_rounds(run, processors, rounds):
    measured = run(reverse, processors, task_time=0.1)
    assert (measured.time, measured.work) == (rounds / 10, 8)
    assert measured.utilisation == pytest.approx(8 / (processors * rounds))


@pytest.mark.parametrize(
    ("exchange", "price"),
    [
        ("free", 0),
        ("constant:c=5", 5),
        ("hockney:alpha=100,beta=0.5", 100 + 0.5 * 16),
        ("bsp:g=3,l=50", 3 * 2 + 50),
    ],
)
def test_each_processor_pays_for_one_message_of_two_words(run, exchange, price):
    measured = run(reverse, exchange=exchange)
    assert measured.time == 2 + price
    assert measured.split.exchanging == pytest.approx(price / (2 + price))
    assert measured.critical_path.exchange == price


def test_a_cell_is_fetched_once_and_its_owner_sends_it_to_each(run):
    async def add_first(group):
        cells = group.array(np.arange(8))
        await group.step("add", np.add, cells, cells[0])

    assert run(add_first, exchange="hockney:alpha=10,beta=1").time == 2 + 3 * (10 + 8)


def test_a_processor_combines_its_writes_to_a_cell(run):
    async def add_up(group):
        return (await group.step("sum", same, group.array(np.arange(8)), out=group.zeros(1))).item()

    measured = run(add_up, exchange="bsp:g=1,l=0", memory="crcw-sum")
    assert (measured.result, measured.time) == (28, 2 + 3)


def test_reads_and_writes_between_two_processors_make_one_message(run):
    async def both_ways(group):
        source, target = group.array([1, 2]), group.zeros(2)
        await group.step("cross", same, source[::-1], out=target[::-1])

    assert run(both_ways, 2, exchange="hockney:alpha=100,beta=1").time == 1 + 100 + 16


def test_a_step_that_moves_nothing_pays_only_a_barrier(run):
    async def local(group):
        await group.step("negate", np.negative, group.zeros(8))

    assert run(local, exchange="constant:c=5").time == 2
    assert run(local, exchange="bsp:g=1,l=50").time == 52
    assert run(local, 1, exchange="bsp:g=1,l=50").time == 8


def test_a_masked_task_takes_its_time_and_meets_no_cell(run):
    async def scatter(group):
        target, places = group.zeros(4, int), group.array([3, 99, -99, 0])
        mask = group.array([True, False, False, False])
        await group.step("scatter", same, 7, out=target[places], where=mask)
        return target.values.tolist()

    measured = run(scatter, exchange="bsp:g=10,l=0")
    assert (measured.result, measured.work, measured.time) == ([0, 0, 0, 7], 4, 11)


def test_a_step_is_priced_again_when_its_indices_change(run):
    async def gather(group):
        cells, places = group.zeros(4), group.array([0, 1, 2, 3])
        await group.step("gather", same, cells[places])
        await group.step("clear", same, 0, out=places)
        await group.step("gather", same, cells[places])

    assert run(gather, exchange="bsp:g=10,l=0").steps["gather"].time == 1 + 31


def test_rotated_rows(run):
    async def turn(group):
        rows = group.array([0, 1, 2, 3]).broadcast_to((2, 4)).rotated()
        return (await group.step("copy", same, rows)).values.tolist()

    assert run(turn).result == [[1, 2, 3, 0], [2, 3, 0, 1]]


def test_a_new_array_shares_no_cell_with_its_source(run):
    async def copy_twice(group):
        source = group.array([1, 2])
        copies = [await group.step("copy", same, source) for _ in range(2)]
        await group.step("clear", same, 0, out=source)
        return [copy.values.tolist() for copy in copies]

    assert run(copy_twice).result == [[1, 2], [1, 2]]


def test_totals_are_kept_for_each_name(run):
    async def two_names(group):
        for width in (4, 10):
            await group.step("a", np.negative, group.zeros(width))
        await group.step("b", np.negative, group.zeros(1))

    steps = run(two_names).steps
    assert steps == {"a": StepTotal(2, 4, 14, 10), "b": StepTotal(1, 1, 1, 1)}


def test_steps_take_the_time_of_asyncio_and_a_straight_line_takes_the_same(run):
    async def clocks(group):
        seen, now = [], asyncio.get_running_loop().time
        await reverse(group)
        seen.append(now())
        async with group.straight_line("twice"):
            await reverse(group)
            await reverse(group)
            seen.append(group.now)
        return [*seen, now()]

    assert run(clocks).result == [2, 6, 6]


def test_two_tasks_that_use_one_group_take_turns(run):
    async def both(group):
        await asyncio.gather(reverse(group), reverse(group))

    assert run(both).time == 4


def test_an_error_names_the_step_and_the_time(run):
    async def fails(group):
        await reverse(group)
        await group.step("look up", same, group.zeros(2)[np.array([5])])

    with pytest.raises(IndexError) as error:
        run(fails)
    assert error.value.__notes__ == ["in step 'look up' of group 0", "at simulated time 2"]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda g: g.step("s", np.add, g.zeros(2), g.zeros(3)), "do not broadcast"),
        (lambda g: g.step("s", np.add, g.zeros(2), [1, 2]), "not a list"),
        (lambda g: g.step("s", same, g.zeros(2), out=np.zeros(2)), "shared arrays"),
        (lambda g: g.step("s", same, g.zeros(2), where=g.zeros(2)), "needs out="),
        (
            lambda g: g.step("s", same, 1, out=(g.zeros(2), g.zeros(2))),
            "return a tuple of 2 values",
        ),
        (lambda g: g.step("s", lambda x: None, g.zeros(2)), "return 1 value"),
        (lambda g: g.zeros(2)[np.array([0]), :], "too many indices"),
        (lambda g: g.zeros(2)[np.array([True, False])], "where="),
        (lambda g: np.sum(g.zeros(2)), "use a step"),
        (lambda g: g.zeros((2, 3)).T.reshape(6), "consecutive"),
        (lambda g: g.array(["a"]), "holds numbers"),
        (lambda g: g.zeros(2)[0] == 0, "use a step"),
        (lambda g: g.zeros(2) + 1, "use a step"),
        (lambda g: g.step(np.add, g.zeros(2), g.zeros(2)), "takes its name"),
        (lambda g: g.step("s", np.cumsum, g.array([1, 2, 3])), "must be elementwise"),
        (lambda g: g.step("s", np.sum, g.array([1, 2, 3])), "among others"),
        (lambda g: g.step("s", lambda x: x[1:], g.array([1, 2, 3])), "returns shape"),
        (lambda g: g.step("s", lambda x: 1 if x else 2, g.array([1, 2])), "np.where"),
        (lambda g: g.step("s", lambda x: x.__iadd__(1), g.array([1, 2])), "changes its argument"),
        (lambda g: g.step("s", same, 0.5, out=g.zeros(2, int)), "cannot write float64"),
    ],
)
def test_misuse_is_explained(run, misuse, message):
    async def schedule(group):
        await misuse(group)

    with pytest.raises(InputError, match=message):
        run(schedule)


def test_the_actors_engine_refuses_a_huge_step_and_names_the_way_round():
    async def wide(group):
        await group.step("wide", np.add, group.zeros((1000, 1)), group.zeros(1000))

    with pytest.raises(LimitError, match=r"1,000,000 tasks.*vector"):
        Machine(4, engine="actors").run(wide, on="group")


def test_an_array_past_the_limit_is_refused_before_it_is_made():
    async def huge(group):
        group.zeros((10**6, 10**6))

    with pytest.raises(LimitError, match="past the limit"):
        Machine(4).run(huge, on="group")


def test_an_empty_step_is_no_step_but_keeps_its_type(run):
    async def empty(group):
        return (await group.step("none", np.negative, group.zeros(0, int))).dtype

    measured = run(empty)
    assert (measured.result, measured.time, measured.steps) == (np.dtype(int), 0, {})


@pytest.mark.parametrize("mask", [None, np.array([True, True])])
def test_whole_numbers_fit_any_whole_type(run, mask):
    async def fill(group):
        cells = await group.step("fill", lambda: 1, out=group.zeros(2, np.uint8), where=mask)
        return cells.values.tolist()

    assert run(fill).result == [1, 1]


def test_tiny_and_numpy_times_stay_exact(run):
    async def nap(group):
        await asyncio.sleep(np.float64(0.5))
        await reverse(group)

    assert run(nap).time == 2.5
    assert run(reverse, task_time=1.5e-18, exchange="constant:c=1e-20").time == 3.01e-18
