import dataclasses
import re

import numpy as np
import pytest
from browser import AWKWARD_NAMES, open_page
from hypothesis import given
from hypothesis import strategies as st

from pram_sim import InputError, Machine
from pram_sim.report.runs import lanes
from pram_sim.study import write_run_report


async def staircase(cpu):
    await cpu.compute(10 * (cpu.rank + 1))


async def one_message(cpu):
    if cpu.rank:
        await cpu.recv()
    else:
        await cpu.send(1, None)


async def nothing(cpu):
    pass


@pytest.fixture
def html(tmp_path):
    def of(run, **options):
        write_run_report(run, tmp_path / "run.html", **options)
        return (tmp_path / "run.html").read_text(encoding="utf-8")

    return of


def test_the_findings_of_ranks_match_the_closed_form(tmp_path):
    write_run_report(Machine(4).run(staircase, timeline=True), tmp_path / "run.html", unit="ms")
    text = open_page(tmp_path / "run.html")
    assert "Rank 3 finished last, after 40 ms. The first finished after 10 ms" in text
    assert "The mean number computing was 2.5," in text  # (10 + 20 + 30 + 40) / 40
    assert "spent 62.5% of their time computing" in text
    assert "40 ms long, and 100% of it is computing" in text
    assert "Time (ms)" in text


def test_the_names_of_steps_stay_plain_text(tmp_path):
    names = [*AWKWARD_NAMES, "_hidden"]  # matplotlib's legends skip a label with an underscore

    async def schedule(group):
        for name in names:
            await group.step(name, np.negative, group.array(np.arange(8)))

    run = Machine(4).run(schedule, on="group", timeline=True)
    write_run_report(run, tmp_path / "run.html", title=names[0], facts={names[1]: names[2]})
    text = open_page(tmp_path / "run.html")
    timeline = text[text.index("Time (time units)") : text.index("Processors in use")]
    assert all(name in timeline and name in text.split("The steps")[1] for name in names)


@pytest.mark.parametrize(
    ("program", "expected"), [(nothing, "nothing to draw"), (one_message, "passed in waiting")]
)
def test_a_run_in_which_no_rank_works_says_so(html, program, expected):
    assert expected in html(Machine(2, exchange="constant:c=5").run(program, timeline=True))


def test_thousands_of_ranks_make_a_small_page_that_is_the_same_each_time(html):
    run = Machine(5000).run(staircase, timeline=True)
    page = html(run)
    assert "Rank 4999 finished last" in page
    assert len(page) < 1_000_000
    assert page == html(run)


def test_a_coarsened_or_stopped_run_says_so(html):
    run = Machine(2).run(staircase, timeline=True)
    timeline = dataclasses.replace(run.timeline, coarsened=True)
    page = html(dataclasses.replace(run, timeline=timeline, stopped_by="time-limit"))
    assert "too long to record in full" in page
    assert "cut short (time-limit)" in page


def test_a_run_without_a_timeline_is_refused(html):
    with pytest.raises(InputError, match="timeline=True"):
        html(Machine(2).run(staircase))


@given(st.lists(st.tuples(*[st.integers(0, 7001)] * 2, st.integers(1, 9)), max_size=8))
def test_each_column_holds_the_mean_of_what_overlaps_it(stretches):
    one, other, heights = np.array(stretches, float).reshape(-1, 3).T
    starts, ends = np.minimum(one, other), np.maximum(one, other)
    edges = np.linspace(0, 7001, lanes.COLUMNS + 1)[:, None]
    overlaps = (np.minimum(ends, edges[1:]) - np.maximum(starts, edges[:-1])).clip(0)
    expected = overlaps @ heights / edges[1]
    assert lanes.cover(starts, ends, heights, 7001)[0] == pytest.approx(expected, abs=1e-6)


async def shift(group):
    cells = group.zeros(3 * group.size, layout="blocks")
    await group.step("shift", np.negative, cells[:-2], out=cells[2:])


def test_traffic_names_the_busiest_ranks_and_joins_the_table_of_steps(html):
    page = html(Machine(4, exchange="constant:c=0").run(shift, on="group", timeline=True))
    assert "In all, 6 words moved. Rank 0 sent the most, 2 words, as did 2 others. Rank 1 " in page
    assert re.findall(r">([^<>]+)</t[hd]></tr>", page) == ["Messages", "3"]
    assert '>6</td><td class="number">3<' in page


def test_traffic_of_many_ranks_goes_by_ranges(html):
    async def gather(cpu):
        if cpu.rank < 129:
            await cpu.send(129, size=16)
        for _ in range(129 * (cpu.rank == 129)):
            await cpu.recv()

    page = html(Machine(130, exchange="constant:c=1").run(gather, timeline=True))
    assert "Ranks 0 to 3 sent the most, 8 words, as did 31 other such ranges." in page
    assert "Ranks 128 to 129 received the most, 258 words. A cell stands for 4 senders" in page


def test_uncounted_traffic_is_not_shown_as_none(html):
    page = html(Machine(4).run(shift, on="group", timeline=True))
    assert "Free exchange counts no traffic" in page
    assert "Messages" not in page
