"""Findings, on models whose answers have a closed form."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pram_sim import InputError
from pram_sim.study import Plot, Report, page, sweep
from pram_sim.study.plots import break_even
from pram_sim.study.plots.panels import arrange
from pram_sim.study.points import Design
from pram_sim.study.results import Row
from pram_sim.study.running.tasks import Outcome


def rows_of(model, unit=None, **design):
    def outcome(point):
        result = model(**point.options)
        return Outcome(result if isinstance(result, dict) else {"time": result})

    return [Row(point, outcome(point), unit) for point in Design(**design).points()]


def findings(plot, model, **design):
    return list(page.add_plot(Report(""), plot, rows_of(model, **design), {}))


def duel(first, second, **plot):
    cases = {"A": {"cost": first}, "B": {"cost": second}}
    design = {"grid": {"L": [0, 10, 100, 1000]}, "cases": cases}
    return findings(Plot("break_even", "L", **plot), lambda cost, L: cost(L), **design)[0]


def test_break_even_says_where_and_which_way():
    text = duel(lambda x: 100 + 5 * x, lambda x: 300 + x)
    assert "At first A has the lower time; B takes the lead at about L = 50 (" in text
    assert "measured at 10 and 100" in text
    assert "At first B has the higher" in duel(lambda x: 5 * x, lambda x: 9 + x, better="higher")


def test_curves_that_part_touch_or_coincide_do_not_cross():
    assert "never cross" in (text := duel(lambda x: 3 + 3 * x, lambda x: 1 + x))
    assert "B has the lower time throughout, by a factor of 3." in text
    assert "A has the lower time wherever" in duel(lambda x: 1, lambda x: 1 + abs(x - 10))
    assert "coincide" in duel(lambda x: x, lambda x: x)
    assert "cross twice" in duel(lambda x: 50, lambda x: 1 + abs(x - 100))


@given(st.integers(1, 999), st.integers(1, 50))
def test_the_estimate_is_exact_for_linear_costs(meeting, slope):
    rows = rows_of(
        lambda x, k: 7 + k * slope * (x - meeting), grid={"x": [0, 3, 200, 1000], "k": [1, 2]}
    )
    (panel,) = arrange(Plot("break_even", "x", measure="time"), rows)
    (crossing,) = break_even.crossings(panel)
    assert crossing.estimate == pytest.approx(meeting)


def test_a_case_that_sets_x_is_a_level_for_others_to_cross():
    cases = {"parallel": {}, "serial": {"processors": 1}}
    (text,) = findings(
        Plot("break_even", "processors"),
        lambda processors: 100 if processors == 1 else 40 + 600 / processors,
        grid={"processors": [2, 8, 32]},
        cases=cases,
    )
    assert "At first serial has the lower time; parallel takes the lead at about 10 proc" in text


def test_speed_up_follows_amdahls_law():
    (text,) = findings(
        Plot("speedup", "processors"),
        lambda processors: 0.1 + 0.9 / processors,
        grid={"processors": [1, 9, 81, 891]},
    )
    assert "highest speed-up is 9.9×, at 891 processors; 81 processors give nine tenths" in text
    assert "below 50% between 9 processors and 81 processors" in text
    assert "slower" not in text


def test_a_word_on_a_numeric_axis_stands_where_its_run_puts_it():
    def model(processors):
        count = 50 if processors == "paper" else processors
        return {"time": 1 / min(count, 50), "processors": count}

    (text,) = findings(Plot("lines", "processors"), model, grid={"processors": [1, 99, "paper"]})
    assert "to 0.02 time units at 50 processors (paper), and stays there" in text


def test_speed_up_pairs_each_repeat_with_its_own_baseline():
    times = {1: [10, 1000, 20], 2: [1, 500, 20]}  # ratios 10, 2, 1; the medians' ratio is 1
    (text,) = findings(
        Plot("speedup", "processors", baseline={"processors": 1}),
        lambda processors, seed: times[processors][seed],
        grid={"processors": [1, 2]},
        repeats=3,
    )
    assert "highest speed-up is 2×" in text


def test_best_over_makes_one_choice_for_all_repeats():
    times = {1: [1, 9, 9], 2: [5, 5, 5], 3: [9, 1, 9]}
    rows = rows_of(lambda x, g, seed: times[g][seed], grid={"x": [0], "g": [1, 2, 3]}, repeats=3)
    (panel,) = arrange(Plot("lines", "x", best_over="g", measure="time"), rows)
    assert [(cell.value, cell.chosen) for cell in panel.cells()] == [(5, {"g": 2})]


def test_a_stopped_run_is_flagged_and_wins_nothing():
    def model(n):
        return {"time": 1 if n == 3 else 10 * n, "stopped_by": "max-stages" if n == 3 else None}

    (text,) = findings(Plot("lines", "n"), model, grid={"n": [1, 2, 3]})
    assert text.startswith("The time rises from 10 time units at n = 1 to 20 time units at n = 2.")
    assert "1 of 3 runs were stopped by max-stages" in text
    (text,) = findings(Plot("lines", "n", include_stopped=True), model, grid={"n": [1, 2, 3]})
    assert "lowest time is 1 time unit, at n = 3" in text
    assert "compared all the same" in text


def test_each_curve_with_a_valley_is_told_where_it_is_lowest():
    (text,) = findings(
        Plot("lines", "w"),
        lambda w, task_time: w + task_time / w,  # least at the square root
        grid={"w": [1, 2, 4, 8], "task_time": [4, 16]},
    )
    assert "For task time = 4 it is lowest at w = 2: 4 time units." in text
    assert "For task time = 16 it is lowest at w = 4: 8 time units." in text


def test_a_break_even_gives_the_widest_lead_of_each_curve():
    text = duel(lambda x: 10 + x, lambda x: 101)
    assert "a factor of 10.1 for A, at L = 0, and of 10 for B, at L = 1,000." in text


def test_speed_up_says_where_more_processors_are_slower():
    times = {1: 12, 2: 6, 3: 8, 4: 4}
    (text,) = findings(
        Plot("speedup", "processors"),
        lambda processors: times[processors],
        grid={"processors": list(times)},
    )
    assert "More can be slower: 2× at 2 processors, but 1.5× at 3 processors." in text


def test_a_heat_map_does_not_count_the_baseline_against_itself():
    plot = Plot("heatmap", "x", y="y", baseline={"x": 2})
    (text,) = findings(plot, lambda x, y: x * y, grid={"x": [1, 2, 3], "y": [1, 2]})
    assert "beaten in 2 of 4 cells" in text


def test_a_curve_keeps_its_colour_where_others_are_left_out():
    rows = rows_of(lambda x, k: x, grid={"x": [1, 2], "k": ["a", "b", "c"]})
    (panel,) = arrange(Plot("lines", "x", measure="time", baseline={"k": "a"}), rows)
    assert {curve.name: curve.style for curve in panel.curves} == {"b": 1, "c": 2}


def test_a_crowded_axis_labels_both_of_its_ends(tmp_path):
    def model(processors):
        return {"time": 1, "processors": 1_234_567 if processors == "paper" else processors}

    rows = rows_of(model, grid={"processors": [*(2**k for k in range(3, 21)), "paper"]})
    list(page.add_plot(report := Report(""), Plot("lines", "processors"), rows, {}))
    report.write(tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text()
    assert [label in text for label in (">8<", ">1,234,567<", ">(paper)<")] == [True] * 3
    assert ">1,048,576<" not in text


def test_the_overview_says_which_parameters_of_a_fixed_model_vary(tmp_path):
    design = {"fixed": {"exchange": "bsp:g=1,l=0"}, "grid": {"exchange.l": [1, 2]}}
    page.add_overview(report := Report(""), rows_of(lambda **_: 1, **design), {})
    report.write(tmp_path / "page.html")
    assert "bsp:g=1,l=0, varying l" in (tmp_path / "page.html").read_text()


def test_an_axis_left_over_gets_a_figure_for_each_value():
    grid = {"x": [1, 2], "y": [1, 5], "z": [1, 100]}
    texts = findings(Plot("heatmap", "x", y="y"), lambda x, y, z: x * y * z, grid=grid, unit="ns")
    assert [text.split(":")[0] for text in texts] == ["With z = 1", "With z = 100"]
    assert "the highest is 1,000 ns, at x = 2 and y = 5" in texts[1]


def test_a_plot_shows_only_the_turn_of_the_option_that_it_names():
    design = {"fixed": {"a": 1, "b": 1}, "vary": {"a": [1, 2], "b": [1, 1000]}}
    (text,) = findings(Plot("lines", "a"), lambda a, b: a * b, **design)
    assert "to 2 time units at a = 2" in text


def test_spread_names_the_widest_point():
    (text,) = findings(
        Plot("spread", "n"), lambda n, seed: 2 + n * seed, grid={"n": [0, 3]}, repeats=3
    )
    assert "at n = 3: from 2 time units to 8 time units, a factor of 4, with a median of 5" in text


@pytest.mark.parametrize("kind", ["lines", "speedup", "heatmap", "spread", "break_even"])
@pytest.mark.parametrize("value", [0, -1, None, "stopped"])
def test_every_kind_copes_with_odd_results(kind, value):
    def model(processors, k, seed):
        if value == "stopped":
            return {"time": 1, "stopped_by": "time-limit"}
        return {"time": value if k else 5}

    plot = Plot(kind, "processors", y="k" if kind == "heatmap" else None)
    (text,) = findings(plot, model, grid={"processors": [0, 4], "k": [0, 1]}, repeats=2)
    assert text.endswith(".")
    assert ("stopped by time-limit" in text) == (value == "stopped")


def test_a_mistyped_measure_gets_a_suggestion_and_loses_no_point(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'value'"):
        sweep(abs_of, {"n": [1]}, out=tmp_path, plots=[Plot("lines", "n", measure="valeu")])
    assert sweep(abs_of, {"n": [1]}, out=tmp_path, plots=[]).reused == 1


def abs_of(n):
    return abs(n)


def test_overhead_is_nodes_over_those_of_one_processor():
    nodes = {"wide": {1: 100, 4: 150, 16: 250}, "lucky": {1: 200, 4: 50, 16: 200}}
    (text,) = findings(
        Plot("overhead", "processors"),
        lambda processors, rule: {"time": 1, "nodes": nodes[rule][processors]},
        grid={"processors": [1, 4, 16], "rule": list(nodes)},
    )
    wide, lucky = text.splitlines()
    assert "number of nodes is up to 2.5× that of one processor, at 16 processors" in wide
    assert "never above that of one processor. It is as low as 0.25×, at 4 processors" in lucky


def test_overhead_counts_stages_too_and_needs_one_processor():
    plot, model = Plot("overhead", "processors"), lambda processors: {"stages": 7}
    assert "no search overhead" in findings(plot, model, grid={"processors": [1, 2]})[0]
    with pytest.raises(InputError, match="processors = 1, or else a baseline"):
        findings(plot, model, grid={"processors": [2, 4]})
