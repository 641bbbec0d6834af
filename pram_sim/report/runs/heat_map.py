"""Who sent how many words to whom, as a grid of colours."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pram_sim.record.traffic_map import TrafficMap
from pram_sim.report.text import format_number

_MOST_LABELLED = 8  # cells along a side


def draw_traffic(figure: Figure, traffic: TrafficMap, processors: int) -> None:
    words = np.ma.masked_equal(traffic.words, 0)
    width, least, most = traffic.ranks_per_cell, words.min(), words.max()
    norm = LogNorm(least, most) if most > 100 * least else Normalize(0, most)
    # Without the palest shades, the fewest words still stand out from none.
    colours = ListedColormap(colormaps["YlGnBu"](np.linspace(0.2, 1, 256)))
    end = len(words) * float(width) - 0.5
    axes = figure.subplots()
    image = axes.imshow(words, colours, norm, interpolation="none", extent=(-0.5, end, end, -0.5))
    end = min(end, processors - 0.5)
    axes.set(xlim=(-0.5, end), ylim=(end, -0.5), xlabel="To rank", ylabel="From rank")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 4, 8, 10], min_n_ticks=1))
    axes.grid(False)
    axes.spines[:].set_visible(True)
    figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.04, 1)), label="Words")
    if len(words) <= _MOST_LABELLED:
        for source, target in zip(*words.nonzero(), strict=True):
            count = words[source, target]
            ink = "white" if norm(count) > 0.45 else "black"
            axes.text(target, source, format_number(count), c=ink, ha="center", va="center", size=8)
