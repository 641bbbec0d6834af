"""A scenario and a sweep folder that the release wrote still open whole."""

import csv
import json
import shutil

import pytest
from release.commands import output_of
from release.stored import DATA, differences

RELEASED = DATA / "sweep"


def sweep_into(folder):
    return output_of("sweep", DATA / "study.toml", "--out", folder, "--jobs", 1)


def rows(folder):
    with (folder / "results.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def points(folder):
    return list(map(json.loads, (folder / "points.jsonl").read_bytes().splitlines()))


@pytest.fixture(scope="module")
def swept_again(tmp_path_factory):
    folder = shutil.copytree(RELEASED, tmp_path_factory.mktemp("release") / "out")
    sweep_into(folder)
    return folder


def test_the_scenario_gives_the_released_rows(swept_again):
    assert list(differences(rows(RELEASED), rows(swept_again))) == []


def test_a_new_sweep_loses_no_stored_point(swept_again):
    old = points(RELEASED)
    assert points(swept_again)[: len(old)] == old


def test_every_stored_point_is_read(swept_again, tmp_path):
    """A key digests the simulator's source, so the released records are given today's keys."""
    keys = {str(record["point"]): record["key"] for record in points(swept_again)}
    with (tmp_path / "points.jsonl").open("w", encoding="utf-8") as stream:
        for record in points(RELEASED):
            record["key"] = keys[str(record["point"])]
            record["result"]["stages"] = -1  # no run gives this
            print(json.dumps(record), file=stream)
    sweep_into(tmp_path)
    assert [row["stages"] for row in rows(tmp_path)] == ["-1"] * len(rows(RELEASED))
