"""Outputs that are links, pipes and devices, or that are inputs too."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from pram_sim import InputError
from pram_sim.files import atomic_writer

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
MATRIX = "0,1,9\n9,0,2\n3,9,0\n"


def write(path, text="new"):
    with atomic_writer(path) as stream:
        stream.write(text)


@pytest.mark.parametrize("option", ["--tour", "--trace", "--goal"])
def test_a_link_stays_and_its_target_keeps_its_permissions(solve, option):
    Path("far").mkdir()
    Path("far/target").write_text("old")
    Path("far/target").chmod(0o640)
    Path("link").symlink_to("far/target")
    assert (
        solve("random:3", option, "link").status == solve("random:3", option, "plain").status == 0
    )
    assert Path("link").is_symlink()
    assert Path("far/target").read_text() == Path("plain").read_text()
    assert stat.S_IMODE(Path("far/target").stat().st_mode) == 0o640


def test_a_target_is_made_if_absent_and_kept_if_the_writing_fails(tmp_path):
    (tmp_path / "link").symlink_to("target")
    write(tmp_path / "link", "old")
    with pytest.raises(TypeError):
        write(tmp_path / "link", None)
    assert (tmp_path / "target").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link", "target"]


def test_a_link_that_leads_nowhere_is_refused(solve):
    Path("loop").symlink_to("loop")
    Path("astray").symlink_to("absent/file")
    assert "no folder" in solve("--tour", "astray").err
    with pytest.raises(InputError, match="loop: cannot write"):
        write("loop")


def test_a_pipe_gets_the_text(solve):
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        assert solve("--tour", "pipe").status == 0
        assert "TOUR_SECTION" in reader.read()
    assert Path("pipe").is_fifo()


def test_a_device_stays_a_device_and_takes_several_outputs(solve):
    try:
        os.mknod("sink", stat.S_IFCHR | 0o666, Path(os.devnull).stat().st_rdev)
        Path("sink").write_text("")
    except PermissionError:
        pytest.skip("may not make a device")
    assert solve("--tour", "sink", "--trace", "sink").status == 0
    assert Path("sink").is_char_device()


def test_a_descriptor_is_written_where_it_stands(solve):
    with Path("log").open("w", buffering=1) as log, Path("log").open() as reader:
        log.write("before\n")
        Path("link").symlink_to(f"/dev/fd/{log.fileno()}")
        assert solve("--tour", "link").status == 0
        log.write("after\n")
        assert "only for reading" in solve("--tour", f"/dev/fd/{reader.fileno()}").err
        lines = reader.read().splitlines()
    assert (lines[0], lines[-2:]) == ("before", ["EOF", "after"])
    assert solve("--tour", "/dev/fd/987")[:2] == (2, "")


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_or_another_output_is_refused_under_any_name(solve, link):
    Path("m.csv").write_text(MATRIX)
    link("m.csv", "other")
    assert "other: cannot write: it is an input (m.csv)" in solve("m.csv", "--tour", "other").err
    assert "another output" in solve("--tour", "other", "--trace", "m.csv").err
    assert Path("m.csv").read_text() == MATRIX


def test_the_file_behind_standard_input_is_refused(tmp_path):
    (matrix := tmp_path / "m.csv").write_text(MATRIX)
    with matrix.open() as stream:
        command = [sys.executable, "-m", "pram_sim", "solve", "-", "--tour", matrix]
        done = subprocess.run(command, stdin=stream, capture_output=True, text=True)
    assert (done.returncode, matrix.read_text()) == (2, MATRIX)
    assert "it is an input (standard input)" in done.stderr
