"""Finding sends that would deadlock a real MPI, under a model that buffers every message."""

from pram_sim.mpi.rank import Rank

MOST_BUFFERED = 65_536  # bytes; the usual MPIs wait for the receiver from here on, or sooner


class Stall:
    """A large blocking send, in which a real rank would stay until its receive was posted."""

    __slots__ = ("ends_after",)

    def __init__(self) -> None:
        self.ends_after: Stall | None = None

    def received(self, rank: Rank, behind: "Stall") -> None:
        """By a receive that `rank` posted after its own send `behind`."""
        while first := behind.ends_after:
            behind = first
        if behind is not self:
            self.ends_after = behind
            return
        rank.job.warn(
            "stalls",
            f"a real MPI would hang before this receive: rank {rank.number} and others each send "
            f"more than {MOST_BUFFERED:,} bytes before they receive, and so large a send waits for "
            "its receiver. Use Sendrecv or Isend",
        )
