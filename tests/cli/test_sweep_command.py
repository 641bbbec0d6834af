"""What `sweep` refuses, and what its check takes."""

import os
import tracemalloc
from pathlib import Path

import pytest

MATRIX = "0,1,9\n9,0,2\n3,9,0\n"
RANGE = "{ from = 1, to = 9999 }"


@pytest.fixture
def sweep(pram_sim):
    def run(text, *options, name="study.toml"):
        Path(name).write_text(text)
        return pram_sim("sweep", name, *options)

    return run


def test_only_a_check_needs_no_folder(sweep):
    assert "has 1 point" in sweep('instances = "example"', "--check").out
    refused = sweep('instances = "example"')
    assert (refused.status, "--out" in refused.err) == (2, True)


@pytest.mark.parametrize("name", ["results.csv", "report.html", "points.jsonl"])
def test_an_input_in_the_folder_is_refused_under_any_name(sweep, name):
    Path("out").mkdir()
    Path("m.csv").write_text(MATRIX)
    os.link("m.csv", f"out/{name}")
    for answer in (
        sweep('instances = "m.csv"', "--out", "out"),
        sweep('instances = "example"', "--out", ".", "--check", name=name),
    ):
        assert answer.status == 2
        assert f"{name}: cannot write: it is an input" in answer.err
    assert Path("m.csv").read_text() == MATRIX


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_the_folders_files_may_be_links_and_pipes(sweep):
    Path("a.csv").write_text(MATRIX)
    Path("b.csv").write_text(MATRIX.replace("1", "2"))
    Path("results.csv").symlink_to("table")
    os.mkfifo("points.jsonl")
    with os.fdopen(os.open("points.jsonl", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        text = 'instances = ["a.csv", "b.csv"]\nplots = []\ncases = { x = {}, y = { seed = 1 } }'
        assert sweep(text, "--out", ".", "--jobs", 1).status == 0
        assert len(reader.readlines()) == 4
    header, *rows = (line.split(",") for line in Path("table").read_text().splitlines())
    assert [row[header.index("length")] for row in rows] == ["6", "7", "6", "7"]


def test_repeats_do_not_each_hold_a_matrix(sweep):
    sweep('instances = "example"', "--check")  # so that imports are not counted
    tracemalloc.start()
    try:
        assert sweep('instances = "random:500"\nrepeats = 100', "--check").status == 0
        assert tracemalloc.get_traced_memory()[1] < 10 * 500 * 500 * 8
    finally:
        tracemalloc.stop()


def test_a_refusal_names_the_points_own_matrix(sweep):
    assert "random:4:7 has no city" in sweep('instances="random:4:7"\nfixed.base=9', "--check").err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fixed" + ".a" * 3000 + " = 1", "line 2: keys, tables and lists go at most 16 deep"),
        ("[fixed" + ' . "a"' * 3000 + "]", "16 deep"),
        ("title = " + "{a=" * 3000 + "1" + "}" * 3000, "16 deep"),
        ("title = " + "[\n" * 3000 + "]" * 3000, "16 deep"),
        ("title = 0x" + "f" * 9000, "line 2: a number is too long"),
        (f"grid.seed = [{f'{RANGE},' * 3000}]", "grid.seed: the ranges"),
        (f"grid.seed = [{f'{RANGE},' * 49}]", "grid.seed: the ranges have too many values"),
        ("".join(f"cases.c{n}.seed = {RANGE}\n" for n in range(3000)), "500,000 values in all"),
    ],
    ids=["key", "header", "tables", "lists", "number", "ranges", "points", "cases"],
)
def test_a_scenario_past_a_limit_is_refused(sweep, text, cause):
    answer = sweep(f'instances = "example"\n{text}', "--check")
    assert (answer.status, answer.err[:19]) == (2, "Error: study.toml: ")
    assert cause in answer.err


def test_dots_and_brackets_in_text_are_not_depth(sweep):
    noise = "a.[{" * 40
    text = f"""instances = "example"  # it's {noise}
    title = "\\" {noise}"
    question = '''it's
    {noise}'''
    units = {{ time = '{noise}', work = \"""a "b"
    {noise}\""" }}
    grid.task_time = {[n + 0.5 for n in range(40)]}"""
    assert "40 points" in sweep(text, "--check").out
