import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from algorithms.tsp import solve
from algorithms.tsp.audit import fixed_machine, known_bounds, programs
from algorithms.tsp.audit.auditor import CLAIMS, judge, plan
from algorithms.tsp.audit.optimality import RULES
from algorithms.tsp.audit.prices import COSTS, mean_times, priced_trials
from algorithms.tsp.audit.programs import measure, stages_in_a_row
from algorithms.tsp.audit.sizes import FULL, QUICK
from algorithms.tsp.audit.trials import CONTROLS, EXACT, IN_TURN, Runs, Trial
from algorithms.tsp.options import MINIMA
from pram_sim import LimitError


def held_karp(n, seed):
    """The shortest tour of random:N:SEED, by dynamic programming over sets of cities."""
    distance = np.random.default_rng(seed).integers(1, 1000, (n, n))
    others = np.arange(n - 1)
    path = np.full((1 << (n - 1), n - 1), np.inf)
    path[1 << others, others] = distance[-1, :-1]
    for visited in range(1, len(path)):
        new = others[(visited >> others) & 1 == 0]
        path[visited | 1 << new, new] = (path[visited, :, None] + distance[:-1, new]).min(0)
    return (path[-1] + distance[:-1, -1]).min()


def runs_of(trials):
    return Runs({trial: measure(trial) for trial in trials})


def test_the_first_seeds_of_the_shares_agree_with_dynamic_programming(sizes):
    sizes, claim = replace(sizes, share_matrices={10: 4, 15: 2}), CLAIMS["shortest-tour"]
    runs = runs_of(claim.trials(sizes))
    figures = claim.judge(runs, sizes).figures
    for n, count in sizes.share_matrices.items():
        shortest = [held_karp(n, seed) for seed in range(count)]
        assert [run.length for run in runs.of(EXACT)[n]] == shortest
        for rule, setup in RULES.items():
            lengths = [run.length for run in runs.of(setup)[n]]
            assert figures[f"{rule} {n}"] == np.equal(lengths, shortest).sum()
    assert (figures["none 10"], figures["one 15"]) == (3, 1)  # so misses were counted too


def test_a_return_to_each_branch_can_miss_the_shortest_tour():
    assert measure(Trial(RULES["each"], 15, 18)).length > held_karp(15, 18)


def test_the_primitives_take_the_steps_that_doubling_needs(measured, sizes):
    findings, doubling = judge(measured, sizes).findings, math.log2(32)
    sort, extrema = findings["sort"].figures, findings["extrema"].figures
    # Compare, count, place; where writes add up, comparing counts too.
    assert (sort["steps_crcw-sum"], sort["steps_crcw-common"]) == (2, 2 + doubling)
    # Test, join, mark; any concurrent write joins in one step.
    assert (extrema["steps_crcw-common"], extrema["steps_crew"]) == (3, 2 + doubling)


def test_the_widest_step_of_a_stage_is_a_sort(measured, sizes):
    figures, n = judge(measured, sizes).findings["stage"].figures, 32
    group = n**4 / 6 - n**3 / 4
    assert figures["widest_share"] == pytest.approx(n * n**2 / 2 / group, 1e-4)
    zeros = n * (n - 1)
    assert figures["widest_share_equal_distances"] == pytest.approx(zeros**2 / 2 / group, 1e-4)
    narrowing = figures["narrow_utilisation"] / figures["utilisation"]
    assert narrowing == pytest.approx(1 / figures["widest_share"])


@pytest.mark.parametrize(("control", "layout"), [("free", None), ("priced", "tiles")])
@pytest.mark.parametrize("cost", COSTS)
def test_the_line_through_two_prices_gives_one_group_its_simulated_time(
    sizes, cost, control, layout
):
    sizes = replace(sizes, exchange_cities=10, exchange_matrices=2, prices=(0, 37))
    setup = replace(IN_TURN, processors=16, control=control, layout=layout)
    direct = [measure(trial) for trial in COSTS[cost](setup, 37).on([10], 2)]
    assert max(run.stages for run in direct) > 9  # a return was made
    line = mean_times(runs_of(priced_trials(setup, cost, sizes)), setup, cost, sizes)
    assert line[37] == sum(run.time for run in direct) / 2


@pytest.mark.parametrize("control", CONTROLS)
def test_the_fair_comparison_gives_all_the_same_machine_and_each_its_best_groups(
    measured, sizes, control
):
    trials = fixed_machine.further(Runs(measured), sizes, control)
    assert {measured[trial].processors for trial in trials} == {8}
    best = fixed_machine.FixedMachine(Runs(measured), sizes, control).best
    options = {"returns": "each", "processors": 8, "control": control}
    for allocation, group_sizes in [("sequential", (1, 4, 8)), ("dynamic", (1, 4))]:
        for latency in sizes.prices:
            options |= {"allocation": allocation, "exchange": f"constant:c={latency}"}
            times = [
                (solve("random:5", group_size=g, layout=layout, **options).time, g, layout or "")
                for g in group_sizes
                for layout in sizes.layouts
            ]
            assert best[allocation][latency] == min(times)


def test_speed_ups_are_against_the_best_run_on_one_processor(measured, sizes):
    def best(instance, returns):
        times = (solve(instance, processors=1, returns=returns, minima=m).time for m in MINIMA)
        return min(times)

    findings = judge(measured, sizes).findings
    gain = best("random:5", "none") / solve("random:5", returns="none").time
    assert findings["exchange"].figures["R(n) over one processor, free"] == gain
    alone = fixed_machine.FixedMachine(Runs(measured), sizes, "free").alone
    assert set(alone.values()) == {best("random:5", "each")}
    slowest = max(best(f"random:10:{seed}", "all") for seed in range(2))
    assert findings["known-bounds"].figures["exact_time"] == slowest


def test_stages_in_a_row_are_those_before_the_deal_and_the_longest_hand():
    def stages(*starts):
        return [SimpleNamespace(group=g, start=t) for g, own in enumerate(starts) for t in own]

    assert stages_in_a_row(stages([0, 1, 2, 3], [3, 4, 5], [3, 4])) == 3 + 3
    assert stages_in_a_row(stages([0, 1, 2])) == 3


def test_the_known_bounds_are_the_published_formulas():
    assert (known_bounds.wiener(5), known_bounds.liberti(3)) == (24, 2**18 + 2)
    assert known_bounds.kolpakov(98) == 17


def test_a_search_that_was_cut_short_is_not_taken_for_exact(monkeypatch):
    def cut_short(instance, **options):
        return solve(instance, **options | {"max_stages": 3})

    monkeypatch.setattr(programs, "solve", cut_short)
    with pytest.raises(LimitError, match="random:8:0 was stopped by max-stages"):
        measure(Trial(EXACT, 8, 0))


@pytest.mark.parametrize("sizes", [QUICK, FULL], ids=["quick", "full"])
def test_claims_share_their_runs(sizes):
    asked = [trial for claim in CLAIMS.values() for trial in claim.trials(sizes)]
    assert len(plan(sizes)) == len(set(asked)) < len(asked)
