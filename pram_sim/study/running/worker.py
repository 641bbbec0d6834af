"""A local worker: it reads tasks from standard input and answers on standard output."""

import ctypes
import dataclasses
import os
import pickle
import queue
import signal
import sys
import threading
from typing import BinaryIO

from pram_sim.study.running.tasks import Task, evaluate
from pram_sim.study.running.watch import Watch

_PR_SET_PDEATHSIG = 1


def serve() -> None:
    """Work until the parent closes the pipe, as it does by dying too."""
    if sys.platform == "linux":  # this also ends a worker that is deep in compiled code
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The user's function may print or read; keep it off the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(requests, tasks), daemon=True).start()
    watch = Watch()
    while True:
        outcome = dataclasses.replace(evaluate(tasks.get()), files=watch.end_point())
        sys.stdout.flush()
        pickle.dump(outcome, answers)
        answers.flush()


def _receive(requests: BinaryIO, tasks: "queue.SimpleQueue[Task]") -> None:
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
