"""The patterns of messages that are timed, and what LogGP predicts for each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

PING_PONG, EXCHANGE, BURST, SEND = PATTERNS = ("ping-pong", "exchange", "burst", "send")
IN_A_BURST = 8  # messages


class Timing(NamedTuple):
    """The nanoseconds for one message of `size` bytes."""

    pattern: str
    size: int
    time: float


def bounds(pattern: str, size: int, rendezvous: bool) -> NDArray[np.float64]:
    """Three rows of coefficients of L, o, g − o, O and G − O. The largest gives the time.

    In these terms no parameter is negative, and a message's intake is o + nG. The last row
    has the gap, where that counts.
    """
    L, o, more_gap, byte_overhead, more_byte_gap = np.eye(5)
    further = max(size - 1, 0)
    sending, transfer = o + further * byte_overhead, further * (byte_overhead + more_byte_gap)
    one_way, gap = L + 2 * o + transfer, o + more_gap + transfer
    spacings = (gap, o + L if rendezvous else gap, gap)
    rows = {
        PING_PONG: (one_way, one_way, gap / 2),
        EXCHANGE: (one_way, sending + o + transfer, gap),
        BURST: tuple((one_way + (IN_A_BURST - 1) * each) / IN_A_BURST for each in spacings),
        SEND: (sending, sending, sending),
    }
    return np.array(rows[pattern])
