"""The functions of `MPI` that concern no communicator."""

from operator import index
from time import perf_counter_ns
from typing import Any

import numpy as np

from pram_sim.mpi.rank import Rank, current_rank, mpi_call, rank_on_this_thread
from pram_sim.mpi.standin import constants as c
from pram_sim.mpi.standin.errors import MPIError
from pram_sim.mpi.standin.memory import memory_of


def node_of(rank: Rank) -> int:
    return rank.number // (rank.job.machine.cores or 1)


def Init() -> None:
    if Is_initialized():
        raise MPIError(
            c.ERR_OTHER,
            "MPI is initialised already, as importing mpi4py.MPI does that: leave this call out",
        )
    current_rank().initialized = True


def Init_thread(required: int = c.THREAD_MULTIPLE) -> int:
    Init()
    return Query_thread()


def Query_thread() -> int:
    return c.THREAD_FUNNELED


def Is_thread_main() -> bool:
    return rank_on_this_thread() is not None


def Is_initialized() -> bool:
    rank = current_rank()
    return rank.initialized or bool(rank.job.rc.initialize)


@mpi_call
def Finalize() -> None:
    current_rank().finalized = True


def Is_finalized() -> bool:
    return current_rank().finalized


def Wtime() -> float:
    now, rank = perf_counter_ns(), current_rank()
    rank.job.meter.stop(now)
    return rank.read_clock()


def Wtick() -> float:
    return 1e-9


def Get_processor_name() -> str:
    return f"node{node_of(current_rank())}"


def Get_version() -> tuple[int, int]:
    return c.VERSION, c.SUBVERSION


def Get_library_version() -> str:
    return "pram-sim's stand-in for mpi4py"


def get_vendor() -> tuple[str, tuple[int, int, int]]:
    return "pram-sim", (c.VERSION, c.SUBVERSION, 0)


def Pcontrol(level: int) -> None:
    """For profilers. The totals by call always cover the whole run."""


def Attach_buffer(buf: Any) -> None:
    rank = current_rank()
    if rank.attached is not None:
        raise MPIError(c.ERR_BUFFER, "a buffer is attached already")
    memory_of(buf, writable=True)
    rank.attached = buf


def Detach_buffer() -> Any:
    rank = current_rank()
    buffer, rank.attached = rank.attached, None
    return buffer


def Alloc_mem(size: int, info: object = c.INFO_NULL) -> memoryview:
    return memoryview(bytearray(index(size)))


def Free_mem(mem: memoryview) -> None:
    """Python frees it."""


def Get_address(location: Any) -> int:
    return int(np.frombuffer(memory_of(location, writable=False), np.uint8).ctypes.data)


def Aint_add(base: int, disp: int) -> int:
    return base + disp


def Aint_diff(addr1: int, addr2: int) -> int:
    return addr1 - addr2
