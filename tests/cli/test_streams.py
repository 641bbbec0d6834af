"""The command beside pipes, code pages and odd paths."""

import os
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "pram_sim", "solve"]


def test_a_reader_that_leaves_early_gets_no_traceback():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "random:15", "--explain"], **pipes) as process:
        assert process.stdout.readline().startswith(b"Stage 1")
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("words", "expected"),
    [(["--task-time", "1e-9"], "1.44x10^-7"), (["--explain"], "inf"), (["--help"], "n^2 - 4")],
)
def test_signs_are_spelt_out_where_the_code_page_lacks_them(words, expected):
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "COLUMNS": "200"}
    done = subprocess.run([*COMMAND, *words], env=environment, capture_output=True, check=True)
    assert expected in done.stdout.decode("ascii")


def test_odd_paths_and_an_empty_base_get_a_message(solve, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    for words in (["loop"], ["--tour", "x" * 300], ["--base", ""]):
        answer = solve(*words)
        assert (answer.status, answer.err[:6]) == (2, "Error:")
