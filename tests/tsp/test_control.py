"""Little's method under a layout, and with nothing for free."""

import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ALLOCATIONS, ENGINES, ORDERS, brute_force, matrices

from algorithms.tsp import solve
from pram_sim import Group, Shared
from pram_sim.steps.keys import contents_of, layout_of
from pram_sim.steps.shared import view_of
from pram_sim.steps.view import Indexed, View

LAYOUTS = [None, "blocks", "cyclic", "rows", "columns", "tiles"]
PRICED = {"control": "priced", "exchange": "constant:c=5"}


@given(
    matrices(most=5),
    st.fixed_dictionaries(
        {
            "layout": st.sampled_from(LAYOUTS),
            "control": st.sampled_from(["free", "priced", "priced"]),
            "exchange": st.sampled_from(["free", "bsp:g=2,l=7", "logp:L=6,o=2,g=4"]),
            "topology": st.sampled_from(["full", "mesh"]),
            "allocation": st.sampled_from(ALLOCATIONS),
            "order": st.sampled_from(ORDERS),
            "minima": st.sampled_from(["sort", "tree"]),
            "group_size": st.sampled_from([1, 4, 6]),
        }
    ),
)
def test_every_layout_and_control_finds_the_shortest_tour_in_every_engine(matrix, options):
    first, *others = (solve(matrix, processors=12, engine=e, **options) for e in ENGINES)
    assert first.length == brute_force(matrix)
    assert [other.as_dict() for other in others] == [first.as_dict()] * 2
    assert first.critical_path.length == pytest.approx(first.time)


def test_with_whole_rows_the_row_minima_move_nothing():
    def steps(layout):
        options = {"processors": 8, "returns": "none", "exchange": "bsp:g=1,l=0"}
        return solve("random:8", layout=layout, **options).run.steps

    assert steps("rows")["subtract row minima"].words == 0
    assert steps("columns")["subtract column minima"].words == 0
    assert steps("columns")["subtract row minima"].words > 0


def test_a_hand_over_moves_all_of_the_branch_and_news_is_sent():
    matrix = [[0, 1, 5, 9], [9, 0, 1, 6], [4, 9, 0, 1], [20, 3, 9, 0]]
    free, priced = (
        solve(matrix, processors=3, returns="each", record=True, **PRICED | {"control": control})
        for control in ("free", "priced")
    )
    starts = {stage.branch: stage.size for stage in reversed(priced.history) if stage.group}
    sizes = list(starts.values())
    assert free.handovers == priced.handovers == len(sizes) > 0
    assert free.run.steps["hand over"].words == sum(m * m for m in sizes)
    # Besides the matrix: the bound, two tables of two lines, the arcs so far, and two words.
    whole = sum(m * m + 1 + 4 * m + 2 * (4 - m) + 2 for m in sizes)
    assert priced.run.steps["hand over"].words == whole
    tours = sum(stage.outcome == "tour" for stage in priced.history)
    assert priced.run.steps["announce"].words == 2 * tours
    assert priced.run.steps["ask for work"].messages >= 2 * len(sizes)


class Spy:
    """Notes all that the host learns of the shared arrays, and all that it tells the tasks."""

    def __init__(self, patch):
        self.log, self.peekers = [], set()
        item, peek, step = Shared.item, Shared.peek, Group.step

        def spy_on_item(array, *position):
            self.log.append(("learnt", item(array, *position)))
            return self.log[-1][1]

        def spy_on_peek(array):
            self.peekers.add(Path(sys._getframe(1).f_code.co_filename).name)
            return peek(array)

        def spy_on_step(group, name, function, *operands, **named):
            captured = [cell.cell_contents for cell in getattr(function, "__closure__", 0) or ()]
            given = [*operands, *named.values(), *captured]
            self.log.append(("told", name, *map(self.constant_part, given)))
            return step(group, name, function, *operands, **named)

        patch.setattr(Shared, "item", spy_on_item)
        patch.setattr(Shared, "peek", spy_on_peek)
        patch.setattr(Shared, "values", property(lambda _: pytest.fail("a whole array was read")))
        patch.setattr(Group, "step", spy_on_step)

    def constant_part(self, given):
        """A constant itself, and of a view which cells it shows, but not what they hold."""
        given = view_of(given) if isinstance(given, Shared) else given
        if isinstance(given, tuple):
            return tuple(map(self.constant_part, given))
        if isinstance(given, Indexed):
            return given.offset(), *map(self.constant_part, given.indices)
        if isinstance(given, View):
            return layout_of(given, given.home)
        if isinstance(given, np.ndarray):
            return contents_of(given)
        return getattr(given, "__name__", given)


def spied(matrix, **options):
    with pytest.MonkeyPatch.context() as patch:
        spy = Spy(patch)
        return spy, solve(matrix, engine="vector", **PRICED | options)


@pytest.mark.parametrize("salesmen", [1, 2])
@pytest.mark.parametrize("minima", ["sort", "tree"])
@pytest.mark.parametrize("memory", ["crcw-sum", "erew"])
def test_no_value_reaches_a_task_or_a_decision_for_nothing(salesmen, minima, memory):
    options = {"salesmen": salesmen, "minima": minima, "memory": memory}
    options |= {"processors": 12, "group_size": 4}
    random = np.random.default_rng(5)
    matrix = random.integers(1, 100, (6, 6)).astype(float)
    far = np.eye(6, k=2, dtype=bool)
    matrix[far] = 10_000
    spy, solution = spied(matrix, **options)
    assert solution.handovers > 0

    # Each value that the host saw went to the group's three other processors. So did a few
    # words with each branch, and the free looks only put waiting branches away.
    words = (2 + 2 * (salesmen > 1)) * solution.branches.explored
    learnt = sum(kind == "learnt" for kind, *_ in spy.log)
    assert solution.run.steps["steer"].words == 3 * (learnt + words)
    assert spy.peekers == {"packing.py"}

    # Other distances that show the host the same values lead to just the same steps:
    # two runs never part, except at a value that was paid for.
    matrix[far] = random.integers(20_000, 90_000, 4)
    other, _ = spied(matrix, **options)
    pairs = list(zip(spy.log, other.log, strict=False))
    alike = next((at for at, (one, two) in enumerate(pairs) if one != two), len(pairs))
    assert alike > 200
    assert alike == len(spy.log) or spy.log[alike][0] == "learnt"
