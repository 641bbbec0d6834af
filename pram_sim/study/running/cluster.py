"""Running tasks on a Dask cluster. Everything travels by value: no files are shared."""

import itertools
import warnings
from collections.abc import Sequence
from typing import Any

from pram_sim.errors import InputError
from pram_sim.study.running.local import Finished
from pram_sim.study.running.origins import library_stamp
from pram_sim.study.running.tasks import Outcome, Task, evaluate

_IN_FLIGHT = 1000  # tasks that the scheduler holds at once, at least


def run_on_cluster(tasks: Sequence[Task], finished: Finished, address: str) -> None:
    """Run the tasks through the scheduler at `address`, and call `finished` for each."""
    with _connect(address) as client:
        from distributed import as_completed

        threads = sum(client.nthreads().values())
        if not threads:
            warnings.warn(f"the scheduler at {address} has no workers yet; waiting", stacklevel=1)
        waiting, running, stamp = iter(tasks), {}, library_stamp("pram_sim")
        arrivals: Any = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]

        def submit(count: int) -> None:
            for task in itertools.islice(waiting, count):
                future = client.submit(_evaluate_if_alike, task, stamp, pure=False)
                running[future] = task
                arrivals.add(future)

        submit(max(_IN_FLIGHT, 4 * threads))
        for future in arrivals:
            finished(running.pop(future), _outcome(future, address))
            submit(1)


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


def _evaluate_if_alike(task: Task, stamp: str) -> Outcome:
    if library_stamp("pram_sim") != stamp:
        return Outcome(error="the worker has another version of pram-sim; install the same one")
    return evaluate(task)


def _outcome(future: Any, address: str) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return Outcome(error="its worker died each time that the scheduler tried it")
    except Exception as error:  # the point's own errors are in its outcome; this is the cluster's
        raise InputError(
            f"the cluster at {address} failed: {type(error).__name__}: {error}\n"
            "Finished points are stored; run again to resume."
        ) from error
    return outcome
