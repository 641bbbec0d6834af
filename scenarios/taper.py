"""How much taper can an all-to-all bear?

Hosts hang from leaf switches, 16 on each, and every leaf has one link to each spine. With 16
spines a leaf has as many links up as hosts, and with 4 its taper is 4 : 1. Every host sends a
message to every other, all at once. A link takes 500 ns and carries 100 Gbit/s.
"""

from typing import Any

from pram_sim import Processor
from pram_sim.study import Plot, SweepResult, sweep


async def all_to_all(cpu: Processor, size: int) -> None:
    others = [rank for rank in range(cpu.size) if rank != cpu.rank]
    for target in others:
        await cpu.send(target, size=size)
    for source in others:
        await cpu.recv(source)


def study(small: bool, **options: Any) -> SweepResult:
    grid = {"size": [8, 64, 4096], "processors": [32, 128], "topology.spines": [1, 2, 4, 8, 16]}
    if small:
        grid = {"size": [8, 4096], "processors": [32], "topology.spines": [1, 2, 16]}
    return sweep(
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
        units={"size": "bytes"},
        **options,
    )


if __name__ == "__main__":
    from _command_line import run

    run(study, __doc__)
