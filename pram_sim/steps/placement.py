"""Which processor runs each task of a step."""

import math
from collections import Counter
from collections.abc import Callable, Hashable

import numpy as np

from pram_sim.steps.block import Array, Block
from pram_sim.steps.keys import contents_of, layout_of
from pram_sim.steps.step import Step
from pram_sim.steps.view import Home, Indexed, View


class Placement:
    """A task runs where the first cell that it writes lies, if that array has a layout."""

    def __init__(self, step: Step, home: Home) -> None:
        self._step, self._home = step, home
        first = step.outputs[0] if step.outputs else None
        self._output = first if first and first.layout and first.home == home else None
        self._numbered: View | None = None
        self.is_even = self._output is None and step.layout is None

    def key(self) -> Hashable:
        if self._output is None:
            return self._step.layout
        mask = contents_of(self._step.where) if type(self._output) is Indexed else None
        return layout_of(self._output, self._home), mask

    def processors(self, block: Block) -> Array:
        """For all of a block's tasks, also those that are switched off."""
        step, output = self._step, self._output
        tasks = np.arange(block.start, block.start + math.prod(block.shape)).reshape(block.shape)
        if output is None:
            owners: Array = (
                step.layout.owners(tasks) if step.layout else tasks // self._home.share(step.tasks)
            )
            return np.asarray(owners)
        self._numbered = self._numbered or output.numbered()
        if type(output) is not Indexed or block.mask is None:
            return block.stretch(output.owners(self._numbered.read(block.unmasked())))
        dealt = np.array(tasks // self._home.share(step.tasks))  # these look up no cell
        dealt[block.mask] = output.owners(self._numbered.read(block))
        return dealt

    def shares(self, poll: Callable[[], None]) -> dict[int, int]:
        """The number of tasks of each processor that has any."""
        shares: Counter[int] = Counter()
        for block in self._step.blocks():
            poll()
            processors, counts = np.unique(self.processors(block), return_counts=True)
            shares.update(dict(zip(processors.tolist(), counts.tolist(), strict=True)))
        return shares
