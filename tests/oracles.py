"""Answers found without the code under test, and matrices to ask about."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st

EXCHANGES = [
    "free",
    "constant:c=5",
    "hockney:alpha=10,beta=0.3",
    "bsp:g=2,l=7",
    "logp:L=6,o=2,g=4",
    "loggp:L=9,o=1,g=3,G=0.11",
]
MEMORIES = ["erew", "crew", "crcw-common", "crcw-arbitrary", "crcw-priority", "crcw-sum"]
ALLOCATIONS = ["sequential", "dynamic", "static", "stealing", "polling"]
KNOWING_ALLOCATIONS = ALLOCATIONS[:4]  # under these, an idle group does not hunt for work
ORDERS = ["dive", "best", "depth", "breadth"]
ENGINES = ["auto", "vector", "actors"]


def route_length(matrix, route):
    """Of a closed route through cities counted from 0."""
    return sum(matrix[a][b] for a, b in zip(route, [*route[1:], route[0]], strict=True))


def brute_force(matrix, salesmen=1, base=0):
    """The least total length of balanced routes, by trying every order. None if there is none."""
    others = [city for city in range(len(matrix)) if city != base]
    best = min(
        sum(route_length(matrix, [base, *part]) for part in np.array_split(order, salesmen))
        for order in itertools.permutations(others)
    )
    return None if best == math.inf else best


@st.composite
def matrices(draw, least=2, most=7, missing=True):
    """Whole distances with or without ties, negative numbers and missing arcs."""
    n = draw(st.integers(least, most))
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    low, high = draw(st.sampled_from([(0, 3), (1, 1000), (-20, 20)]))
    matrix = random.integers(low, high, (n, n)).astype(float)
    if missing:
        matrix[random.random((n, n)) < draw(st.sampled_from([0, 0, 0.2, 0.5]))] = math.inf
    np.fill_diagonal(matrix, math.inf)
    return matrix
