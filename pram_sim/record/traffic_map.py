"""Who sent how many words to whom, in a table of bounded size."""

from typing import Any, NamedTuple

import numpy as np

SIDE = 64


class TrafficMap(NamedTuple):
    """`words[i][j]` went from the ith run of `ranks_per_cell` ranks to the jth."""

    ranks_per_cell: int
    words: tuple[tuple[float, ...], ...]


class TrafficRecorder:
    """Its cells double in width whenever a rank beyond the table sends or receives."""

    def __init__(self) -> None:
        self._shift, self._highest = 0, -1
        self._words = np.zeros((SIDE, SIDE))

    def add(self, sources: Any, targets: Any, words: Any, first: int = 0) -> None:
        """Arrays of messages, between ranks that count from `first`."""
        if len(words):
            self._reach(first + int(max(sources.max(), targets.max())))
            cells = ((sources + first) >> self._shift) * SIDE + ((targets + first) >> self._shift)
            self._words += np.bincount(cells, words, SIDE * SIDE).reshape(SIDE, SIDE)

    def add_one(self, source: int, target: int, words: float) -> None:
        self._reach(max(source, target))
        self._words[source >> self._shift, target >> self._shift] += words

    def finish(self) -> TrafficMap | None:
        if self._highest < 0:
            return None
        side = 1 + (self._highest >> self._shift)
        return TrafficMap(1 << self._shift, tuple(map(tuple, self._words[:side, :side].tolist())))

    def _reach(self, rank: int) -> None:
        self._highest = max(self._highest, rank)
        while rank >> self._shift >= SIDE:
            halved = self._words.reshape(SIDE // 2, 2, SIDE // 2, 2).sum((1, 3))
            self._words, self._shift = np.pad(halved, (0, SIDE // 2)), self._shift + 1
