import dataclasses
import json
import signal
import subprocess
import sys

import pytest
from browser import AWKWARD_NAMES, open_page

import pram_sim
from pram_sim.cli import main

LOGP = "logp:L=6,o=2,g=4"
# Rank 0 is done after 10 + o, and rank 1 after 10 + o + L + o.
PING = """num_ranks 2
rank 0 {
a: calc 10
b: send 1b to 1
b requires a
}
rank 1 {
recv 1b from 0
}
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs pram-sim beside ping.goal. Gives the exit status, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ping.goal").write_text(PING)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pram-sim", *arguments])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


def test_replay_prints_json_alone_and_writes_its_files(command, tmp_path):
    files = ["--report", "r.html", "--trace", "t.json"]
    status, out, _ = command("replay", "ping.goal", "--exchange", LOGP, "--json", *files)
    assert (status, json.loads(out)["time"], json.loads(out)["finish"]) == (0, 20, [12, 20])
    assert '"ph":"f"' in (tmp_path / "t.json").read_text(encoding="utf-8")
    text = open_page("r.html")
    for expected in ("Replay of ping.goal", "Timeline of ranks", "Rank 1 finished last, after 20"):
        assert expected in text
    assert "One more unit of latency adds 1 time unit." in text


@pytest.mark.parametrize("name", AWKWARD_NAMES[1:])  # the first is no name for a file
def test_the_summary_fits_a_screen_and_keeps_the_name_plain(command, tmp_path, name):
    (tmp_path / name).write_text(PING)
    status, out, _ = command("replay", name, "--exchange", f"{LOGP},unit=ns")
    assert (status, out.splitlines()[0]) == (0, f"{name}: 2 ranks")
    assert "20 ns" in out
    assert len(out.splitlines()) < 24


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.goal", "--exchange", LOGP], "absent.goal: cannot read"),
        (["ping.goal", "--exchange", "alpz"], "alps"),
        (["ping.goal", "--exchange", LOGP, "--topology", "tours"], "torus"),
        (["ping.goal", "--exchange", LOGP, "--trace", "ping.goal"], "it is an input"),
        (["ping.goal", "--exchange", LOGP, "--report", "absent/r.html"], "no folder"),
    ],
)
def test_bad_input_to_replay_names_its_cause(command, arguments, cause):
    status, out, errors = command("replay", *arguments)
    assert (status, out) == (2, "")
    assert cause in errors


def test_an_interrupted_replay_still_reports_how_far_it_got(command, monkeypatch, tmp_path):
    run = pram_sim.replay("ping.goal", exchange=LOGP, timeline=True)

    def interrupted(*_, **__):
        raise pram_sim.Interrupted(dataclasses.replace(run, stopped_by="interrupt"))

    monkeypatch.setattr(pram_sim, "replay", interrupted)
    status, out, _ = command("replay", "ping.goal", "--exchange", LOGP, "--report", "r.html")
    assert status == 130
    assert "It was interrupted" in out
    assert "finished" not in out
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "cut short" in page
    assert "finished" not in page


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_while_reading_gives_130_and_no_traceback(tmp_path):
    arguments = ["replay", "-", "--exchange", LOGP, "--report", tmp_path / "r.html"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, "-m", "pram_sim", *arguments],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **pipes,
    ) as process:
        process.stdin.write(b"\n" * 2**21)  # more than a pipe holds, so the reading has begun
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert b"Traceback" not in errors
    assert not list(tmp_path.iterdir())


def test_solve_writes_a_report_and_a_trace_in_the_unit_of_its_model(command, tmp_path):
    files = ["--report", "r.html", "--trace", "t.json"]
    status, out, _ = command("solve", "--exchange", "loggopsim", "--json", *files)
    time = json.loads(out)["time"]
    assert status == 0
    assert f"{time:,.0f} ns" in (tmp_path / "r.html").read_text(encoding="utf-8")
    events = json.loads((tmp_path / "t.json").read_bytes())["traceEvents"]
    assert max(event["ts"] for event in events) == pytest.approx(time / 1000)
