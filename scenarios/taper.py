"""How much taper can an all-to-all bear?

Hosts hang from leaf switches, 16 on each, and every leaf has one link to each spine. With 16
spines a leaf has as many links up as hosts, and with 4 its taper is 4 : 1. Every host sends a
message to every other, all at once. A link takes 500 ns and carries 100 Gbit/s.
"""

import argparse

from pram_sim import Processor
from pram_sim.study import Plot, sweep


async def all_to_all(cpu: Processor, size: int) -> None:
    others = [rank for rank in range(cpu.size) if rank != cpu.rank]
    for target in others:
        await cpu.send(target, size=size)
    for source in others:
        await cpu.recv(source)


def main() -> None:
    title, _, question = __doc__.partition("\n\n")
    parser = argparse.ArgumentParser(description=title)
    parser.add_argument("--out", default="out/taper", help="the results' folder")
    parser.add_argument("--small", action="store_true", help="a quick trial")
    arguments = parser.parse_args()

    grid = {"size": [8, 64, 4096], "processors": [32, 128], "topology.spines": [1, 2, 4, 8, 16]}
    if arguments.small:
        grid = {"size": [8, 4096], "processors": [32], "topology.spines": [1, 2, 16]}
    result = sweep(
        all_to_all,
        grid,
        fixed={
            "exchange": "links:latency=500,bandwidth=12.5,unit=ns",
            "topology": "leaf-spine:hosts_per_leaf=16,spines=16",
        },
        plots=[
            Plot(
                "lines",
                "topology.spines",
                by=["size"],
                baseline={"topology.spines": 16},
                title="Speed against a network with no taper",
            )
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
