"""Batcher's bitonic sort.

A run that rises and then falls is bitonic. Compare each key in its first half with the key half a
run away, and swap where needed: both halves are then bitonic, and no key of the first exceeds one
of the second. So halving again and again sorts the run. Sort neighbouring runs in opposite
directions, and each pair of them makes a bitonic run of twice the length.

A task is one comparator. No two touch the same key in a step, so EREW memory is enough.
"""

import numpy as np

from pram_sim import Machine


async def bitonic_sort(group, values):
    n = len(values)
    if n.bit_count() != 1:
        raise ValueError(f"the number of keys must be a power of two, not {n}")
    keys = group.array(values)
    for level in range(1, n.bit_length()):
        for bit in reversed(range(level)):
            low, high = comparators(n, length=2**level, gap=2**bit)
            pair = keys[low], keys[high]
            await group.step("compare", in_order, *pair, out=pair)
    return keys.values


def in_order(a, b):
    return np.minimum(a, b), np.maximum(a, b)


def comparators(n, length, gap):
    """Where each comparator puts its lower key and its higher. The wiring depends on no key."""
    left = np.flatnonzero(np.arange(n) & gap == 0)
    right = left + gap
    rising = left & length == 0
    return np.where(rising, left, right), np.where(rising, right, left)


if __name__ == "__main__":
    values = np.random.default_rng(0).integers(100, size=16)
    print("Keys:  ", *values)
    runs = {p: Machine(p, memory="erew").run(bitonic_sort, values, on="group") for p in (1, 2, 8)}
    print("Sorted:", *runs[1].result)
    for p, run in runs.items():
        print(f"p = {p}: {run.steps['compare'].count} steps, work {run.work}, time {run.time:g}")
