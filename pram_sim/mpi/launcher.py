"""Running an MPI program on a machine."""

import dataclasses
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack

from pram_sim.errors import DeadlockError, InputError, Interrupted, LimitError
from pram_sim.files import PathLike
from pram_sim.kernel.worker import wait_for_wind_up
from pram_sim.machine.machine import Machine
from pram_sim.machine.processor import Processor, communicator_of
from pram_sim.mpi.clocks import simulate_clocks
from pram_sim.mpi.job import Job, Rc, nanoseconds_in_unit
from pram_sim.mpi.post_mortem import deadlock_in, loose_ends
from pram_sim.mpi.process.interpreter import Interpreter
from pram_sim.mpi.process.meter import Meter
from pram_sim.mpi.programs import Function, Script, program_of
from pram_sim.mpi.rank import Rank, forget_ranks, rank_on_this_thread
from pram_sim.mpi.settings import check_settings
from pram_sim.mpi.standin.membership import Membership
from pram_sim.mpi.standin.package import stand_in
from pram_sim.record.run import Run

MOST_RANKS = 250_000
_interpreter = threading.Lock()  # a run takes over all of it


def run(
    program: Callable[..., object] | PathLike,
    machine: Machine,
    *args: object,
    compute: str = "measured",
    all_reduce: str = "auto",
    broadcast: str = "auto",
    timeline: bool = False,
    goal: PathLike | None = None,
    time_limit: float | None = None,
) -> Run:
    """Run an mpi4py program on every processor of `machine`, and measure it.

    `program` is a script's path, a function, or "MODULE:FUNCTION", and it gets `args`. The run's
    `results` has what each rank's function returned, or its script's global variables, and
    `steps` has the totals for each kind of MPI call. `compute` is "measured" to charge the CPU
    time between calls, or "none". `all_reduce` and `broadcast` choose algorithms.
    """
    if rank_on_this_thread():
        raise InputError(
            "a rank cannot start a run of its own. Each rank imports the function's module, so put "
            'the call of run() in a function, or under `if __name__ == "__main__":`'
        )
    if not isinstance(machine, Machine):
        raise InputError(f"the second argument must be a Machine, not {machine!r}")
    if machine.processors > MOST_RANKS:
        raise LimitError(
            f"{machine.processors:,} ranks are past the limit of {MOST_RANKS:,}, as each takes "
            "some 40 KiB of the host beside its data: give fewer, or write the program as actors"
        )
    check_settings(compute, all_reduce, broadcast)
    unit, code = nanoseconds_in_unit(machine), program_of(program, args)
    with _interpreter, ExitStack() as undo:
        meter, rc = Meter(on=compute == "measured"), Rc()
        stand_in(undo, rc)
        interpreter = Interpreter(undo, meter, machine.seed, code.folder)
        algorithms = {"all_reduce": all_reduce, "broadcast": broadcast}
        job = Job(machine, interpreter, meter, algorithms, unit, rc)
        simulate_clocks(undo)
        undo.callback(_close, job)
        try:
            done = machine.run(
                _actor, job, code, timeline=timeline, goal=goal, time_limit=time_limit
            )
        except Interrupted as interrupt:
            wait_for_wind_up()  # the ranks still have the interpreter
            done = interrupt.result
        except DeadlockError:
            raise deadlock_in(job) from None
    results = tuple(map(code.receive, done.results))
    done = dataclasses.replace(done, results=results, steps=job.totals())
    if done.stopped_by == "interrupt":
        raise Interrupted(done)
    for rank in job.ranks:
        if rank.exit:
            raise rank.exit
    if not done.stopped_by:
        for text in loose_ends(job):
            warnings.warn(text, stacklevel=2)
    return done


async def _actor(cpu: Processor, job: Job, code: Script | Function) -> object:
    if log := communicator_of(cpu).transport.log:
        log.scale_durations(job.unit)  # GOAL holds whole numbers, so they are nanoseconds
    process = job.interpreter.new_process(cpu.rank, code.argv)
    rank = Rank(job, cpu, process)
    job.ranks.append(rank)
    rank.world = Membership(rank, cpu, "MPI_COMM_WORLD")
    return code.leave(process, await rank.live(code.prepare(process)))


def _close(job: Job) -> None:
    job.is_over = True
    forget_ranks()
