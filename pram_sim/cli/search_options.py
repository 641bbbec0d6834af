"""The options that `solve` and `search` share."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from pram_sim.cli.parameters import option

TaskTime = Annotated[float, option("Machine", "T", "The time of one task.")]
AllocationCost = Annotated[
    float, option("Machine", "T", "The dispatcher's time for one hand-over.")
]
Exchange = Annotated[
    str,
    option(
        "Machine",
        "SPEC",
        "free, constant:c=5, hockney:alpha=100,beta=0.5, bsp:g=2,l=50, logp:L=6,o=2,g=4, "
        "loggp:..., links:latency=10,bandwidth=1, or a name from pram-sim presets.",
    ),
]
Memory = Annotated[
    str,
    option(
        "Machine", "NAME", "erew, crew, crcw-common, crcw-arbitrary, crcw-priority or crcw-sum."
    ),
]
Engine = Annotated[
    str, option("Machine", "NAME", "auto, vector or actors. All give the same result.")
]
Control = Annotated[
    str, option("Machine", "NAME", "free, or priced: steering, input and news cost messages too.")
]
Returns = Annotated[
    str, option("Search", "RULE", "Which abandoned branches to explore: none, one, each, all.")
]
Nesting = Annotated[
    int | None,
    option("Search", "K", "The most turns away from a first child, with --returns all."),
]
Order = Annotated[
    str, option("Search", "RULE", "Which node comes next: dive, best, depth or breadth.")
]
Allocation = Annotated[
    str, option("Search", "RULE", "sequential, dynamic, static, stealing or polling.")
]
Incumbent = Annotated[
    float | None, option("Search", "VALUE", "Look only for solutions at least as good as this.")
]
Seed = Annotated[int, option("Search", "N", "For stealing, polling, noise and crcw-arbitrary.")]
TimeLimit = Annotated[
    float | None, option("Search", "SECONDS", "Stop after so long on the host's clock.")
]
GoalFile = Annotated[
    Path | None, option("Output", "FILE.goal", "Write the schedule for LogGOPSim.")
]


def given(context: typer.Context, kind: Any) -> dict[str, Any]:
    """What the command line says for each field of a class of options."""
    options = {field.name: context.params[field.name] for field in fields(kind)}
    if (value := options["incumbent"]) is not None and value.is_integer() and abs(value) < 2**53:
        options["incumbent"] = int(value)  # so that it is printed as it was typed
    return options
