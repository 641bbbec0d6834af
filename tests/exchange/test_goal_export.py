import re
from collections import Counter

import numpy as np
import pytest
from reference import DATA, needs_data

import pram_sim
from algorithms.tsp import solve
from pram_sim import InputError, LimitError, Machine
from pram_sim.exchange.load import Traffic
from pram_sim.goal import text as goal_text
from pram_sim.goal.writer import GoalScript

LABEL = r"[A-Za-z][A-Za-z0-9_]*"
OPTIONS = r"( tag ([0-9]+|-1))?( cpu [0-9]+)?( nic [0-9]+)?"
OPERATION = re.compile(
    rf"(?:({LABEL}): )?"
    rf"(calc [0-9]+( cpu [0-9]+)?|(send [0-9]+b to [0-9]+|recv [0-9]+b from ([0-9]+|-1)){OPTIONS})"
)
DEPENDENCY = re.compile(rf"({LABEL}) i?requires ({LABEL})")


def strict_blocks(text):
    """Each rank's operations, if LogGOPSim's grammar accepts the text."""
    lines = (line for line in text.splitlines() if line and not line.startswith("//"))
    header = re.fullmatch("num_ranks ([0-9]+)", next(lines))
    assert header
    blocks = []
    for rank in range(int(header[1])):
        assert next(lines, None) == f"rank {rank} {{"
        labels, operations = set(), []
        while (line := next(lines)) != "}":
            if operation := OPERATION.fullmatch(line):
                assert operation[1] not in labels
                labels |= {operation[1]} - {None}
                operations.append(operation[2])
            else:
                dependency = DEPENDENCY.fullmatch(line)
                assert dependency and set(dependency.groups()) <= labels, line
        blocks.append(operations)
    assert next(lines, None) is None
    return blocks


@pytest.mark.parametrize(
    "block",
    [
        " calc 1",
        "calc 1.0",
        "calc 1 // why",
        "send 1b to -1",
        "send 1b to 0 cpu 0 tag 0",
        "a: calc 1\na requires b\nb: calc 1",
        "a: calc 1\na: calc 1",
    ],
)
def test_the_checker_rejects_what_loggopsim_does_not_read_as_meant(block):
    with pytest.raises(AssertionError):
        strict_blocks(f"num_ranks 1\nrank 0 {{\n{block}\n}}\n")


@needs_data
def test_the_checker_accepts_what_loggopsim_ran():
    assert all(strict_blocks(path.read_text()) for path in sorted(DATA.glob("goal/*_p[24]_*.goal")))


def words(*listed):
    return Traffic(*np.array(listed).T, 4)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.goal"


def written(script, path):
    script.write(path)
    return strict_blocks(path.read_text())


def finish(script, path):
    """When each rank ends if a message takes 100."""
    written(script, path)
    return pram_sim.replay(path, exchange="logp:L=100,o=0,g=0").finish


def test_operations_keep_their_dependencies_and_idle_ranks_have_blocks(path):
    script = GoalScript(3)
    work = script.calc(2, 7.0)
    send = script.send(2, 16, 0, 5, requires=[work])
    script.calc(2, np.int64(3), requires=[send])
    script.recv(0, 16, 2, 5)
    assert written(script, path) == [
        ["recv 16b from 2 tag 5"],
        [],
        ["calc 7", "send 16b to 0 tag 5", "calc 3"],
    ]
    assert finish(script, path) == (107, 0, 10)


def test_a_step_shares_out_its_tasks_and_sends_one_message_for_each_pair(path):
    script = GoalScript(4)
    script.step(1, 3, 5, 10, words((1, 2, 1), (2, 1, 1), (1, 2, 2)))
    assert written(script, path) == [
        [],
        ["send 24b to 2 tag 0", "recv 8b from 2 tag 0", "calc 20"],
        ["recv 24b from 1 tag 0", "send 8b to 1 tag 0", "calc 20"],
        ["calc 10"],
    ]


def test_a_rank_that_only_sends_stays_in_step_with_its_partner(path):
    script = GoalScript(2)
    for _ in range(5):
        script.step(0, 2, 0, 1, words((0, 1, 1)))
    assert finish(script, path) == (500, 500)


