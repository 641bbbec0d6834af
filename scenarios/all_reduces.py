"""At what size do the all-reduces change places?

Every rank has an array, and all want the sum. Recursive doubling sends the whole array in each of
few rounds. Rabenseifner's method takes twice the rounds to send ever smaller halves. The ring takes
many rounds, but needs no extra ones when the ranks are not a power of two.
"""

import argparse

import numpy as np

from algorithms.primitives import all_reduce
from pram_sim import Processor
from pram_sim.study import Plot, sweep

DOUBLING, RABENSEIFNER, RING = "recursive-doubling", "rabenseifner", "ring"
CELLS = 192  # stand for an array of any size, since its bytes are stated


async def add_up(cpu: Processor, algorithm: str, size: int) -> None:
    total = await all_reduce(cpu, np.ones(CELLS), np.add, size=size, algorithm=algorithm)
    assert (total == cpu.size).all()


def main() -> None:
    title, _, question = __doc__.partition("\n\n")
    parser = argparse.ArgumentParser(description=title)
    parser.add_argument("--out", default="out/all_reduces", help="the results' folder")
    parser.add_argument("--small", action="store_true", help="a quick trial")
    arguments = parser.parse_args()

    ranks = [12] if arguments.small else [12, 16, 48, 64]
    sizes = [CELLS * 2**k for k in ((4, 9, 14) if arguments.small else range(2, 17))]
    result = sweep(
        add_up,
        {"algorithm": [DOUBLING, RABENSEIFNER, RING], "processors": ranks, "size": sizes},
        fixed={"exchange": "hockney:alpha=2000,beta=0.1,unit=ns"},
        plots=[
            Plot("break_even", "size", by=["algorithm"], compare=[rival, RABENSEIFNER])
            for rival in (DOUBLING, RING)
        ],
        title=title,
        question=" ".join(question.split()),
        units={"size": "bytes"},
        out=arguments.out,
    )
    print(title, *result.findings, f"Report: {arguments.out}/report.html", sep="\n\n")
    raise SystemExit("\n".join(result.failures) or 0)


if __name__ == "__main__":
    main()
