"""How much an audit measures. Matrices are `random:N:SEED`, with seeds counted from 0."""

from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Sizes:
    name: str
    values: tuple[int, ...]
    """For the sort and the extrema."""
    stage_cities: tuple[int, ...]
    dive_cities: tuple[int, ...]
    return_cities: tuple[int, ...]
    matrices: int
    """Of each size, wherever growth is fitted, and for static allocation."""
    share_matrices: Mapping[int, int]
    """For each number of cities, how many matrices are solved exactly."""
    static_processors: tuple[int, ...]
    exchange_cities: int
    exchange_matrices: int
    prices: tuple[float, ...]
    """Of exchange, in task times, rising from 0."""
    layouts: tuple[str | None, ...]
    """Among which the best is chosen. None, the paper's even deal, comes first and wins a tie."""
    fixed_processors: int
    group_sizes: tuple[int, ...]
    """The ways to divide the fixed machine, from one processor a group to one group."""
    rivals: tuple[str, ...]
    """The allocations that the fixed machine sets against sequential returns."""
    fixed_matrices: int
    """On which it compares them all, under both controls and at their best layouts."""
    duel_matrices: int
    """On which it sets dynamic allocation against them, under free control and with no layout."""
    first_matrix: int = 0
    """The seed of the first of the `exchange_matrices`."""

    @property
    def exchange_seeds(self) -> range:
        return range(self.first_matrix, self.first_matrix + self.exchange_matrices)

    def one_by_one(self, matrices: int) -> list["Sizes"]:
        """For each of so many matrices, the sizes in which exchange is measured on it alone."""
        return [replace(self, first_matrix=seed, exchange_matrices=1) for seed in range(matrices)]


QUICK = Sizes(
    name="quick",
    values=(8, 16, 32, 64, 128),
    stage_cities=(8, 16, 32, 64),
    dive_cities=(10, 20, 40, 80),
    return_cities=(10, 20, 30),
    matrices=2,
    share_matrices={10: 8, 15: 4, 20: 4},
    static_processors=(4, 8),
    exchange_cities=9,
    exchange_matrices=2,
    prices=(0, 10, 100, 1000),
    layouts=(None, "blocks"),
    fixed_processors=64,
    group_sizes=(1, 8, 32, 64),
    rivals=("dynamic",),
    fixed_matrices=2,
    duel_matrices=4,
)

FULL = Sizes(
    name="full",
    values=(8, 16, 32, 64, 128, 256, 512, 1024),
    stage_cities=(8, 16, 32, 64, 128),
    dive_cities=(10, 20, 40, 80, 160),
    return_cities=(10, 15, 20, 30, 40, 60, 80),
    matrices=10,
    share_matrices={10: 300, 15: 200, 20: 150},
    static_processors=(2, 4, 8, 16),
    exchange_cities=15,
    exchange_matrices=10,
    prices=(0, 1, 10, 100, 1000, 10000),
    layouts=(None, "blocks", "rows", "tiles"),
    fixed_processors=256,
    group_sizes=(1, 8, 16, 32, 64, 128, 256),
    rivals=("dynamic", "static", "stealing"),
    fixed_matrices=6,
    duel_matrices=24,
)
