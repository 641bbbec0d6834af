"""Help, refusals, and runs that are stopped."""

import json
import os
import re
import signal
import subprocess
import sys
from importlib.metadata import version

import pytest

COMMAND = [sys.executable, "-m", "pram_sim", "solve"]


def test_the_version_is_the_packages(pram_sim):
    assert pram_sim("--version") == (0, f"pram-sim {version('pram-sim')}\n", "")


@pytest.mark.parametrize("command", ["", "solve", "search", "replay", "sweep", "audit", "presets"])
def test_every_help_has_an_example(pram_sim, command):
    answer = pram_sim(*command.split(), "--help")
    words = re.sub(r"\x1b\[[\d;]*m", "", answer.words)
    assert answer.status == 0
    assert re.search(rf"Examples?: pram-sim {command}", words)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("absent.tsp", "absent.tsp"),
        ("empty.csv", "empty.csv"),
        ("word.csv", "far"),
        ("random:0", "no cities"),
        ("random:x", "random:N:SEED"),
        ("random:99999", "limit"),
        ("--processors 0", "processors"),
        ("--processors many", "'many'"),
        (f"--processors {10**18 + 1}", "limit"),
        ("--processors 4 --group-size 5", "does not fit"),
        ("--task-time 0", "task time"),
        ("--task-time nan", "task time"),
        ("--time-limit -1", "time limit"),
        ("--seed -1", "seed"),
        ("--memory erw", "Did you mean 'erew'"),
        ("--exchange bsp:g=-2,l=1", "-2"),
        ("--returns each --nesting 2", "nesting"),
        ("--salesmen 5", "5 salesmen"),
        ("--base 6", "1 to 5"),
        ("--tour absent/best.tour", "no folder"),
        ("word.csv --tour word.csv", "cannot write"),
        ("random:30 --goal big.goal", "--processors"),
        ("random:100 --engine actors", "--engine"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(solve, tmp_path, options, cause):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "word.csv").write_text("0,1,2\n1,0,far\n2,1,0\n")
    answer = solve(*options.split(), "--json")
    assert (answer.status, answer.out) == (2, "")
    (message,) = answer.err.splitlines()
    assert message.startswith("Error: ")
    assert cause in message


@pytest.mark.parametrize("options", ["--procesors 3", "--task-time soon", "--seed"])
def test_a_malformed_command_line_gets_status_2(solve, options):
    answer = solve(*options.split())
    assert (answer.status, answer.out) == (2, "")
    assert options.split()[0] in re.sub(r"\x1b\[[\d;]*m", "", answer.err)


def test_a_run_out_of_time_is_a_finished_run(solve):
    answer = solve("random:200", "--time-limit", 0.05, "--json")
    assert (answer.status, answer.json["stopped_by"]) == (0, "time-limit")
    assert answer.json["status"] in ("feasible", "unknown")


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_gives_the_best_tour_so_far_and_status_130(tmp_path):
    # The explanation says when there is a tour, and a full pipe holds the search until then.
    options = ["random:16", "--salesmen", "3", "--allocation", "sequential", "--explain", "--json"]
    with subprocess.Popen(
        [*COMMAND, *options, "--tour", tmp_path / "best.tour"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert any(b"last two arcs" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    result = json.loads(out)
    assert process.returncode == 130
    assert (result["status"], result["stopped_by"]) == ("feasible", "interrupt")
    assert sorted(result["tour"]) == list(range(1, 17))
    assert result["lower_bound"] < result["length"]
    assert (tmp_path / "best.tour").exists()
    assert b"Traceback" not in err


def test_a_terminal_without_unicode_still_gets_the_answer(table):
    done = subprocess.run(
        [*COMMAND, table(), "--explain"],
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert "20, proven optimal" in done.stdout.decode("ascii")


INTERRUPTED_IMPORT = """
import runpy, signal, sys
class Keyboard:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as compiled modules do")
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Keyboard())
{start}
"""


@pytest.mark.parametrize(
    ("module", "start"),
    [
        ("numpy", "runpy.run_module('pram_sim', run_name='__main__')"),
        ("typer", "from pram_sim.cli import main; main()"),
        ("algorithms", "from pram_sim.cli import main; main()"),
    ],
)
def test_ctrl_c_during_an_import_gives_status_130_and_no_traceback(module, start):
    program = INTERRUPTED_IMPORT.format(module=module, start=start)
    done = subprocess.run([sys.executable, "-c", program, "solve"], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")
