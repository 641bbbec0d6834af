"""Sweeps in processes of their own, which are killed, interrupted or put on a cluster."""

import os
import platform
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager

import psutil
import pytest

from pram_sim import InputError
from pram_sim.study import sweep

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# Each point logs its process; from the seventh on they wait while the file `hold` exists.
MODEL = """
import os, time
def slow(n, folder):
    with open(f"{folder}/log", "a") as log:
        print(n, os.getpid(), file=log)
    while n >= 6 and os.path.exists(f"{folder}/hold"):
        time.sleep(0.02)
    return {"time": n * n / 7}
"""
SCRIPT = """
import sys
from model import slow
from pram_sim import Interrupted
from pram_sim.study import sweep
where = {"jobs": int(sys.argv[2])} if sys.argv[2].isdigit() else {"scheduler": sys.argv[2]}
try:
    sweep(lambda n: slow(n, FOLDER), {"n": range(12)}, out=sys.argv[1], plots=[], **where)
except Interrupted as stop:
    sys.exit(100 + len(stop.result.rows))
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@contextmanager
def running(*arguments, cwd):
    with subprocess.Popen([sys.executable, *arguments], cwd=cwd) as process:
        try:
            yield process
        finally:
            process.kill()


class Bench:
    def __init__(self, folder):
        self.folder = folder
        (folder / "model.py").write_text(MODEL)
        (folder / "script.py").write_text(f"FOLDER = {str(folder)!r}" + SCRIPT)
        self.unbroken = self.finish("unbroken", "1")
        (folder / "log").write_text("")

    def start(self, out, where):
        return running("script.py", out, where, cwd=self.folder)

    def finish(self, out, where):
        with self.start(out, where) as process:
            assert process.wait(120) == 0
        return self.results(out)

    def results(self, out):
        return (self.folder / out / "results.csv").read_bytes()

    def log(self):
        lines = (self.folder / "log").read_text().splitlines()
        return [tuple(map(int, line.split())) for line in lines]

    @contextmanager
    def held(self, where):
        """A sweep whose two workers are each in the middle of a point, and their process ids."""
        (self.folder / "hold").touch()
        with self.start("out", where) as process:
            wait_for(lambda: sum(n >= 6 for n, _ in self.log()) == 2)
            yield process, [pid for n, pid in self.log() if n >= 6]

    def let_go(self):
        (self.folder / "hold").unlink()


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("cut", [0, 25])
def test_a_killed_sweep_leaves_no_worker_and_resumes_where_it_was(bench, cut):
    with bench.held("2") as (process, workers):
        process.kill()
    wait_for(lambda: not any(map(is_alive, workers)))
    bench.let_go()
    stored = bench.folder / "out" / "points.jsonl"
    os.truncate(stored, stored.stat().st_size - cut)
    assert bench.finish("out", "2") == bench.unbroken
    runs = Counter(n for n, _ in bench.log())
    assert sorted(runs[n] for n in range(6)) == [1] * 5 + [2 if cut else 1]
    assert bench.finish("out", "2") == bench.unbroken
    assert len(bench.log()) == runs.total()


def test_ctrl_c_ends_the_workers_and_gives_the_finished_points(bench):
    with bench.held("2") as (process, workers):
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 106
    assert not any(map(is_alive, workers))
    assert len((bench.folder / "out" / "points.jsonl").read_text().splitlines()) == 6


SCHEDULER = """
import asyncio, pathlib, distributed
async def main():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False,
                                     dashboard_address="127.0.0.1:0") as scheduler:
        pathlib.Path("draft").write_text(scheduler.address)
        pathlib.Path("draft").rename("address")
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, sys, distributed
async def main():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False,
                                  dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()
asyncio.run(main())
"""


@pytest.fixture
def cluster_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cluster")


@pytest.fixture
def cluster(cluster_folder, monkeypatch):
    """A scheduler and two workers on loopback, in a folder that has none of the user's code."""
    pytest.importorskip("distributed")
    # By default the scheduler spends half a minute on reaching a worker that has been killed.
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "5s")
    folder = cluster_folder
    with ExitStack() as stack:
        stack.enter_context(running("-c", SCHEDULER, cwd=folder))
        wait_for((folder / "address").exists)
        address = (folder / "address").read_text()
        for _ in range(2):
            stack.enter_context(running("-c", WORKER, address, cwd=folder))
        yield address


def test_a_cluster_gives_the_results_of_one_job_even_if_a_worker_is_killed(bench, cluster):
    assert bench.finish("calm", cluster) == bench.unbroken
    (bench.folder / "log").write_text("")
    with bench.held(cluster) as (process, workers):
        assert len(set(workers)) == 2
        psutil.Process(workers[0]).parent().kill()  # the Dask worker, whose process the point has
        bench.let_go()
        assert process.wait(120) == 0
    assert bench.results("out") == bench.unbroken
    assert len(bench.log()) > 12


def test_a_cluster_goes_by_its_own_files_and_refuses_another_python(
    tmp_path, cluster, cluster_folder, monkeypatch
):
    def late(x):
        import remote

        return remote.K * x

    def run():
        result = sweep(late, {"x": [1, 2]}, out=tmp_path / "out", scheduler=cluster, plots=[])
        return [row["value"] for row in result.rows], result.reused

    with monkeypatch.context() as patch:
        theirs = platform.python_version()
        patch.setattr(platform, "python_version", lambda: "3.99.1")
        with pytest.raises(InputError, match=f"runs Python {theirs}, and the sweep Python 3.99.1"):
            run()
    assert not (tmp_path / "out").exists()
    (cluster_folder / "remote.py").write_text("K = 1")
    assert [run(), run()] == [([1, 2], 0), ([1, 2], 2)]
    (cluster_folder / "remote.py").write_text("K = 5")
    assert run() == ([5, 10], 0)
