"""A run of the release gives the same figures today."""

import pytest
from release.runs import outcome
from release.stored import differences, released

RELEASED = released("runs")
RELEASED["no tour"]["notes"].append("No road leads into city 1.")  # the release gave no cause


@pytest.mark.parametrize("name", RELEASED)
def test_a_run_gives_the_released_json(name):
    assert list(differences(RELEASED[name], outcome(name))) == []
