"""The busiest links of a run, and their load over time."""

import numpy as np
from matplotlib.figure import Figure

from pram_sim.record.link_loads import LinkLoads
from pram_sim.report.runs.wording import shortened
from pram_sim.report.text import counted, percent


def mean_loads(links: LinkLoads, time: float) -> list[float]:
    """The share of each link's bandwidth that the whole run used."""
    return [sum(link.load) * links.interval / time for link in links.busiest]


def finding(links: LinkLoads, time: float) -> str:
    first, means = links.busiest[0], mean_loads(links, time)
    ties = sum(mean >= means[0] * (1 - 1e-6) for mean in means[1:])
    more = "at least " * (ties + 1 == len(means) < links.used)
    return (
        f"Of the {counted(links.used, 'link')} in use, the busiest was {shortened(first.name)}"
        + f", level with {more}{counted(ties, 'other')}" * bool(ties)
        + f". It carried {counted(first.bytes, 'byte')}: {percent(means[0])} of what it could "
        "have in the whole run."
    )


def draw_links(figure: Figure, links: LinkLoads, time: float, unit: str) -> None:
    axes, count = figure.subplots(), len(links.busiest)
    loads = 100 * np.array([link.load for link in links.busiest])
    extent = 0, links.interval * loads.shape[1], count - 0.5, -0.5
    image = axes.imshow(
        loads, "Oranges", vmin=0, vmax=100, extent=extent, aspect="auto", interpolation="none"
    )
    axes.hlines(np.arange(1, count) - 0.5, 0, time, "white", lw=2)
    axes.set_yticks(range(count), [shortened(link.name) for link in links.busiest])
    axes.set(xlim=(0, time), xlabel=f"Time ({unit})")
    axes.grid(False)
    figure.colorbar(image, label="Load (%)")
