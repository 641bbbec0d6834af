"""Running tasks on a Dask cluster. Everything travels by value: no files are shared.

A Dask worker outlives a sweep and keeps the modules that it has loaded, so each of its threads
hands its points to a local worker that lasts for one sweep.
"""

import pickle
import platform
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from pram_sim.errors import InputError
from pram_sim.origins import library_stamp
from pram_sim.study.running.dependencies import current_states
from pram_sim.study.running.local import Finished, Worker
from pram_sim.study.running.tasks import Outcome, Task

# What the scheduler holds at once, unless that would leave a thread without work.
_MOST_TASKS, _MOST_BYTES = 1000, 2**27

_workers: dict[int, tuple[str, Worker]] = {}  # on a Dask worker: each thread's sweep and process


class Cluster:
    """The workers of the scheduler at `address`, once it has any. Close it after use."""

    def __init__(self, address: str) -> None:
        self._address, self._sweep = address, uuid.uuid4().hex
        self._client = _connect(address)
        try:
            with self._reporting():
                self._check_pythons()
                if not self._client.nthreads():
                    text = f"the scheduler at {address} has no workers yet; waiting"
                    warnings.warn(text, stacklevel=1)
                    self._client.wait_for_workers(1)
                    self._check_pythons()
        except BaseException:
            self._client.close()
            raise

    def close(self) -> None:
        with self._client, suppress(Exception):  # a cluster that has failed has been reported
            self._client.run(_dismiss, self._sweep, on_error="ignore")

    def look(self, names: set[str]) -> dict[str, str]:
        """The state of those dependencies on which all the workers agree."""
        with self._reporting():
            first, *others = self._client.run(current_states, list(names)).values() or [{}]
        return {k: v for k, v in first.items() if all(other[k] == v for other in others)}

    def run(self, tasks: Sequence[Task], finished: Finished) -> None:
        """Run the tasks, and call `finished` for each."""
        from distributed import as_completed

        threads = sum(self._client.nthreads().values())
        alike = self._sweep, platform.python_version(), library_stamp("pram_sim")
        waiting, held = deque(tasks), 0
        running: dict[object, tuple[Task, int]] = {}
        arrivals: Any = as_completed(loop=self._client.loop)  # type: ignore[no-untyped-call]
        while waiting or running:
            room = len(running) < _MOST_TASKS and held < _MOST_BYTES
            if waiting and (room or len(running) <= threads):
                sent = pickle.dumps(task := waiting.popleft())
                future = self._client.submit(_evaluate, sent, *alike, pure=False)
                running[future] = task, len(sent)
                held += len(sent)
                arrivals.add(future)
            else:
                task, size = running.pop(future := next(arrivals))
                held -= size
                finished(task, self._outcome(future))

    def _check_pythons(self) -> None:
        versions = self._client.get_versions()
        parts = {f"the worker at {name}": each for name, each in versions["workers"].items()}
        for name, each in {"the scheduler": versions["scheduler"], **parts}.items():
            theirs = ".".join(each["host"]["python"].split(".")[:3])
            _check_python(name, theirs, platform.python_version())

    def _outcome(self, future: Any) -> Outcome:
        from distributed import KilledWorker

        with self._reporting():
            try:
                outcome: Outcome = future.result()
            except KilledWorker:
                return Outcome(error="its worker died each time that the scheduler tried it")
        return outcome

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # a point's own errors are in its outcome
            raise InputError(
                f"the cluster at {self._address} failed: {type(error).__name__}: {error}\n"
                "Finished points are stored; run again to resume."
            ) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install pram-sim with its extra, as in pip install '.[dask]'"
        ) from None
    try:
        return Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _check_python(name: str, theirs: str, ours: str) -> None:
    """Functions travel as bytecode, which changes with Python's second number."""
    if theirs.split(".")[:2] != ours.split(".")[:2]:
        raise InputError(
            f"{name} runs Python {theirs}, and the sweep Python {ours}; use the same on both"
        )


def _evaluate(task: bytes, sweep: str, python: str, stamp: str) -> Outcome:
    _check_python("a worker that joined later", platform.python_version(), python)
    thread = threading.get_ident()
    last, worker = _workers.get(thread) or ("", Worker())
    if last != sweep:
        worker.release()
        library_stamp.cache_clear()
        _workers[thread] = sweep, (worker := Worker())
    if library_stamp("pram_sim") != stamp:
        return Outcome(error="the worker has another version of pram-sim; install the same one")
    return worker.run(pickle.loads(task))


def _dismiss(sweep: str) -> None:
    for last, worker in list(_workers.values()):
        if last == sweep:
            worker.dismiss()
