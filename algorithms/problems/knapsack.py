"""The 0/1 knapsack, with Dantzig's bound: fill greedily, and take a fraction of the next item."""

import math
import random
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from algorithms.search import Problem
from pram_sim import InputError
from pram_sim.options import amount, whole_number


class Packing(NamedTuple):
    """The `decided` most profitable items, by weight, are in or out. Those in are `items`."""

    decided: int
    weight: float
    profit: float
    items: tuple[int, ...]


class Knapsack(Problem):
    """The most profit that fits the capacity. A node's `items` count from 0, and it is one task."""

    maximise = True
    profits: list[float]
    """Of each item."""
    weights: list[float]
    """Of each item."""
    capacity: float
    """The most that the chosen items may weigh."""

    def __init__(self, profits: Sequence[float], weights: Sequence[float], capacity: float) -> None:
        if len(profits) != len(weights):
            raise InputError(f"a knapsack has {len(profits)} profits, but {len(weights)} weights")
        self.profits, self.weights = _amounts("a profit", profits), _amounts("a weight", weights)
        (self.capacity,) = _amounts("the capacity", [capacity])
        ratios = [p / w if w else math.inf for p, w in zip(self.profits, self.weights, strict=True)]
        self._order = sorted(range(len(ratios)), key=lambda item: -ratios[item])
        self._weight_before = [0, *accumulate(self.weights[item] for item in self._order)]
        self._profit_before = [0, *accumulate(self.profits[item] for item in self._order)]
        self._whole = all(type(each) is int for each in (*self.profits, *self.weights))

    @classmethod
    def random(cls, items: int = 30, seed: int = 0) -> "Knapsack":
        """Pisinger's strongly correlated kind: a profit is the weight + 100. Half of all fits."""
        generator = random.Random(whole_number("the seed", seed))
        weights = [generator.randint(1, 1000) for _ in range(whole_number("items", items))]
        return cls([weight + 100 for weight in weights], weights, sum(weights) // 2)

    def root(self) -> Packing:
        return Packing(0, 0, 0, ())

    def children(self, node: Packing) -> list[Packing]:
        decided, weight, profit, items = node
        if decided == len(self._order):
            return []
        item = self._order[decided]
        without = Packing(decided + 1, weight, profit, items)
        weight += self.weights[item]
        if weight > self.capacity:
            return [without]
        return [Packing(decided + 1, weight, profit + self.profits[item], (*items, item)), without]

    def bound(self, node: Packing) -> float:
        reach = self._weight_before[node.decided] + self.capacity - node.weight
        cut = bisect_right(self._weight_before, reach, node.decided + 1) - 1
        bound = node.profit + self._profit_before[cut] - self._profit_before[node.decided]
        if cut == len(self._order):
            return bound
        item = self._order[cut]
        part = (reach - self._weight_before[cut]) * self.profits[item]
        return bound + (part // self.weights[item] if self._whole else part / self.weights[item])

    def value(self, node: Packing) -> float:
        return node.profit

    def words(self, node: Packing) -> int:
        return 3 + math.ceil(node.decided / 64)  # a bit for each item


def _amounts(what: str, values: Sequence[float]) -> list[float]:
    return [int(value) if amount(what, value) % 1 == 0 else float(value) for value in values]