def test_a_hand_over_leaves_at_the_mark_and_only_the_receiver_waits(path):
    script = GoalScript(2)
    script.step(0, 1, 30, 1, None)
    mark = script.mark(0, 1)
    script.step(0, 1, 5, 1, None)
    script.wait(1, 1, 7)
    script.step(1, 1, 2, 1, words((0, 1, 2)), after=mark)
    sender, receiver = finish(script, path)
    assert sender == 35
    assert 30 + 100 + 7 + 2 <= receiver <= 35 + 100 + 7 + 2


def test_a_victim_answers_only_once_the_thief_has_asked(path):
    script = GoalScript(2)
    script.step(0, 1, 30, 1, None)
    mark = script.mark(0, 1)
    script.step(1, 1, 0, 1, words((1, 0, 1)))
    script.step(1, 1, 2, 1, words((0, 1, 2)), after=mark)
    assert finish(script, path)[1] == 100 + 100 + 2


def test_a_wait_with_no_step_after_it_is_kept(path):
    script = GoalScript(3)
    script.wait(1, 2, 7)
    assert written(script, path) == [[], ["calc 7"], ["calc 7"]]


@pytest.mark.parametrize(
    "options",
    [
        {"processors": 16, "returns": "none"},
        {"processors": 12, "allocation": "dynamic", "allocation_cost": 5, "exchange": "loggopsim"},
        {"processors": 12, "allocation": "static"},
        {"processors": 12, "allocation": "stealing"},
    ],
)
def test_a_search_is_strict_goal_with_all_its_work_and_every_message_matched(options, path):
    solution = solve("random:6:1", goal=path, **options)
    work, sent, received = 0, Counter(), Counter()
    for rank, block in enumerate(strict_blocks(path.read_text())):
        for kind, amount, *rest in map(str.split, block):
            if kind == "calc":
                work += int(amount)
            elif kind == "send":
                sent[rank, int(rest[1]), amount, rest[3]] += 1
            else:
                received[int(rest[1]), rank, amount, rest[3]] += 1
    assert sent and sent == received
    waits = work - solution.work
    assert waits > 0 if "allocation_cost" in options else waits == 0
    assert pram_sim.replay(path, exchange="loggp:L=9,o=2,g=1,G=1,S=0").time > 0  # no deadlock


async def reverse(group):
    cells = group.array(np.arange(12))
    await group.step("reverse", np.negative, cells[::-1])


def test_too_many_ranks_are_refused_before_the_run(path):
    with pytest.raises(LimitError, match="fewer --processors"):
        Machine(10**12).run(pytest.fail, on="group", goal=path)


@pytest.mark.parametrize(
    ("task_time", "room", "error", "message"),
    [(0.5, 100, InputError, "duration of 1.5"), (1, 10, LimitError, "fewer --processors")],
)
def test_a_refused_schedule_leaves_the_old_file(task_time, room, error, message, path, monkeypatch):
    monkeypatch.setattr(goal_text, "MOST_OPERATIONS", room)
    path.write_text("before")
    with pytest.raises(error, match=message):
        Machine(4, task_time=task_time).run(reverse, on="group", goal=path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["before"]


@pytest.mark.parametrize("duration", [0.5, 1e-9, 10**9 + 0.01, -1, 2**64, float("nan")])
def test_a_duration_that_goal_cannot_hold_is_refused(duration):
    with pytest.raises(InputError, match="duration"):
        GoalScript(1).calc(0, duration)


def test_a_fractional_wait_is_blamed_on_the_dispatcher():
    with pytest.raises(InputError, match=r"5\.25: it is a wait at the dispatcher"):
        GoalScript(1).wait(0, 1, 5.25)


def test_the_noise_of_arithmetic_is_not_a_fraction(path):
    script = GoalScript(1)
    script.calc(0, 0.7 * 90)
    script.calc(0, (1_048_575.079 + 5) - 1_048_575.079)
    assert written(script, path) == [["calc 63", "calc 5"]]


@pytest.mark.parametrize("tag", [-1, 2**32 - 1])
def test_a_tag_that_would_match_any_receive_is_refused(tag):
    with pytest.raises(InputError, match="tag"):
        GoalScript(1).send(0, 8, 0, tag)
