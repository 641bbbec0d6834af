"""Write the three GOAL files that broadcast.toml replays, beside this script."""

from functools import partial
from pathlib import Path

from algorithms.primitives import broadcast, optimal_broadcast
from pram_sim import Machine

RANKS = 32
TREES = {  # o and g are those of the preset loggopsim, in nanoseconds
    "binomial": partial(broadcast, tag=0),
    "tuned_2500": partial(optimal_broadcast, L=2500, o=1500, g=1000, tag=0),
    "tuned_25000": partial(optimal_broadcast, L=25000, o=1500, g=1000, tag=0),
}

if __name__ == "__main__":
    for name, tree in TREES.items():
        Machine(RANKS).run(tree, goal=Path(__file__).with_name(f"{name}.goal"))
