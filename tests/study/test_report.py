import html
import re

import matplotlib
import numpy as np
import pytest
from browser import AWKWARD_NAMES, open_page

from pram_sim import InputError
from pram_sim.study import Report, format_number, printable


def page_about(names):
    report = Report(names[0])
    for name in names:
        report.paragraph(name)
        report.facts({name: name})
        report.table([name], [[name]])
        with report.figure(name, name) as figure:
            axes = figure.subplots()
            axes.plot([name, "other"], [1, 1000], label=name)
            axes.set(yscale="log", ylabel=name)
            axes.legend()
    return report


def labels_in(path):
    return [html.unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)<", path.read_text())]


def test_awkward_names_stay_text_in_the_page_and_its_pictures(tmp_path):
    page_about(AWKWARD_NAMES).write(tmp_path / "page.html")
    text = open_page(tmp_path / "page.html")
    for name in AWKWARD_NAMES:
        assert labels_in(tmp_path / "page.html").count(name) == 3
        assert text.count(name) >= 10


@pytest.mark.parametrize("body", ["<script>alert(1)</script>", "<img src='absent.png'>"])
def test_the_browser_check_notices_dialogs_and_requests(tmp_path, body):
    (tmp_path / "page.html").write_text(f"<body>{body}</body>")
    with pytest.raises(AssertionError, match=r"dialog|request"):
        open_page(tmp_path / "page.html")


def test_bytes_depend_on_neither_the_run_nor_the_users_style(tmp_path):
    page_about(["東京 \x1b[2J"]).write(tmp_path / "a.html")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        page_about(["東京 \x1b[2J"]).write(tmp_path / "b.html")
        assert matplotlib.rcParams["font.size"] == 30
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    assert b"\x1b" not in (tmp_path / "a.html").read_bytes()


@pytest.mark.parametrize(
    ("span", "expected"),
    [((1, 1000), {"1", "10", "100", "1,000"}), ((1e9, 1e12), {"10⁹", "10¹²"}), ((20, 60), {"30"})],
)
def test_log_ticks_are_plain_numbers(tmp_path, span, expected):
    report = Report("ticks")
    with report.figure("", "") as figure:
        figure.subplots().semilogy(span)
    report.write(tmp_path / "page.html")
    labels = labels_in(tmp_path / "page.html")
    assert expected <= set(labels)
    assert not any("$" in label for label in labels)


def test_a_dense_picture_stays_small(tmp_path):
    report = Report("dense")
    with report.figure("", "") as figure:
        figure.subplots().scatter(*np.random.default_rng(0).random((2, 50_000)), s=2)
    report.write(tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 2_000_000


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="absent"):
        Report("x").write(tmp_path / "absent" / "page.html")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (1234567, "1,234,567"),
        (99.96, "100"),
        (0.012345, "0.0123"),
        (1.6e15, "1.6×10¹⁵"),
        (10**400, "10⁴⁰⁰"),
        (-2e-7, "-2×10⁻⁷"),
        (np.int64(12), "12"),
        (float("inf"), "∞"),
    ],
)
def test_numbers_read_well(value, text):
    assert format_number(value) == text


def test_control_codes_are_spelled_out():
    assert printable("a\x1b[31m\rб") == r"a\x1b[31m\rб"
