"""Layouts: which of a group's processors owns each cell of an array."""

import functools
import math
from typing import Any, NamedTuple

from pram_sim.errors import LimitError
from pram_sim.options import unknown
from pram_sim.steps.block import Shape

LAYOUTS = ("blocks", "cyclic", "rows", "columns", "tiles")
MOST_TILES = 1 << 34  # so that a processor and a cell fit one 64-bit number


class Layout(NamedTuple):
    """A named layout of an array whose last axis has `width` cells, as a grid of processors.

    The array is seen as a matrix. A processor gets a tile of it, or for `cyclic` every pth cell.
    """

    name: str
    width: int
    tile_height: int
    tile_width: int
    grid_width: int

    def owners(self, cells: Any) -> Any:
        """For the numbers of cells in row-major order: processors, counted within the group."""
        if self.name == "cyclic":
            return cells % self.grid_width
        row, column = divmod(cells, self.width)
        return row // self.tile_height * self.grid_width + column // self.tile_width


def lay_out(name: object, shape: Shape, processors: int) -> Layout | None:
    """On fewer than two axes, rows, columns and tiles are blocks."""
    if name is None:
        return None
    if not isinstance(name, str) or name not in LAYOUTS:
        raise unknown("layout", name, LAYOUTS)
    return _lay_out(name, shape, processors)


@functools.lru_cache(maxsize=4096)
def _lay_out(name: str, shape: Shape, processors: int) -> Layout:
    cells = max(1, math.prod(shape))
    if name == "cyclic":
        return Layout(name, cells, 1, 1, min(processors, cells))
    if name == "blocks" or len(shape) < 2:
        return Layout("blocks", cells, 1, -(-cells // processors), 1)
    width = max(1, shape[-1])
    height = cells // width or 1
    if name == "tiles":
        fewer = _shorter_side(processors)
        down = fewer if height < width else processors // fewer
    else:
        down = processors if name == "rows" else 1
    across = processors // down
    return Layout(name, width, -(-height // down), -(-width // across), across if down > 1 else 1)


@functools.lru_cache(maxsize=64)
def _shorter_side(processors: int) -> int:
    if processors > MOST_TILES:
        raise LimitError(f"tiles are for groups of at most {MOST_TILES:,}, not {processors:,}")
    return next(side for side in range(math.isqrt(processors), 0, -1) if not processors % side)
