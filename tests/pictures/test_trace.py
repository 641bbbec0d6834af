import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.tsp import read_instance, solve
from pram_sim import InputError, Machine, replay, write_trace


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    path = tmp_path_factory.mktemp("trace") / "trace.json"

    def of(run, **options):
        write_trace(run, path, **options)
        return Trace(path.read_text(encoding="utf-8"))

    return of


class Trace:
    """A trace as a viewer reads it, with times in whole nanoseconds."""

    def __init__(self, text):
        data = json.loads(text, parse_constant=pytest.fail)
        self.text, self.events = text, data["traceEvents"]
        self.per_unit = 1000 / data["otherData"]["time_per_microsecond"]
        for event in self.events:
            assert {"ph", "name", "pid", "tid", "ts"} <= set(event)
            event["start"] = round(event["ts"] * 1000)
            event["end"] = event["start"] + round(event.get("dur", 0) * 1000)
        names = self.of("M", "thread_name")
        self.tracks = {event["tid"]: event["args"]["name"].removesuffix(" ·") for event in names}

    def of(self, phase, name=None):
        return [e for e in self.events if e["ph"] == phase and name in (None, e["name"])]

    def counter(self, name):
        return [(e["start"], e["args"]["processors"]) for e in self.of("C", name)]

    def integral(self, name):
        pairs = pairwise(self.counter(name))
        return sum(level * (end - start) for (start, level), (end, _) in pairs) / self.per_unit

    def arrows(self):
        """Each flow, if both of its ends lie on a slice that was written before them."""
        slices, tails, arrows = [], {}, []
        for event in self.events:
            if event["ph"] == "X":
                slices.append(event)
            elif event["ph"] in "sf":
                tid, time = event["tid"], event["start"]
                assert any(s["tid"] == tid and s["start"] <= time <= s["end"] for s in slices)
                key = event["cat"], event["name"], event["id"]
                if event["ph"] == "s":
                    assert key not in tails
                    tails[key] = self.tracks[tid], time
                else:
                    assert event["bp"] == "e"
                    arrows.append((*tails[key], self.tracks[tid], time))
        assert len(arrows) == len(tails)
        return arrows

    def check_that_spans_do_not_overlap(self):
        spans = sorted((e["tid"], e["start"], e["end"]) for e in self.of("X") if e["cat"] == "span")
        assert all(one[0] != other[0] or one[2] <= other[1] for one, other in pairwise(spans))


async def ping(cpu):
    if cpu.rank == 0:
        await cpu.compute(10)
        await cpu.send(1, None, size=1)
    else:
        await cpu.recv()


@pytest.mark.parametrize(
    ("exchange", "arrival"), [("logp:L=6,o=2,g=4", 18), ("constant:c=5", 15), ("free", 10)]
)
def test_a_message_is_an_arrow_even_where_sending_takes_no_time(trace, exchange, arrival):
    read = trace(Machine(2, exchange=exchange).run(ping, timeline=True))
    assert read.arrows() == [("rank 0", 10_000, "rank 1", arrival * 1000)]
    assert read.counter("busy") == [(0, 1), (10_000, 0)]


def test_nanoseconds_are_shown_as_nanoseconds(trace):
    read = trace(Machine(2, exchange="logp:L=6,o=2,g=4").run(ping, timeline=True), unit="ns")
    assert read.arrows() == [("rank 0", 10, "rank 1", 18)]
    assert read.counter("exchanging") == [(0, 0), (10, 1), (12, 0), (18, 1), (20, 0)]


@given(
    seed=st.integers(0, 99),
    task_time=st.sampled_from([1, 0.1, 1e-9, 1e14]),
    allocation=st.sampled_from(["dynamic", "stealing"]),
)
def test_the_trace_of_a_search_adds_up_to_its_result(trace, seed, task_time, allocation):
    options = {"task_time": task_time, "allocation": allocation, "group_size": 4}
    solution = solve(read_instance(f"random:5:{seed}"), record=True, **options)
    read = trace(solution.run)
    read.check_that_spans_do_not_overlap()
    assert len(read.arrows()) == solution.handovers
    assert read.integral("busy") == pytest.approx(solution.work * task_time, abs=0, rel=1e-3)
    allocated = solution.processors * solution.time * (1 - solution.split.unallocated)
    assert read.integral("allocated") == pytest.approx(allocated, abs=0, rel=1e-3)
    assert read.counter("busy")[-1][1] == read.counter("allocated")[-1][1] == 0
    assert max(event["end"] for event in read.events) < 2**53


def test_cpus_of_one_rank_that_work_at_once_get_lanes(trace, tmp_path):
    goal = tmp_path / "wide.goal"
    goal.write_text("num_ranks 1\nrank 0 {\ncalc 100 cpu 0\ncalc 30 cpu 1\ncalc 100 cpu 1\n}\n")
    read = trace(replay(goal, exchange="free", timeline=True))
    read.check_that_spans_do_not_overlap()
    assert list(read.tracks.values()) == ["rank 0", "rank 0, lane 2"]
    assert read.counter("busy") == [(0, 2), (100_000, 1), (130_000, 0)]


def test_names_are_written_as_they_are_since_perfetto_reads_no_escapes(trace):
    async def schedule(group):
        await group.step('шаг "1"', np.negative, group.array([1]))

    read = trace(Machine(1).run(schedule, on="group", timeline=True))
    assert [event["name"] for event in read.of("X")] == ['шаг "1"']
    assert "\\u" not in read.text


def test_a_run_of_no_time_gives_a_valid_trace(trace):
    assert not trace(solve([[0]], record=True).run).of("X")


def test_what_has_no_timeline_is_refused(trace):
    with pytest.raises(InputError, match="timeline=True"):
        trace(Machine(2).run(ping))
    with pytest.raises(InputError, match=r"\.run"):
        trace(solve(record=True))
