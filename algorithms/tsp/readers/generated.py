"""Instances that need no file."""

import re

import numpy as np

from algorithms.tsp.instance import Instance, check_city_count
from algorithms.tsp.readers.request import quoted
from pram_sim import InputError


def example() -> Instance:
    """The five cities of Romm and Nazaryants's paper."""
    rows = [
        [0, 90, 80, 40, 100],
        [60, 0, 40, 50, 70],
        [50, 30, 0, 60, 20],
        [10, 70, 20, 0, 50],
        [20, 40, 50, 20, 0],
    ]
    return Instance(np.array(rows, dtype=np.float64), "example")


def random_instance(spec: str) -> Instance:
    """The asymmetric instance `random:N[:SEED]`, with whole distances from 1 to 999."""
    match = re.fullmatch(r"random:([0-9]{1,100})(?::([0-9]{1,100}))?", spec)
    if not match:
        raise InputError(
            f"{quoted(spec)}: write random:N or random:N:SEED, with whole numbers, as random:12:7"
        )
    cities, seed = int(match[1]), int(match[2] or 0)
    check_city_count(cities, spec)
    distances = np.random.default_rng(seed).integers(1, 1000, (cities, cities))
    return Instance(distances.astype(np.float64), f"random:{cities}:{seed}")
