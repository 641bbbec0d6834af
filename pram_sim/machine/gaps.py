"""The runs of free processors, kept so that the first that fits is found in logarithmic time."""

from pram_sim.steps.view import Home


class Gaps:
    """A sparse binary tree over the ranks: a node has the longest gap that begins beneath it."""

    def __init__(self, processors: int) -> None:
        self._leaves = 1 << (processors - 1).bit_length()  # node n has the children 2n and 2n + 1
        self._longest: dict[int, int] = {}
        self._ending_at: dict[int, int] = {}  # the first rank of each gap, by the rank after it
        self.give_back(Home(0, processors))

    def take(self, size: int) -> Home | None:
        """The first `size` consecutive free processors, if there are such."""
        longest, node = self._longest, 1
        if longest.get(node, 0) < size:
            return None
        while node < self._leaves:
            node = 2 * node + (longest.get(2 * node, 0) < size)
        first, length = node - self._leaves, longest[node]
        del self._ending_at[first + length]
        if length > size:
            self._set(first + size, length - size)
        self._set(first, 0)
        return Home(first, size)

    def give_back(self, home: Home) -> None:
        end = home.first + home.size
        first = self._ending_at.pop(home.first, home.first)
        following = self._longest.get(self._leaves + end, 0)
        self._set(first, end + following - first)
        if following:
            self._set(end, 0)

    def _set(self, first: int, length: int) -> None:
        longest, node = self._longest, self._leaves + first
        if length:
            self._ending_at[first + length] = first
        while node and longest.get(node, 0) != length:
            if length:
                longest[node] = length
            else:
                del longest[node]
            length, node = max(length, longest.get(node ^ 1, 0)), node >> 1
