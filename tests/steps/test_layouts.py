"""Arrays with a layout, and tasks that run where their cells lie."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import ENGINES

from algorithms.primitives import prefix_sums, sort, total
from pram_sim import InputError, Machine, replay

WORDS = "bsp:g=1,l=0"  # a step's exchange then takes its h
LAYOUTS = ["blocks", "cyclic", "rows", "columns", "tiles"]


def run(schedule, processors, *args, **machine):
    return Machine(processors, **{"exchange": WORDS} | machine).run(schedule, *args, on="group")


async def smooth(group, n):
    cells = group.zeros(n, layout="blocks")
    await group.step(
        "smooth", lambda *c: sum(c), cells[:-2], cells[1:-1], cells[2:], out=cells[1:-1]
    )


async def jacobi(group, shape, layout):
    u = group.zeros(shape, layout=layout)
    around = u[:-2, 1:-1], u[2:, 1:-1], u[1:-1, :-2], u[1:-1, 2:]
    await group.step("relax", lambda *c: sum(c) / 4, *around, out=u[1:-1, 1:-1])


@settings(max_examples=200)
@given(st.integers(3, 200) | st.sampled_from([65_536, 65_538]), st.integers(1, 300))
def test_a_stencil_on_blocks_moves_at_most_two_words_a_processor(n, processors):
    assert run(smooth, processors, n).critical_path.exchange <= 2


@pytest.mark.parametrize(
    ("layout", "words", "messages"),
    [("rows", 2 * 254, 2 * 63), ("columns", 2 * 254, 2 * 63), ("tiles", 4 * 32, 4 * 7 * 8)],
)
def test_jacobi_moves_the_edges_of_its_parts(layout, words, messages):
    measured = run(jacobi, 64, (256, 256), layout)
    assert measured.critical_path.exchange == words
    cuts = 14 if layout == "tiles" else 63
    assert (measured.steps["relax"].words, measured.steps["relax"].messages) == (
        2 * 254 * cuts,
        messages,
    )


@pytest.mark.parametrize(
    ("layout", "processors", "owners"),
    [
        ("blocks", 4, "00001 11122 22333"),
        ("cyclic", 4, "01230 12301 23012"),
        ("rows", 2, "00000 00000 11111"),
        ("rows", 7, "00000 11111 22222"),
        ("columns", 3, "00112 00112 00112"),
        ("tiles", 6, "00112 00112 33445"),
        ("tiles", 4, "00011 00011 22233"),
        ("tiles", 3, "00112 00112 00112"),
    ],
)
def test_uneven_sizes_are_divided_as_the_name_says(layout, processors, owners):
    async def schedule(group):
        cells = group.zeros((3, 5), layout=layout)
        await group.step("fill", np.positive, 1.0, out=cells)

    expected = [[int(owner) for owner in row] for row in owners.split()]
    watched = Machine(processors).run(schedule, on="group", watch=True)
    assert watched.recording.owners["cells"].tolist() == expected
    assert list(watched.recording.steps[0].processors) == np.ravel(expected).tolist()
    busiest = np.bincount(np.ravel(expected)).max()
    assert watched.time == Machine(processors).run(schedule, on="group").time == busiest


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("layout", "rounds"), [(None, 2), ("blocks", 8), ("cyclic", 2)])
def test_the_busiest_owner_sets_the_time(layout, rounds, engine):
    def schedule(group):
        return group.step("fill", np.positive, 1.0, out=group.zeros(32, layout=layout)[:8])

    assert run(schedule, 4, exchange="free", engine=engine).time == rounds


def test_views_keep_a_layout_and_a_new_array_has_its_first_operands():
    async def schedule(group):
        plain, u = group.zeros((4, 4)), group.zeros((4, 4), layout="rows")
        made = [await group.step("s", np.add, *pair) for pair in ((plain, u), (u.T, u), (u[0], 1))]
        unplaced = await group.step("s", np.negative, plain)
        return [array.layout for array in (u[1:], u.T, *made, unplaced)]

    assert run(schedule, 4).result == ["rows", "columns", "rows", "columns", "blocks", None]


@pytest.mark.parametrize("primitive", [total, prefix_sums, sort])
def test_a_primitive_on_whole_rows_moves_nothing(primitive):
    def schedule(group):
        return primitive(group, group.array(np.arange(64).reshape(4, 16), layout="rows"))

    assert run(schedule, 4).critical_path.exchange == 0


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_schedule_with_a_layout_replays_in_its_own_time(layout, tmp_path):
    measured = Machine(6).run(jacobi, (9, 7), layout, on="group", goal=tmp_path / "a.goal")
    assert replay(tmp_path / "a.goal", exchange="free").time == measured.time


def test_an_unknown_layout_is_refused():
    with pytest.raises(InputError, match=r"unknown layout 'tile'\. Did you mean 'tiles'"):
        run(jacobi, 4, (4, 4), "tile")


def test_the_map_says_who_sent_how_much_to_whom():
    def traffic(processors):
        machine = Machine(processors, exchange=WORDS)
        return machine.run(smooth, 10 * processors, on="group", timeline=True).timeline.traffic

    assert traffic(3) == (1, ((0, 1, 0), (1, 0, 1), (0, 1, 0)))
    coarse = traffic(200)
    neighbours = np.eye(50, k=1) + np.eye(50, k=-1)
    assert coarse.ranks_per_cell == 4
    assert np.array_equal(coarse.words, 6 * np.eye(50) + neighbours)


def test_the_map_has_the_messages_of_actors():
    async def program(cpu):
        await (cpu.send(0, size=80) if cpu.rank else cpu.recv())

    assert Machine(2).run(program, timeline=True).timeline.traffic == (1, ((0, 0), (10, 0)))
