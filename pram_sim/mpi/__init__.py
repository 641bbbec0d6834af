"""Running mpi4py programs, unchanged, on a simulated machine."""

from typing import TYPE_CHECKING

from pram_sim.on_demand import on_demand

if TYPE_CHECKING:
    from pram_sim.mpi.launcher import run
else:
    __getattr__ = on_demand(__name__, {"run": ".launcher"})

__all__ = ["run"]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
