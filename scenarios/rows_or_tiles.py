"""Should a stencil's grid be cut into rows or tiles?

Each inner cell of a square grid becomes the mean of itself and its four neighbours. A processor
that owns rows trades two long edges, and one that owns a tile four short ones. So rows send fewer
messages, and tiles fewer words. In Hockney's model every message costs the latency alpha; here a
word costs as much as four cell updates.
"""

# A schedule in steps, its unit tests and its sweep. Run the tests with: pytest rows_or_tiles.py

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pram_sim import Group, Machine
from pram_sim.study import Plot, SweepResult, sweep


async def relax(group: Group, side: int, passes: int, layout: str) -> NDArray[np.float64]:
    """A cold plate, `passes` after its top edge was made hot. The edges keep their heat."""
    plate = np.zeros((side, side))
    plate[0] = 1
    u = group.array(plate, layout=layout)
    inner = u[1:-1, 1:-1]
    around = u[:-2, 1:-1], u[2:, 1:-1], u[1:-1, :-2], u[1:-1, 2:]
    for _ in range(passes):
        await group.step("relax", lambda *five: sum(five) / 5, inner, *around, out=inner)
    return u.values


def test_both_layouts_give_the_heat_of_a_plain_loop() -> None:
    expected = np.zeros((7, 7))
    expected[0] = 1
    for _ in range(6):
        old = expected.copy()
        for i in range(1, 6):
            for j in range(1, 6):
                expected[i, j] = (old[i - 1 : i + 2, j].sum() + old[i, j - 1] + old[i, j + 1]) / 5
    for layout in ("rows", "tiles"):
        assert np.allclose(Machine(6).run(relax, 7, 6, layout, on="group").result, expected)


def test_a_pass_costs_the_cells_messages_and_words_of_an_inner_processor() -> None:
    machine = Machine(16, exchange="hockney:alpha=100,beta=0.125")  # a word costs 1
    assert machine.run(relax, 32, 1, "rows", on="group").time == 2 * 30 + 2 * (100 + 30)
    assert machine.run(relax, 32, 1, "tiles", on="group").time == 8 * 8 + 4 * (100 + 8)


def study(small: bool, **options: Any) -> SweepResult:
    sides = [128] if small else [128, 256, 512]
    latencies = [10, 300, 3000] if small else [10, 30, 100, 300, 1000, 3000, 10000]
    machine = {"processors": 64, "exchange": "hockney:alpha=0,beta=0.5"}
    return sweep(
        relax,
        {"layout": ["rows", "tiles"], "side": sides, "exchange.alpha": latencies},
        fixed=machine | {"on": "group", "passes": 10},
        plots=[Plot("break_even", "exchange.alpha", by=["layout"])],
        units={"time": "cell updates"},
        **options,
    )


if __name__ == "__main__":
    from _command_line import run

    run(study, __doc__)
