"""Each rule is given other measurements than the true ones, and must change its mind."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.tsp.audit import Verdict, growth, intervals
from algorithms.tsp.audit.advantages import Advantage
from algorithms.tsp.audit.allocations import Allocations
from algorithms.tsp.audit.auditor import gather, judge
from algorithms.tsp.audit.prices import break_even
from algorithms.tsp.audit.trials import DIVE, DYNAMIC, EXACT, IN_TURN, ONE_RETURN, Runs

HOLDS, LOOSE, PARTLY, FAILS = Verdict


@pytest.fixture
def finding(measure_once, sizes):
    """The finding when `change(trial, run)` gives figures in place of the measured ones."""

    def find(claim, change=lambda trial, run: None):
        def altered(trial):
            run = measure_once(trial)
            return replace(run, **(change(trial, run) or {}))

        return judge(gather(sizes, lambda _, trials: map(altered, trials)), sizes).findings[claim]

    return find


@pytest.mark.parametrize("claim", ["sort", "extrema"])
@pytest.mark.parametrize(
    ("level_on", "verdict"), [(("crcw", "crew", "erew"), HOLDS), (("erew",), PARTLY), ((), FAILS)]
)
def test_constant_time_is_judged_by_the_memories_that_give_it(finding, claim, level_on, verdict):
    def change(trial, run):
        level = trial.setup.memory.startswith(level_on)
        return {"time": 3 if level else math.log2(trial.n), "widest": trial.n**3}

    found = finding(claim, change)
    assert found.verdict is verdict
    assert ("on erew memory" in found.conclusion) == (verdict is PARTLY)


def test_extrema_that_leave_most_processors_idle_are_loose(finding):
    assert finding("extrema", lambda trial, run: {"time": 3}).verdict is LOOSE


@pytest.mark.parametrize(
    ("figures", "verdict"),
    [
        (lambda n: {"time": 40 + 9 * math.log2(n)}, HOLDS),
        (lambda n: {"time": 40}, HOLDS),
        (lambda n: {"widest": n**3}, LOOSE),
        (lambda n: {"time": 1000 + n}, FAILS),
    ],
)
def test_a_stage_is_judged_by_its_growth_however_many_steps_are_fixed(finding, figures, verdict):
    assert finding("stage", lambda trial, run: figures(trial.n)).verdict is verdict


@pytest.mark.parametrize(
    ("claim", "power"),
    [("no-return", 1), ("one-return", 5), ("each-in-turn", 7), ("each-dynamically", 5)],
)
@pytest.mark.parametrize(("more", "verdict"), [(0, HOLDS), (-1, LOOSE), (0.5, FAILS)])
def test_an_estimate_is_judged_by_the_fitted_exponent(finding, claim, power, more, verdict):
    found = finding(claim, lambda t, run: {"time": 7 * t.n ** (power + more) * math.log2(t.n)})
    assert (found.verdict, found.figures["exponent"]) == (verdict, power + more)


def test_too_many_abandoned_branches_refute_the_count(finding):
    assert finding("each-in-turn").verdict is LOOSE
    assert finding("each-in-turn", lambda t, run: {"abandoned": t.n**2 - 3}).verdict is FAILS


@pytest.mark.parametrize(("time", "verdict"), [(200, LOOSE), (201, FAILS)])
def test_dynamic_allocation_may_double_the_time_and_no_more(finding, time, verdict):
    times = {DIVE: {"time": 100}, DYNAMIC: {"time": time}}
    assert finding("each-dynamically", lambda t, run: times.get(t.setup)).verdict is verdict


@pytest.mark.parametrize(
    ("misses", "shortest", "bounds"),
    [([DIVE, ONE_RETURN], HOLDS, HOLDS), ([DYNAMIC], FAILS, PARTLY)],
)
def test_one_miss_of_the_fullest_form_is_a_counterexample(finding, misses, shortest, bounds):
    def change(trial, run):
        return {"length": 150 if trial.setup in misses and trial.seed == 1 else 100}

    found = finding("shortest-tour", change)
    assert (found.verdict, finding("known-bounds", change).verdict) == (shortest, bounds)
    example = "The worst miss is random:10:1, with 150 against 100: 50% longer."
    assert (example in found.measurement) == (shortest is FAILS)


@pytest.mark.parametrize(("paper", "exact"), [(500, 500), (math.factorial(9), 10**9)])
def test_a_form_that_is_no_faster_does_not_beat_the_bounds(finding, paper, exact):
    times = {DYNAMIC: {"time": paper}, EXACT: {"time": exact}}
    assert finding("known-bounds", lambda t, run: times.get(t.setup)).verdict is FAILS


def _is_rival(setup):
    in_turn = (setup.returns, setup.allocation) == (IN_TURN.returns, IN_TURN.allocation)
    return in_turn or setup.processors == 1 or setup.minima == "tree"


def test_exchange_is_judged_by_the_advantages_that_outlast_it(finding):
    always_ahead = finding("exchange", lambda t, run: {"time": 9 if _is_rival(t.setup) else 3})
    assert always_ahead.verdict is HOLDS
    assert always_ahead.measurement[1].endswith(
        "3 times as fast with free exchange (1 matrix: too few for an interval), and ahead on "
        "1 of 1; gone at no price tried."
    )
    assert finding("exchange").verdict is PARTLY
    assert finding("exchange", lambda t, run: {"time": 5}).verdict is FAILS


def test_an_advantage_ends_where_its_last_layout_loses(finding):
    def change(trial, run):
        setup = trial.setup
        if setup.processors == 1:
            return {"time": 100}
        start, slope = {None: (10, 9), "blocks": (20, 4)}[setup.layout]
        slope *= 2 if setup.control == "priced" else 1
        return {"time": start + slope * setup.exchange.startswith("bsp")}

    found, key = finding("exchange", change), "R(n) over one processor, gone at word cost"
    assert found.figures[key] == pytest.approx(90 / 9)
    assert found.figures[f"{key}, free control"] == pytest.approx(80 / 4)
    assert found.figures[f"{key}, priced control"] == pytest.approx(80 / 8)
    row = ("R(n) over one processor", "priced", "word cost", "10", "blocks / none")
    assert row in found.tables[-1].rows


def test_the_worse_control_decides_the_verdict(finding):
    def change(trial, run):
        return {"time": 9 if _is_rival(trial.setup) or trial.setup.control == "priced" else 3}

    found = finding("exchange", change)
    assert found.verdict is FAILS
    assert found.conclusion.startswith("With free control, every advantage outlasts")


@pytest.mark.parametrize(("time", "verb"), [(9, "beats"), (10, "ties with"), (11, "loses to")])
def test_the_fair_comparison_can_go_either_way(finding, time, verb):
    def change(trial, run):
        if trial.setup.returns == "none":
            return {"time": 1}
        best = time if trial.setup.allocation == "dynamic" else 10
        return {"time": best if trial.setup.group_size == 4 else 50}

    found = finding("exchange", change)
    for sentence in found.measurement[-3:-1]:
        assert f"{verb} sequential returns at latency 0 and 1,000, but so few" in sentence
    assert found.tables[1].rows[0] == (0, "5", f"{50 / time:.3g}")
    assert found.tables[5].rows[0] == (0, "4", "4")
    assert found.figures["fixed machine, losses at latency 0"] == (2 if time > 10 else 0)


def test_a_win_on_average_does_not_hide_a_matrix_that_is_lost(finding):
    def change(trial, run):
        if trial.setup.allocation != "dynamic":
            return {"time": 10}
        return {"time": 11 if trial.seed == 1 and trial.setup.exchange == "free" else 5}

    found = finding("exchange", change)
    assert "dynamic allocation beats" in found.measurement[-1]
    assert "It loses on 1 at latency 0." in found.measurement[-1]
    assert found.tables[2].rows == (
        (0, 1, "50% (9%–91%)", 0.909, "1.45", 2),
        (1000, 0, "0% (0%–66%)", 2, "2", 2),
    )


@pytest.mark.parametrize(
    ("losses", "verb", "words"),
    [(0, "beats", "and ahead on 6 of 6"), (1, "may be faster or slower than", "either order")],
)
def test_a_lead_is_claimed_only_if_its_interval_is_above_one(sizes, losses, verb, words):
    class MadeUp(dict):
        def __contains__(self, trial):
            return True

        def __missing__(self, trial):
            ours = trial.setup.allocation == "dynamic"
            return SimpleNamespace(time=(11 if trial.seed < losses else 5) if ours else 10)

    runs, six = Runs(MadeUp()), replace(sizes, layouts=(None,)).one_by_one(6)
    assert f"allocation {verb} sequential" in Allocations(runs, six, "free").sentence()
    advantage = Advantage(runs, (DYNAMIC, IN_TURN), six)
    assert advantage.exists == (not losses)
    assert words in advantage.sentence("dynamic", "free")


@pytest.mark.parametrize(("count", "ranks"), [(5, None), (6, (1, 6)), (10, (2, 9)), (30, (10, 21))])
def test_a_medians_interval_has_the_ranks_of_the_sign_tests_table(count, ranks):
    assert intervals.median(range(count, 0, -1)).interval == ranks


def test_a_shares_interval_is_that_of_newcombes_example():
    assert intervals.share(81, 263).interval == pytest.approx((25.53, 36.62), abs=0.005)


@given(st.integers(0, 28), st.floats(0.01, 1000))
def test_a_fit_recovers_the_exponent_whatever_the_constant(quarters, constant):
    power = quarters / 4
    curve = {n: constant * n**power * math.log2(n) for n in (10, 15, 40, 80)}
    assert growth.exponent_beside_log(curve) == power


@given(st.integers(-50, 500), st.integers(1, 9))
def test_two_lines_break_even_where_they_cross(lead, slope):
    prices = (0, 1, 10, 100)
    ours, theirs = {p: 100 + slope * p for p in prices}, dict.fromkeys(prices, 100 + lead)
    crossing = max(0, lead / slope)
    assert break_even(ours, theirs) == (pytest.approx(crossing) if crossing <= 100 else None)
