"""Each rank's own state of `random` and `np.random`, from the machine's seed and the rank."""

import ctypes
import random
from types import ModuleType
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

    __slots__ = ("entropy", "functions", "normal", "seed", "twister")

    def __init__(self, seed: int, rank: int) -> None:
        self.entropy = random.Random(f"{seed} {rank}")  # stands for the operating system's
        self.seed = self.entropy.getrandbits(128)
        self.functions: dict[str, object] = {}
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
        self._loaded: Generators | None = None
        self._is_used = False
        self._watch()

    def _watch(self) -> None:
        """Most programs never use `random`, so it is swapped only from its first use on."""

        def look_up(module: ModuleType, name: str) -> object:
            if self._loaded and name in self._functions:
                module.__class__, self._is_used = ModuleType, True
                _load_functions(self._loaded)
            return ModuleType.__getattribute__(module, name)

        random.__class__ = type("module", (ModuleType,), {"__getattribute__": look_up})

    def restore(self) -> None:
        random.__class__ = ModuleType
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
        self._loaded = own
        if self._is_used:
            _load_functions(own)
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
        return hash((self._memory.tobytes(), self._is_used and random.getstate()))


def _load_functions(own: Generators) -> None:
    if not own.functions:
        generator = random.Random(own.seed)
        own.functions = {"_inst": generator, **{n: getattr(generator, n) for n in _FUNCTIONS}}
    vars(random).update(own.functions)
