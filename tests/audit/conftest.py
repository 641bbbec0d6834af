from functools import cache

import pytest

from algorithms.tsp.audit.auditor import gather
from algorithms.tsp.audit.programs import measure
from algorithms.tsp.audit.sizes import Sizes


@pytest.fixture(scope="session")
def sizes():
    return Sizes(
        name="tiny",
        values=(8, 16, 32),
        stage_cities=(8, 16, 32),
        dive_cities=(6, 10),
        return_cities=(6, 10),
        matrices=1,
        share_matrices={6: 1, 10: 2},
        static_processors=(2,),
        exchange_cities=5,
        exchange_matrices=1,
        prices=(0, 1000),
        layouts=(None, "blocks"),
        fixed_processors=8,
        group_sizes=(1, 4, 8),
        rivals=("dynamic",),
        fixed_matrices=1,
        duel_matrices=2,
    )


@pytest.fixture(scope="session")
def measure_once():
    return cache(measure)


@pytest.fixture(scope="session")
def measured(sizes, measure_once):
    return gather(sizes, lambda _, trials: map(measure_once, trials))
