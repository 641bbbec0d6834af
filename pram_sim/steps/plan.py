"""The short way through a small step whose cells depend on values: on indices, or on a mask.

All that does not depend on them is worked out once. Whatever is unusual, such as two tasks that
write one cell, is left to the vector engine.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pram_sim.steps.block import Array
from pram_sim.steps.cells import as_new_cells, storable
from pram_sim.steps.step import Step
from pram_sim.steps.traffic import Flows, distinct
from pram_sim.steps.view import Home, Indexed, View

_MOST_CELLS = 65_536
_MOST_CELLS_UNCOUNTED = 2048  # if no traffic is counted, larger tables cost more than they save
_MOST_PAIRS_TABLED = 8192


class Plan:
    """For the steps of one signature and geometry. A place counts among their `views`."""

    def __init__(self, step: Step, views: list[View], home: Home, counts_traffic: bool) -> None:
        self.shape, self.tasks = step.shape, step.tasks
        self._results = max(len(step.outputs), 1)
        self._tables = [view.numbered().cells.astype(np.intp) for view in views]
        self._sizes = [view.base.size for view in views]
        self._shares = list(map(home.share, self._sizes))
        self._visitors = np.arange(step.tasks).reshape(step.shape) // home.share(step.tasks)
        self._processors = min(home.size, max(step.tasks, *self._sizes))
        self.size = step.tasks + sum(table.size for table in self._tables)

        self._outputs, place = [], _count_views(step.operands)
        for output in step.outputs:
            self._outputs.append(place)
            place += _count_views([output])
        self._mask = place if isinstance(step.where, View) else None
        by_array: dict[int, list[int]] = {}
        for place, view in enumerate(views if counts_traffic else ()):
            if place not in self._outputs:
                by_array.setdefault(id(view.base), []).append(place)
        self._reads: list[list[int]] = []
        self._fixed: list[Array] = []
        for places in by_array.values():
            masked = step.where is not None and places != [self._mask]
            if masked or any(type(views[place]) is Indexed for place in places):
                self._reads.append(places)
            else:
                self._fixed.append(self._fetched(places, views, None))

    @staticmethod
    def suits(step: Step, views: list[View], counts_traffic: bool) -> bool:
        arrays = {id(output.base) for output in step.outputs}
        most = _MOST_CELLS if counts_traffic else _MOST_CELLS_UNCOUNTED
        small = all(max(v.base.size, v.cells.size) <= most and v.cells.ndim for v in views)
        plain_mask = step.where is None or type(step.where) in (View, np.ndarray)
        return small and plain_mask and len(arrays) == len(step.outputs)

    def run(
        self, function: Any, inputs: list[Any], views: list[View], where: Any, counts_traffic: bool
    ) -> tuple[Array | None, Flows | None] | None:
        """The cells of any new array, and the traffic. None if nothing could be done."""
        mask = None if where is None else self._for_all(where.astype(bool, copy=False))
        try:
            written = [self._cells(place, views[place], mask) for place in self._outputs]
            pairs = [self._fetched(places, views, mask) for places in self._reads]
        except IndexError:
            return None
        for place, cells in zip(self._outputs, written, strict=True):
            if not len(cells) or np.bincount(cells).max() > 1:
                return None
            if counts_traffic:
                visitors = self._visitors.reshape(-1) if mask is None else self._visitors[mask]
                pairs.append(visitors * self._processors + cells // self._shares[place])
        if mask is not None:
            inputs = [self._for_all(x)[mask] if type(x) is np.ndarray else x for x in inputs]
        returned = function(*inputs)
        results = returned if type(returned) is tuple else (returned,)
        if returned is None or len(results) != self._results:
            return None
        flows = self._messages(self._fixed + pairs) if counts_traffic else None
        if not written:
            return as_new_cells(results[0], function, self.shape), flows
        bases = [views[place].base for place in self._outputs]
        # Copies, since a result may be a view of an array that is about to be written.
        values = [np.array(storable(v, b.dtype)) for v, b in zip(results, bases, strict=True)]
        for base, cells, new in zip(bases, written, values, strict=True):
            base.reshape(-1)[cells if mask is not None else cells.reshape(self.shape)] = new
        return None, flows

    def _for_all(self, array: Array) -> Array:
        if array.shape == self.shape:
            return array
        stretched = np.empty(self.shape, array.dtype)  # several times as fast as np.broadcast_to
        stretched[...] = array
        return stretched

    def _cells(self, place: int, view: View, mask: Array | None) -> Array:
        """The cell that each task meets, if it is switched on."""
        cells = self._tables[place]
        if type(view) is Indexed:
            cells = cells[tuple([i.cells if isinstance(i, View) else i for i in view.indices])]
        cells = self._for_all(np.asarray(cells))
        return cells.reshape(-1) if mask is None else cells[mask]

    def _fetched(self, places: list[int], views: list[View], mask: Array | None) -> Array:
        """For each cell of one array that a processor reads: its owner and the reader, as one."""
        size, visits = self._sizes[places[0]], []
        for place in places:
            its_mask = None if place == self._mask else mask
            visitors = self._visitors.reshape(-1) if its_mask is None else self._visitors[its_mask]
            visits.append(visitors * size + self._cells(place, views[place], its_mask))
        readers, cells = np.divmod(distinct(np.concatenate(visits)), size)
        pairs: Array = cells // self._shares[places[0]] * self._processors + readers
        return pairs

    def _messages(self, words: list[Array]) -> Flows:
        count, pairs = self._processors, np.concatenate(words)
        if count * count <= _MOST_PAIRS_TABLED:
            table = np.bincount(pairs, minlength=count * count)
            table[:: count + 1] = 0
            pairs = table.nonzero()[0]
            lengths = table[pairs]
        else:
            pairs, lengths = np.unique(pairs[pairs % (count + 1) > 0], return_counts=True)
        return *np.divmod(pairs, count), lengths


def _count_views(operands: Sequence[Any]) -> int:
    """As `geometry` lists them."""
    views = [operand for operand in operands if isinstance(operand, View)]
    return len(views) + sum(_count_views(view.indices) for view in views if type(view) is Indexed)
