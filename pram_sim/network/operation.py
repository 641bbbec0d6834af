"""What a rank asks of the machine: to compute, to send or to receive."""

from typing import TYPE_CHECKING, Any

from pram_sim.network.agenda import Moment

if TYPE_CHECKING:
    from pram_sim.network.mailbox import Port

# In the order in which operations that become ready together are started.
SEND, RECV, CALC, BARRIER = range(4)

ANY = -1
"""The source or tag that matches every other."""


class Operation:
    """One operation of `port`'s rank. A send that has begun is also its message."""

    __slots__ = (
        "amount",
        "end",
        "kind",
        "match",
        "moment",
        "owner",
        "payload",
        "port",
        "posted",
        "queued",
        "sent",
        "source",
        "tag",
        "target",
        "turn",
        "unconfirmed",
        "withdrawn",
    )

    # Set as the operation goes on.
    end: Moment  # when an actor's operation is complete, whatever its CPU is doing then
    queued: bool  # set if a message had to wait for its receiver under BSP
    moment: Moment  # when a message had been taken in
    turn: int  # a message's place among those that were offered to receives
    sent: float  # when a send began
    unconfirmed: Moment | None  # when a rendezvous send left its CPU, until it is matched

    def __init__(
        self,
        kind: int,
        port: "Port",
        amount: Any,
        owner: Any,
        payload: Any = None,
        source: int = ANY,
        tag: int = ANY,
        target: Any = None,
    ) -> None:
        self.kind = kind
        self.port = port
        self.amount = amount  # bytes, a duration, or a barrier's price and slope
        self.owner = owner  # the caller's own note of whom to tell
        self.payload = payload  # what a message carries, or the tasks of a computation
        self.source = source
        self.tag = tag
        self.target: Port = target
        self.match: Operation | None = None  # a receive's message
        self.withdrawn = self.posted = False
