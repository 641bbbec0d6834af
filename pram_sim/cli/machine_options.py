"""The options that describe hardware, which every command that runs a machine takes."""

from pathlib import Path
from typing import Annotated, Any

from pram_sim.cli.parameters import option

TopologyName = Annotated[
    str,
    option(
        "Machine",
        "SPEC",
        "full, ring, mesh, torus, hypercube, fat-tree, star or "
        "leaf-spine:hosts_per_leaf=4,spines=2.",
    ),
]
Cores = Annotated[
    int | None,
    option("Machine", "N", "Processors in a node. --exchange and --topology then link nodes.", "1"),
]
ExchangeWithin = Annotated[
    str | None, option("Machine", "SPEC", "As --exchange, between the cores of a node.", "free")
]
Speeds = Annotated[
    str | None,
    option(
        "Machine", "LIST", "Of all, as 2; each, as 1,1,0.5,1; or some, as 0-7=0.5,12=2.", "all 1"
    ),
]
Noise = Annotated[
    str | None,
    option(
        "Machine",
        "SPEC",
        "periodic:period=1000,length=10, poisson:rate=0.001,length=10, or a file of lines "
        "START LENGTH.",
        "none",
    ),
]

_LONGEST = 60  # characters of a setting in a summary


def hardware_of(settings: dict[str, Any]) -> dict[str, Any]:
    """Those of the options here that were given, the topology aside."""
    names = ("cores", "exchange_within", "speeds", "noise")
    return {name: settings[name] for name in names if settings.get(name) is not None}


def described(settings: dict[str, Any]) -> str:
    """The network and the processors, for a summary."""
    parts = [f"{settings['topology']} topology", f"exchange {settings['exchange']}"]
    given = hardware_of(settings)
    if "cores" in given:
        within = given.pop("exchange_within", "free")
        parts.append(f"nodes of {given.pop('cores'):,} with exchange {within} within")
    for name, value in given.items():
        parts.append(f"{name} {str(value)[:_LONGEST]}{'…' * (len(str(value)) > _LONGEST)}")
    return ", ".join(parts)


def noise_file(noise: str | None) -> Path | None:
    """The input that --noise names, if it names one."""
    from pram_sim.cpus.noise import is_file

    return Path(noise) if noise and is_file(noise) else None
