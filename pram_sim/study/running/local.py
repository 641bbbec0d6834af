"""Running tasks in processes on this machine.

The standard pools will not do. They import the user's script again or fork its threads, their
workers outlive a killed parent, and one death fails every task without saying which caused it.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress

from pram_sim.study.running.tasks import Outcome, Task

Finished = Callable[[Task, Outcome], None]
ATTEMPTS = 2  # a worker may die by chance; twice on one point, the point is to blame
_MOST_INHERITED = 100  # dependencies that points pass on to later ones, before a fresh process
# Workers share out the cores already, and equal hashing keeps the order of sets equal in all.
_DEFAULTS = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}


def available_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def run_locally(tasks: Sequence[Task], finished: Finished, jobs: int) -> None:
    """Run the tasks on `jobs` processes, and call `finished` for each, one call at a time."""
    waiting, turn = deque(tasks), threading.Lock()
    ended: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

    def feed(worker: Worker) -> None:
        try:
            while task := _take(waiting):
                outcome = worker.run(task)
                with turn:  # a point is stored before its worker gets another
                    finished(task, outcome)
            ended.put(None)
        except BaseException as error:
            ended.put(error)
        finally:
            worker.release()

    workers = [Worker() for _ in range(min(jobs, len(tasks)))]
    threads = [threading.Thread(target=feed, args=(each,), daemon=True) for each in workers]
    try:
        for thread in threads:
            thread.start()
        for _ in threads:
            if error := ended.get():
                raise error
    finally:
        for worker in workers:
            worker.dismiss()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()


def _take(waiting: deque[Task]) -> Task | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None


class _Dismissed(Exception):
    """The sweep is over; the point under way has neither finished nor failed."""


class Worker:
    """One process at a time, started when needed and replaced when it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._first_files = 0  # how many things the first point of the process rested on
        self._dismissed = False
        self._lock = threading.Lock()

    def run(self, task: Task) -> Outcome:
        for _ in range(ATTEMPTS):
            process = self._started()
            assert process.stdin and process.stdout
            try:
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                outcome: Outcome = pickle.load(process.stdout)
                self._first_files = self._first_files or len(outcome.files)
                if len(outcome.files) > self._first_files + _MOST_INHERITED:
                    self.release()
                return outcome
            except (EOFError, OSError, pickle.UnpicklingError):
                self.release()
        if self._dismissed:
            raise _Dismissed
        code = process.returncode
        cause = f"signal {-code}" if code < 0 else f"exit status {code}"
        return Outcome(error=f"its worker died {ATTEMPTS} times, the last with {cause}")

    def dismiss(self) -> None:
        """Stop for good, at once. Any thread may call this."""
        with self._lock:
            self._dismissed = True
            if self._process:
                self._process.kill()
                self._process.wait()

    def release(self) -> None:
        """End the process and free its pipes."""
        with self._lock:
            process, self._process = self._process, None
            self._first_files = 0
        if process:
            with suppress(OSError), process:
                process.kill()

    def _started(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._dismissed:
                raise _Dismissed
            self._process = self._process or _start()
            return self._process


def _start() -> "subprocess.Popen[bytes]":
    path = os.pathsep.join(str(folder) or os.curdir for folder in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "pram_sim.study.running.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_DEFAULTS, **os.environ, "PYTHONPATH": path},
        start_new_session=True,  # Ctrl-C goes to the parent alone, which then ends its workers
    )
