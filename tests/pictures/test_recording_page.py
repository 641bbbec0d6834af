"""The page that steps through a watched run, driven in a browser. Values are worked out by hand."""

import numpy as np
import pytest
from browser import AWKWARD_NAMES, QUIET, find_chromium

from pram_sim import InputError, Machine, MemoryRuleError
from pram_sim.report import write_recording


async def scan(group):
    x, unused = group.array([3, 1, 4, 1, 5, 9, 2, 6], layout="blocks"), group.zeros(2)
    for d in (1, 2, 4):
        await group.step(f"from {d} away", np.add, x[:-d], x[d:], out=x[d:])
    await group.step("other", np.negative, unused, out=unused)


async def scatter(group):
    keys, values = group.array([0, 0, 1, 1]), group.array([7, 7, 8, 9])
    cells, one = group.zeros(2, int), group.array(1)
    await group.step("scatter", np.multiply, values, one, out=cells[keys])


def watched(schedule, processors=4, **settings):
    try:
        return Machine(processors, **settings).run(schedule, on="group", watch=True)
    except MemoryRuleError as error:
        return error.recording


@pytest.fixture(scope="module")
def browser():
    executable = find_chromium()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a run's page. The test fails on any error, dialog or request."""
    path, faults = tmp_path / "run.html", []
    page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    for event in ("console", "pageerror"):
        page.on(event, lambda fault: faults.append(fault))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))

    def opened(run, **options):
        write_recording(run, path, **options)
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert not faults


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def values(page, where):
    return " ".join(texts(page, f"{where} .value"))


def test_buttons_keys_and_the_list_step_through_a_prefix_sum(show):
    page = show(watched(scan))
    assert values(page, "#before") == "3 1 4 1 5 9 2 6"
    assert values(page, "#after") == "3 4 5 5 6 14 11 8"
    assert page.is_disabled("#back")
    page.click("#next")
    assert page.text_content("h2") == "from 2 away step 2 of 4 · group 0 · time 2 to 4"
    assert values(page, "#after") == "3 4 8 9 11 19 17 22"
    assert texts(page, "#words button") == [f"P{p} → P{p + 1} 2 words" for p in range(3)]
    page.keyboard.press("ArrowRight")
    assert values(page, "#after") == "3 4 8 9 14 23 25 31"
    assert texts(page, "figcaption") == ["x before", "x after"]
    for key, place in [("End", 4), ("ArrowRight", 4), ("ArrowLeft", 3), ("Home", 1)]:
        page.keyboard.press(key)
        assert f"step {place} of 4" in page.text_content("#when")
    for button, place in [("#last", 4), ("#back", 3), ("#first", 1)]:
        page.click(button)
        assert f"step {place} of 4" in page.text_content("#when")
    page.select_option("#steps", "3. from 4 away")
    assert values(page, "#before") == "3 4 8 9 11 19 17 22"
    page.goto(f"{page.url}#2")
    page.reload()
    assert "step 2 of 4" in page.text_content("#when")


def test_a_processor_cell_or_task_shows_just_its_part(show):
    page = show(watched(scan))
    page.click("#processors >> text=P2")  # it owns x[4] and x[5]
    assert page.text_content("#focus") == "P2 runs 2 tasks, sends 1 word and receives 1."
    assert (values(page, "#before .met"), values(page, "#after .met")) == ("1 5 9", "6 14")
    page.keyboard.press("ArrowRight")
    assert texts(page, "#after .met .tag") == ["W P2", "W P2"]
    assert values(page, "#before .met") == "5 5 6 14"
    page.keyboard.press("Escape")
    page.locator("#after td").last.hover()
    assert page.text_content("#focus") == "x[7] = 22, owned by P3. Written by task 5."
    assert texts(page, "#tasks div") == ["reads x[5] = 14 from P2; x[7] = 8", "writes x[7] = 22"]
    assert (page.locator(".shaft").count(), page.locator(".shaft.remote").count()) == (2, 1)
    page.hover("h1")
    page.hover("#tasks >> text=Task 0")
    assert values(page, ".met") == "3 5 8"


@pytest.mark.parametrize(
    ("memory", "forbidden", "cells"),
    [
        ("crcw-priority", [], "7 8"),
        ("crcw-common", ["2, 3 write cells[1]"], "0 0"),
        ("crew", ["0, 1 write cells[0]", "2, 3 write cells[1]"], "0 0"),
        ("erew", ["0, 1, 2, 3 read one", "0, 1 write cells[0]", "2, 3 write cells[1]"], "0 0"),
    ],
)
def test_conflicts_are_allowed_or_the_error(show, memory, forbidden, cells):
    page = show(watched(scatter, memory=memory))
    assert texts(page, "#conflicts .broken") == [f"✕ Error: tasks {each}" for each in forbidden]
    assert page.text_content("#conflicts").count("Allowed") == 3 - len(forbidden)
    assert page.locator("td.broken").count() == len(forbidden)
    assert page.is_visible("#error") == bool(forbidden)
    assert values(page, "#after") == cells


def test_names_stay_text_and_every_kind_of_value_shows(show):
    names = [*AWKWARD_NAMES, "</script><!--", "__proto__"]
    shown = [
        ([np.nan, np.inf, -np.inf, 1 / 3], "NaN ∞ −∞ 0.3333"),
        ([True, False], "True False"),
        ([1 - 2j], "1−2j"),
        (2**62 + 1, "4611686018427387905"),
        (np.float32([[0.1], [12345.6]]), "0.1 12346"),
        (np.arange(8).reshape(2, 2, 1, 2), "0 1 2 3 4 5 6 7"),
    ]

    async def schedule(group):
        for name, (cells, _) in zip(names, shown, strict=True):
            await group.step(name, lambda x: x, group.array(cells))

    page = show(watched(schedule), title="</title></script>")
    assert page.title() == "</title></script>"
    for name, (_, text) in zip(names, shown, strict=True):
        assert (page.text_content("#name"), page.text_content("#after figcaption b")) == (name,) * 2
        assert values(page, "#before") == values(page, "#after") == text
        page.keyboard.press("ArrowRight")
    assert texts(page, "#after caption")[2] == "[1, 0, :, :]"


def test_the_largest_array_keeps_its_values_and_its_lists_are_cut_short(show):
    async def schedule(group):
        x = group.array(np.arange(1024))
        await group.step("reverse", lambda x: x, x[::-1], out=x)

    page = show(watched(schedule))
    assert values(page, "#after").split() == [str(n) for n in range(1023, -1, -1)]
    assert "And 924 more" in page.text_content("#tasks")


def test_a_run_without_steps_says_so(show):
    async def nothing(group):
        pass

    assert "nothing to watch" in show(watched(nothing)).text_content("main")


def test_equal_runs_give_equal_bytes(tmp_path):
    write_recording(watched(scan), tmp_path / "run.html")
    write_recording(watched(scan).recording, tmp_path / "recording.html")
    assert (tmp_path / "run.html").read_bytes() == (tmp_path / "recording.html").read_bytes()


def test_what_has_no_recording_is_refused(tmp_path):
    with pytest.raises(InputError, match="watch=True"):
        write_recording(Machine(2).run(scan, on="group"), tmp_path / "run.html")
    with pytest.raises(InputError, match=r"not a MemoryRuleError.*\.recording"):
        write_recording(MemoryRuleError(), tmp_path / "run.html")
    assert not list(tmp_path.iterdir())
