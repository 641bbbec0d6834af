"""On made-up data with a known truth, findings are right about as often as they claim.

Run as a script, this prints the shares that docs/reference/scenarios.md quotes.
"""

import math

import numpy as np
import pytest

from pram_sim.study import Plot, Report, page
from pram_sim.study.plots import break_even, findings, intervals
from pram_sim.study.plots.panels import arrange
from pram_sim.study.plots.wording import Words
from pram_sim.study.points import Design
from pram_sim.study.results import Row
from pram_sim.study.running.tasks import Outcome

# Each with a way to draw it, its median and its mean.
SKEWED = {
    "log-normal": (lambda rng, shape: rng.lognormal(0, 1, shape), 1, math.exp(0.5)),
    "exponential": (lambda rng, shape: rng.exponential(1, shape), math.log(2), 1),
}
XS = [1, 2, 3, 4, 5, 6]


def share(trial, times):
    rng = np.random.default_rng(1)
    return sum(bool(trial(rng)) for _ in range(times)) / times


def covers(interval, truth):
    return interval.low <= truth <= interval.high


def rows_of(model, repeats, **grid):
    points = Design(grid, repeats=repeats).points()
    return [Row(point, Outcome({"time": model(**point.options)})) for point in points]


def words_of(kind, model, repeats, best_over=(), **grid):
    plot = Plot(kind, "x", measure="time", best_over=best_over)
    (panel,) = arrange(plot, rows_of(model, repeats, **grid))
    return Words(panel, {})


def noisy(rng, repeats, truth):
    """Instances differ tenfold and more, and each run by a third."""
    sizes = rng.lognormal(0, 1.5, repeats)
    return lambda seed, **at: truth(**at) * sizes[seed] * rng.lognormal(0, 0.3)


def value_is_covered(repeats, name, statistic):
    draw, median, mean = SKEWED[name]

    def trial(rng):
        trials = draw(rng, (1, 1, repeats))
        found = intervals.around(getattr(np, statistic)(trials), trials, statistic)
        return covers(found, median if statistic == "median" else mean)

    return trial


def lead_is_covered(repeats, name, choices=1):
    """The first rival has `choices`, all equally good: the luckiest of them looks better."""
    draw = SKEWED[name][0]
    return lambda rng: covers(
        intervals.lead(2 * draw(rng, (choices, 1, repeats)), draw(rng, (1, 1, repeats))), 2
    )


def crossing_is_covered(repeats):
    def trial(rng):
        sizes, slopes = rng.lognormal(0, 1.5, repeats), rng.lognormal(0, 0.3, repeats)

        def model(x, way, seed):
            return sizes[seed] * (x * slopes[seed] if way == "a" else 33)

        words = words_of(
            "break_even", model, repeats, x=[0.1, 20, 30, 40, 60, 10_000], way=["a", "b"]
        )
        found = break_even.crossings(words.panel)
        return any((c.low or 0) <= 33 <= (c.high or math.inf) for c in found)

    return trial


def equals_get_a_leader(repeats, kind):
    def trial(rng):
        model = noisy(rng, repeats, lambda x, **_: x)
        if kind == "lines":
            text = findings.lines(words_of(kind, model, repeats, x=XS, way=["a", "b"]))
        else:
            words = words_of(kind, model, repeats, "g", x=XS, way=["a", "b"], g=[1, 2, 3])
            text = break_even.finding(words)
        return "allow either order throughout" not in text

    return trial


def peak_is_covered(repeats):
    def trial(rng):
        model = noisy(rng, repeats, lambda x: 1 / [1, 3, 3.6, 4, 3.6, 3][x - 1])
        text = findings.speedup(words_of("speedup", model, repeats, x=XS))
        named = [int(part[0]) for part in text.split("x = ")[1:]]
        return min(named) <= 4 <= max(named)

    return trial


@pytest.mark.parametrize(
    ("tail", "freedom", "published"),
    [(0.025, 1, 12.706), (0.025, 2, 4.303), (0.0005, 9, 4.781), (0.025, 120, 1.98)],
)
def test_students_quantiles_are_those_of_the_tables(tail, freedom, published):
    assert intervals.student_quantile(tail, freedom) == pytest.approx(published, abs=5e-4)


@pytest.mark.parametrize(("count", "ranks"), [(6, (1, 6)), (10, (2, 9)), (100, (40, 61))])
def test_a_medians_interval_has_the_ranks_of_the_tables(count, ranks):
    found = intervals.around((count + 1) / 2, np.arange(1.0, count + 1)[None, None], "median")
    assert (found.low, found.high) == ranks


@pytest.mark.parametrize("repeats", [3, 5, 10])
@pytest.mark.parametrize("name", SKEWED)
def test_intervals_cover_the_truth(repeats, name):
    assert 0.92 <= share(lead_is_covered(repeats, name), 400) <= 0.98
    assert 0.92 <= share(lead_is_covered(repeats, name, choices=8), 400) < 1
    for statistic in ("median", "mean"):
        assert 0.92 <= share(value_is_covered(repeats, name, statistic), 400) < 1


def test_a_break_even_and_a_peak_lie_where_they_are_said_to():
    assert 0.88 <= share(crossing_is_covered(5), 100) < 1
    assert share(peak_is_covered(5), 60) >= 0.92


@pytest.mark.parametrize("kind", ["lines", "break_even"])
def test_equal_rivals_are_seldom_given_a_leader_anywhere(kind):
    assert share(equals_get_a_leader(4, kind), 100) <= 0.08


