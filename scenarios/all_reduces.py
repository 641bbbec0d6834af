"""At what size do the all-reduces change places?

Every rank has an array, and all want the sum. Recursive doubling sends the whole array in each of
few rounds. Rabenseifner's method takes twice the rounds to send ever smaller halves. The ring takes
many rounds, but needs no extra ones when the ranks are not a power of two.
"""

from typing import Any

import numpy as np

from algorithms.primitives import all_reduce
from pram_sim import Processor
from pram_sim.study import Plot, SweepResult, sweep

DOUBLING, RABENSEIFNER, RING = "recursive-doubling", "rabenseifner", "ring"
CELLS = 192  # stand for an array of any size, since its bytes are stated


async def add_up(cpu: Processor, algorithm: str, size: int) -> None:
    total = await all_reduce(cpu, np.ones(CELLS), np.add, size=size, algorithm=algorithm)
    assert (total == cpu.size).all()


def study(small: bool, **options: Any) -> SweepResult:
    ranks = [12] if small else [12, 16, 48, 64]
    sizes = [CELLS * 2**k for k in ((4, 9, 14) if small else range(2, 17))]
    return sweep(
        add_up,
        {"algorithm": [DOUBLING, RABENSEIFNER, RING], "processors": ranks, "size": sizes},
        fixed={"exchange": "hockney:alpha=2000,beta=0.1,unit=ns"},
        plots=[
            Plot("break_even", "size", by=["algorithm"], compare=[rival, RABENSEIFNER])
            for rival in (DOUBLING, RING)
        ],
        units={"size": "bytes"},
        **options,
    )


if __name__ == "__main__":
    from _command_line import run

    run(study, __doc__)
