"""A run of the release gives the same figures today."""

import pytest
from release.runs import outcome
from release.stored import differences, released

RELEASED = released("runs")


@pytest.mark.parametrize("name", RELEASED)
def test_a_run_gives_the_released_json(name):
    assert list(differences(RELEASED[name], outcome(name))) == []
