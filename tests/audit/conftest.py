import pytest

from algorithms.tsp.audit.auditor import plan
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
        exchange_cities=6,
        exchange_matrices=1,
        prices=(0, 1000),
        fixed_processors=8,
        group_sizes=(1, 4, 8),
        rivals=("dynamic",),
        duel_matrices=2,
    )


@pytest.fixture(scope="session")
def measured(sizes):
    return {trial: measure(trial) for trial in plan(sizes)}
