"""Priced control, against prices worked out by hand."""

import numpy as np
import pytest

from pram_sim import InputError, Machine

HOCKNEY = "hockney:alpha=100,beta=1"  # a message of w words takes 100 + 8w


def exchange(schedule, processors=8, model=HOCKNEY, on="group", **machine):
    free, priced = (
        Machine(processors, exchange=model, control=control, **machine).run(schedule, on=on)
        for control in ("free", "priced")
    )
    assert priced.critical_path.length == pytest.approx(priced.time)
    assert sum(vars(priced.split).values()) == pytest.approx(1)
    return priced.time - free.time


@pytest.mark.parametrize(("model", "price"), [(HOCKNEY, 3 * 108), ("constant:c=5", 5), ("free", 0)])
@pytest.mark.parametrize("look", [lambda cells: cells.item(5), lambda cells: bool(cells[2])])
def test_a_value_that_steers_is_broadcast_in_the_cheaper_way(look, model, price):
    async def schedule(group):
        look(group.zeros(8))

    assert exchange(schedule, model=model) == price
    assert exchange(schedule, 1, model) == 0


@pytest.mark.parametrize(("layout", "price"), [(None, 7 * 132), ("rows", 100 + 8 * 16)])
def test_input_is_scattered_from_the_first_processor(layout, price):
    async def schedule(group):
        group.array(np.ones((2, 16)), layout=layout)

    assert exchange(schedule) == price


@pytest.mark.parametrize(
    ("look", "goes_on", "price"),
    [("values", True, 7 * 108 + 3 * 164), ("values", False, 0), ("peek", True, 0)],
)
def test_a_whole_array_is_paid_for_unless_it_is_output_or_a_peek(look, goes_on, price):
    async def schedule(group):
        cells = group.zeros(8)
        _ = cells.values if look == "values" else cells.peek()
        if goes_on:
            await group.step("negate", np.negative, cells)

    assert exchange(schedule) == price


def test_a_request_to_the_dispatcher_and_its_answer_are_messages():
    async def schedule(pool):
        giver, taker = await pool.allocate(1), await pool.allocate(1)
        await taker.take(giver.offer(), np.ones(4))

    assert exchange(schedule, on="pool", allocation_cost=7) == 2 * 108


def test_work_is_not_taken_before_its_giver_has_paid_to_offer_it():
    async def schedule(pool):
        taker, giver = await pool.allocate(1), await pool.allocate(4)
        giver.zeros(4).item(0)
        await taker.take(giver.offer(), np.ones(1))

    assert exchange(schedule, on="pool") == 2 * 108


def test_a_group_that_is_freed_still_pays():
    async def schedule(pool):
        with await pool.allocate(8) as group:
            group.tell(range(8))
        await pool.allocate(8)
        return pool.now

    assert Machine(8, exchange=HOCKNEY, control="priced").run(schedule, on="pool").result == 324


def test_an_unknown_control_is_refused():
    with pytest.raises(InputError, match="unknown control 'paid'"):
        Machine(2, control="paid")
