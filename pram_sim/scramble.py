"""Random numbers that depend on a key alone, not on the order in which they are drawn."""

import numpy as np
from numpy.typing import NDArray


def scramble(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Odd multipliers and shifts are one-to-one, so two keys never give the same number."""
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0x9E3779B97F4A7C15):
        keys = (keys ^ (keys >> np.uint64(31))) * np.uint64(multiplier)
    return keys
