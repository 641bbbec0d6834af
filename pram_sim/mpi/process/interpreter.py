"""The one interpreter, which holds the state of one rank's process at a time."""

import atexit
import io
import logging
import os
import random
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from pram_sim.mpi.process.meter import Meter
from pram_sim.mpi.process.modules import Modules, Table, namespace
from pram_sim.mpi.process.patches import is_users_frame, patch
from pram_sim.mpi.process.randomness import Generators, GlobalGenerators
from pram_sim.mpi.process.streams import Keyboard, Lines

_SYS, _LOGGING, _LOGGERS = vars(sys), vars(logging), vars(logging.Logger.manager)
_OWN_IN_SYS = ("argv", "path", "stdin", "stdout", "stderr")
_own_in_sys = itemgetter(*_OWN_IN_SYS)


class Process:
    """What one rank does not share with the others."""

    __slots__ = ("at_exit", "folder", "generators", "in_sys", "loggers", "modules", "signals")

    def __init__(self, in_sys: tuple[object, ...], folder: Path, generators: Generators) -> None:
        self.in_sys, self.folder, self.generators = in_sys, folder, generators
        self.modules: Table = {}
        self.loggers = {"root": logging.RootLogger(logging.WARNING), "loggerDict": {}}
        self.signals: dict[int, object] = {}
        self.at_exit: list[Callable[[], object]] = []


class Interpreter:
    """Until `undo` closes, the caller's own state is put aside.

    `folder` is the script's, and None for a function.
    """

    def __init__(self, undo: ExitStack, meter: Meter, seed: int, folder: Path | None) -> None:
        self.process: Process | None = None
        self._undo, self._meter, self._seed = undo, meter, seed
        self._path = [str(folder), *sys.path] if folder else sys.path
        self._start, self._has_moved = Path.cwd(), False
        self._input = sys.stdin
        self.outputs = [Lines(each, lambda: self.process) for each in (sys.stdout, sys.stderr)]
        self._keep_callers_state()
        self.generators = GlobalGenerators()
        undo.callback(self.generators.restore)
        self._modules = Modules(meter, self._limit_threads)
        self._modules.install(undo, folder)
        self._limit_threads()
        self._intercept()
        meter.install(undo)
        undo.callback(self.enter, None)

    def new_process(self, rank: int, argv: list[str]) -> Process:
        """As under mpiexec, standard input goes to rank 0."""
        stdin = io.StringIO() if rank or not self._input else Keyboard(self._input, self.release)
        in_sys = (list(argv), list(self._path), stdin, *self.outputs)
        return Process(in_sys, self._start, Generators(self._seed, rank))

    def enter(self, process: Process | None) -> None:
        """Swap a process in. This runs for nearly every MPI call, so it must stay cheap."""
        left, self.process = self.process, process
        self._modules.swap(left.modules if left else {}, process.modules if process else {})
        if left:
            left.in_sys = _own_in_sys(_SYS)
            self.generators.save(left.generators)
        if process:
            sys.argv, sys.path, sys.stdin, sys.stdout, sys.stderr = process.in_sys  # type: ignore[assignment]
            self.generators.load(process.generators)
            _LOGGERS.update(process.loggers)
            _LOGGING["root"] = process.loggers["root"]
            if self._has_moved:
                self._chdir(process.folder)

    def release(self) -> None:
        """Write the running rank's unfinished lines."""
        for output in self.outputs:
            output.release(self.process)

    def end_process(self) -> None:
        """Do for the running rank what Python does at its exit."""
        process = self.process
        assert process
        while process.at_exit:
            process.at_exit.pop()()
        self._modules.swap(process.modules, process.modules)
        values = [each for m in process.modules.values() for each in namespace(m).values()]
        for each in (*values, sys.stdout, sys.stderr):
            if isinstance(each, io.TextIOWrapper | io.BufferedWriter | io.BufferedRandom):
                with suppress(ValueError):  # it is closed
                    each.flush()

    def _keep_callers_state(self) -> None:
        undo = self._undo
        undo.callback(_SYS.update, {name: _SYS[name] for name in _OWN_IN_SYS})
        undo.callback(_LOGGERS.update, {name: _LOGGERS[name] for name in ("root", "loggerDict")})
        undo.callback(_LOGGING.update, root=logging.root)
        undo.callback(os.chdir, self._start)
        undo.callback(_restore_environment, dict(os.environ))
        undo.enter_context(warnings.catch_warnings())

    def _limit_threads(self) -> None:
        """A rank is one core, and the meter sees one thread."""
        if self._meter.on:
            self._undo.enter_context(threadpool_limits(1))

    def _intercept(self) -> None:
        """Functions that would act on the whole host, or draw on its entropy."""
        self._chdir = os.chdir
        for owner, name, own in (
            (os, "chdir", self._move),
            (signal, "signal", _keep_handler),
            (atexit, "register", _call_at_exit),
            (np.random.bit_generator, "randbits", _draw_entropy),
        ):
            patch(self._undo, owner, name, partial(self._call, getattr(owner, name), own))
        seed = random.Random.seed

        def seeded(generator: random.Random, a: Any = None, version: int = 2) -> None:
            if a is None and self.process:
                a = self.process.generators.entropy.getrandbits(128)
            seed(generator, a, version)

        patch(self._undo, random.Random, "seed", seeded)

    def _call(
        self, real: Callable[..., Any], own: Callable[..., Any], /, *args: Any, **named: Any
    ) -> Any:
        return own(self.process, real, *args, **named) if self.process else real(*args, **named)

    def _move(self, process: Process, chdir: Callable[[str], None], path: str) -> None:
        chdir(path)
        process.folder, self._has_moved = Path.cwd(), True


def _keep_handler(process: Process, _: object, signalnum: int, handler: object) -> object:
    """No signal is ever delivered to a rank."""
    before = process.signals.get(signalnum, signal.getsignal(signalnum))
    process.signals[signalnum] = handler
    return before


def _call_at_exit(
    process: Process, register: Callable[..., object], function: Any, /, *args: Any, **named: Any
) -> object:
    if not is_users_frame(sys._getframe(2)):
        return register(function, *args, **named)
    process.at_exit.append(partial(function, *args, **named))
    return function


def _draw_entropy(process: Process, _: object, bits: int) -> int:
    return process.generators.entropy.getrandbits(bits)


def _restore_environment(before: dict[str, str]) -> None:
    for name in os.environ.keys() - before.keys():
        del os.environ[name]
    os.environ.update(before.items() - os.environ.items())