def test_a_small_lead_shows_between_instances_of_any_size():
    def model(x, way, seed):  # the logarithms of the ratios are 0.1 ± 0.01
        return 10**seed * math.exp((0.09 + 0.01 * seed) * (way == "b"))

    text = findings.lines(words_of("lines", model, 3, x=[1], way=["a", "b"]))
    low, high = (math.exp(0.1 + side * 4.303 * 0.01 / math.sqrt(3)) for side in (-1, 1))
    assert "The lowest time belongs to a" in text
    assert f"a factor of 1.11 (95% interval {low:.2f} to {high:.2f}), for a" in text


def test_a_break_even_says_where_the_order_is_open():
    def model(x, way, seed):
        return x * [0.9, 1, 1 / 0.9][seed] if way == "a" else 50

    text = break_even.finding(words_of("break_even", model, 3, x=[5, 48, 500], way=["a", "b"]))
    assert "b takes the lead at about x = 50 (95% interval 38.5 to 65," in text  # 50 × e^±0.262
    assert "At x = 48, the 3 repeats cannot tell which leads" in text
    text = break_even.finding(words_of("break_even", model, 3, x=[48, 500], way=["a", "b"]))
    assert "may cross at about x = 50 (95% interval below 48 to 65), or not at all" in text


def test_a_lead_of_a_thousandth_is_called_nearly_a_tie():
    for slower in (lambda x: 1001, lambda x: 1001 if x == 1 else 500):

        def model(x, way, slower=slower):
            return 1000 if way == "a" else slower(x)

        text = break_even.finding(words_of("break_even", model, None, x=[1, 2], way=["a", "b"]))
        assert "a factor of under 1.01 (nearly a tie)" in text


def test_the_mean_of_a_count_has_no_negative_end():
    assert intervals.around(25, np.array([[[0, 0, 0, 100.0]]]), "mean").low == 0


def test_a_clear_leaders_lost_repeats_are_counted():
    def model(x, way, seed):
        return 10 if way == "steady" else [11, 10, *[1] * 10][seed] if x == 1 else 9

    for kind, finding in [("lines", findings.lines), ("break_even", break_even.finding)]:
        text = finding(words_of(kind, model, 12, x=[1, 2], way=["steady", "lucky"]))
        assert "loses in some repeats: 1 of 12 at x = 1." in text  # a tie is no loss


@pytest.mark.parametrize(
    ("fixed", "repeats", "remark"),
    [
        ({"instance": "random:9"}, None, "This is from one instance"),
        ({"instance": "random:9"}, 3, ""),
        ({"instance": "random:9:1"}, 3, "This is from one instance"),
        ({"instance": "towns.csv"}, 3, "This is from one instance"),
        ({"problem": "mine.py:Shop"}, 3, ""),
        ({"problem": "mine.py:Shop(seed=7)"}, 3, "This is from one instance"),
        ({"schedule": "ring.goal"}, None, ""),
        ({"schedule": "ring.goal", "noise": "poisson"}, None, "This is from one seed"),
    ],
)
def test_a_finding_from_one_instance_says_so(fixed, repeats, remark):
    grid = {name: [value] for name, value in fixed.items()}
    rows = rows_of(lambda x, seed=0, **_: x + seed, repeats, x=[1, 2], **grid)
    (panel,) = arrange(Plot("lines", "x", measure="time"), rows)
    assert findings.scope(Words(panel, {})).partition(";")[0].strip() == remark


@pytest.mark.parametrize(
    ("fixed", "repeats", "result", "remark"),
    [
        ({"problem": "a.py:P"}, 3, lambda seed: {"time": seed, "value": 9}, "may be one instance"),
        ({"problem": "a.py:P"}, 3, lambda seed: {"time": seed, "nodes": 9}, "may be one instance"),
        ({"problem": "a.py:P"}, 3, lambda seed: {"time": seed, "value": seed, "nodes": 9}, ""),
        ({}, None, lambda seed: {"value": 1}, "If this is from one instance"),
        ({}, None, lambda seed: {"returned": 1, "time": 1}, "If this is from one instance"),
        ({}, 3, lambda seed: {"value": 1}, "If this is from one instance"),
        ({}, 3, lambda seed: {"value": seed}, ""),
    ],
)
def test_results_that_may_hide_one_instance_say_so(fixed, repeats, result, remark):
    points = Design({"x": [1, 2]}, fixed, repeats=repeats).points()
    rows = [Row(point, Outcome(result(point.options.get("seed")))) for point in points]
    (panel,) = arrange(Plot("lines", "x", measure=next(iter(result(0)))), rows)
    said = findings.scope(Words(panel, {}))
    assert remark in said if remark else not said


def test_a_plot_has_error_bars_only_with_repeats(tmp_path):
    for repeats in (None, 3):
        rows = rows_of(lambda x, seed=0: x + seed, repeats, x=[1, 2])
        list(page.add_plot(report := Report(""), Plot("lines", "x"), rows, {}))
        report.write(tmp_path / "page.html")
        text = (tmp_path / "page.html").read_text("utf-8")
        assert ("stroke-opacity: 0.7" in text) == ("Student" in text) == bool(repeats)


if __name__ == "__main__":
    for n in (3, 5, 10):
        print(f"{n} repeats")
        for name in SKEWED:
            trials = {s: value_is_covered(n, name, s) for s in ("median", "mean")}
            trials |= {"lead": lead_is_covered(n, name), "best of 8": lead_is_covered(n, name, 8)}
            print(f"  {name}:", {what: share(trial, 4000) for what, trial in trials.items()})
        trials = {"break-even": crossing_is_covered(n), "peak": peak_is_covered(n)}
        trials |= {f"false leader, {k}": equals_get_a_leader(n, k) for k in ("lines", "break_even")}
        print(" ", {what: share(trial, 1000) for what, trial in trials.items()})
