import json
import os
import signal
import subprocess
import sys

import pytest
from browser import open_page
from typer.testing import CliRunner

from algorithms.tsp.audit import auditor
from algorithms.tsp.audit.page import write_report
from pram_sim import InputError
from pram_sim.cli import audit as command
from pram_sim.cli.app import application


def run(*arguments):
    return CliRunner().invoke(application(), ["audit", *arguments], env={"COLUMNS": "80"})


@pytest.fixture
def expected(measured, sizes):
    return auditor.judge(measured, sizes)


def test_workers_give_the_json_that_one_process_does(monkeypatch, sizes, expected, tmp_path):
    monkeypatch.setattr(auditor, "FULL", sizes)
    result = run("--full", "--json", "--report", str(tmp_path / "audit.html"))
    assert (result.exit_code, result.stderr) == (0, "")
    assert json.loads(result.stdout) == json.loads(json.dumps(expected.as_dict()))
    assert (tmp_path / "audit.html").read_text(encoding="utf-8").count("<svg") == 10


def test_the_terminal_has_every_claim_within_80_columns(monkeypatch, sizes, measured, expected):
    monkeypatch.setattr(auditor, "QUICK", sizes)
    monkeypatch.setattr(command, "_on_all_cores", lambda _, trials: map(measured.get, trials))
    output = run().stdout
    assert max(map(len, output.splitlines())) <= 80
    words = " ".join(output.split())
    for found in expected.findings.values():
        measurement, verdict = " ".join(found.measurement), found.verdict.capitalize()
        assert f"Claim {found.claim} Measured {measurement} Verdict {verdict}." in words


def test_the_report_opens_offline_with_every_finding(expected, tmp_path):
    write_report(expected, tmp_path / "audit.html")
    text = open_page(tmp_path / "audit.html")
    for found in expected.findings.values():
        assert f"{found.title}: {found.verdict}" in text
        assert found.rule in text
        assert all(series.label in text for chart in found.charts for series in chart.series)


def test_a_report_that_cannot_be_written_is_refused_before_any_run(monkeypatch, tmp_path):
    monkeypatch.setattr(command, "_on_all_cores", None)
    error = run("--report", str(tmp_path / "missing" / "audit.html")).exception
    assert isinstance(error, InputError)
    assert "there is no folder" in str(error)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_ends_with_130():
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "pram_sim", "audit", "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        while shown.count(b"to go") < 3:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"Interrupted" not in shown:
            shown += os.read(screen, 4096)
        assert (process.stdout.read(), process.wait()) == (b"", 130)
    os.close(screen)
    assert b"Traceback" not in shown
