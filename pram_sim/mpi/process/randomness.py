"""Each rank's own state of `random` and `np.random`, from the machine's seed and the rank."""

import ctypes
import random
from typing import Any

import numpy as np
from numpy.random import mtrand

_STATE_BYTES = 4 * 625  # of a Mersenne twister: its words, and the position among them
_FUNCTIONS = [
    name
    for name, each in vars(random).items()
    if type(getattr(each, "__self__", 0)) is random.Random
]


class Generators:
    """One rank's."""

    __slots__ = ("entropy", "functions", "normal", "twister")

    def __init__(self, seed: int, rank: int) -> None:
        self.entropy = random.Random(f"{seed} {rank}")  # stands for the operating system's
        own = random.Random(self.entropy.getrandbits(128))
        self.functions = {"_inst": own, **{name: getattr(own, name) for name in _FUNCTIONS}}
        self.twister = b""
        self.normal: Any = None  # numpy's whole state, if that holds a spare normal deviate


class GlobalGenerators:
    """The modules' own, into which each rank's are swapped."""

    def __init__(self) -> None:
        self._functions = {name: vars(random)[name] for name in ("_inst", *_FUNCTIONS)}
        self._bits, self._state = mtrand.get_bit_generator(), np.random.get_state(legacy=False)
        # numpy's get_state takes longer than a simulated message, so the bytes are copied.
        self._twister = np.random.MT19937(0)
        memory = (ctypes.c_char * _STATE_BYTES).from_address(self._twister.ctypes.state_address)
        self._memory = memoryview(memory).cast("B")
        self._has_spare = False
        mtrand.set_bit_generator(self._twister)

    def restore(self) -> None:
        vars(random).update(self._functions)
        mtrand.set_bit_generator(self._bits)
        np.random.set_state(self._state)

    def save(self, own: Generators) -> None:
        twister = self._memory.tobytes()
        if own.normal or twister != own.twister:
            state = np.random.get_state(legacy=False)
            own.twister, own.normal = twister, state if state["has_gauss"] else None
        self._has_spare = own.normal is not None

    def load(self, own: Generators) -> None:
        vars(random).update(own.functions)
        if not own.twister:
            np.random.seed([own.entropy.getrandbits(32) for _ in range(4)])
            own.twister = self._memory.tobytes()
        elif own.normal:
            np.random.set_state(own.normal)
        else:
            if self._has_spare:
                mtrand.set_bit_generator(self._twister)  # which drops it
            self._memory[:] = own.twister

    def digest(self) -> int:
        """Another after any draw."""
        return hash((self._memory.tobytes(), random.getstate()))
