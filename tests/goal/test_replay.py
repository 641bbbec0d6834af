import json
import time
from dataclasses import astuple, dataclass

import pytest
from actors.keyboard import press_ctrl_c
from goal.schedules import graphs, literal_finish, models, parameters, spec, text_of
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import DATA, needs_data

from pram_sim import CostModel, DeadlockError, InputError, Interrupted, read_goal, replay

LOGP = "logp:L=6,o=2,g=4"


def goal(*blocks):
    """GOAL text for blocks whose statements are separated by semicolons."""
    bodies = [f"rank {rank} {{\n{block}\n}}\n" for rank, block in enumerate(blocks)]
    return f"num_ranks {len(blocks)}\n" + "".join(bodies).replace("; ", "\n")


@needs_data
def test_every_time_of_loggopsim_is_reproduced():
    cases = json.loads((DATA / "goal" / "expected.json").read_text())
    assert len(cases) == 114
    for case in cases:
        run = replay(DATA / "goal" / case["file"], exchange=spec(case["params"]))
        assert run.time == run.critical_path.length == case["time"], case
        assert case["finish"] in (None, list(run.finish)), case


@settings(max_examples=150)
@given(graphs(), parameters)
def test_ties_fall_as_a_literal_reading_of_the_rules_has_them(saved, blocks, values):
    run = replay(saved(text_of(blocks)), exchange=spec(values))
    assert run.finish == literal_finish(blocks, **values)


@given(graphs(), parameters)
def test_an_idle_second_cpu_changes_no_time(saved, blocks, values):
    wider = text_of([*blocks, []]).removesuffix("}\n") + "calc 0 cpu 1\n}"
    assert replay(saved(wider), exchange=spec(values)).finish[:-1] == literal_finish(
        blocks, **values
    )


@given(graphs(), models, st.sampled_from(["full", "ring", "fat-tree"]))
def test_the_critical_path_and_the_split_add_up(saved, blocks, exchange, topology):
    run = replay(saved(text_of(blocks)), exchange=exchange, topology=topology, timeline=True)
    assert run.critical_path.length == run.time == max(run.finish)
    assert sum(astuple(run.split)) == pytest.approx(1)
    assert run.work == sum(op.amount for block in blocks for op in block if op.kind == "calc")
    busy = sum(span.end - span.start for span in run.timeline.spans)
    shares = run.split.computing + run.split.exchanging
    assert shares * run.processors * run.time == pytest.approx(busy)


@given(
    graphs(),
    st.sampled_from(["loggp:L={},o=2,g=3,G=1,S=2", "constant:c={}", "hockney:alpha={},beta=1"]),
    st.sampled_from(["full", "ring"]),
)
def test_the_slope_is_a_finite_difference(saved, blocks, exchange, topology):
    # Whole numbers and multiples of this latency do not come within a step of one another.
    latency, step = 5 + 2**-10, 2**-24
    schedule = read_goal(saved(text_of(blocks)))
    run, slower = (
        replay(schedule, exchange=exchange.format(value), topology=topology)
        for value in (latency, latency + step)
    )
    assert run.critical_path.latency_slope == (slower.time - run.time) / step


def test_of_two_critical_paths_the_steeper_is_reported(saved):
    path = saved(goal("send 1b to 1", "recv 1b from 0", "calc 10"))
    assert astuple(replay(path, exchange=LOGP).critical_path)[:4] == (0, 10, 0, 1)


@pytest.mark.parametrize(
    ("blocks", "finish"),
    [
        (["", ""], (0, 0)),
        (["calc 5; calc 7"], (12,)),
        (["calc 5; calc 7 cpu 1"], (7,)),
        (["a: calc 5; b: calc 7 cpu 1; b requires a"], (12,)),
        (["z: calc 2; a: calc 5; b: calc 7 cpu 1; b irequires a"], (9,)),
        (["send 1b to 1", "a: recv 1b from 0 cpu 1; b: calc 3 cpu 1; b requires a"], (2, 13)),
        (["send 1b to 1; send 1b to 1", "recv 1b from 0; recv 1b from 0"], (6, 14)),
        (["send 1b to 1; send 1b to 1 nic 1", "recv 1b from 0; recv 1b from 0"], (4, 12)),
        (["send 1b to 0; recv 1b from 0"], (10,)),
        (["send 0b to 1 tag 5", "recv 9b from -1 tag -1"], (2, 10)),
        (["send 1b to 1 tag -1", "recv 1b from 0 tag 8"], (2, 10)),
    ],
)
def test_small_schedules_take_the_times_worked_out_from_the_rules(saved, blocks, finish):
    run = replay(saved(goal(*blocks)), exchange=LOGP)
    assert run.finish == finish
    assert run.utilisation <= 1


def test_the_timeline_allocates_every_cpu_of_every_rank(saved):
    run = replay(saved(goal("calc 5; calc 7 cpu 2", "calc 1")), exchange=LOGP, timeline=True)
    assert run.timeline.allocated == ((0, 6), (7, 0))


def test_thousands_of_waiting_messages_go_out_a_gap_apart(saved):
    count = 3000
    receives = "; ".join(f"recv 1b from 0 tag {tag}" for tag in reversed(range(count)))
    sends = "; ".join(f"send 1b to 1 tag {tag}" for tag in range(count))
    assert replay(saved(goal(sends, receives)), exchange=LOGP).time == 4 * (count - 1) + 10


@pytest.mark.parametrize(
    ("blocks", "complaint"),
    [
        (
            ["x: recv 8b from 1 tag 2", ""],
            "rank 0 waits for a message to match `x: recv 8b from 1 tag 2` (line 3)",
        ),
        (["send 8b to 1", ""], "rank 0 finds no receive to match `send 8b to 1 tag 0` (line 3)"),
        (["send 70000b to 1", ""], "rank 0 waits for a receive to match `send 70000b to 1 tag 0`"),
        (["a: calc 1; a requires a"], "cycle of dependencies: `a: calc 1` (line 3) needs itself"),
        (
            ["", "c: calc 3; a: calc 1; b: calc 2; c requires a; a requires b; b irequires a"],
            "rank 1 has a cycle of dependencies: `a: calc 1` (line 7) needs `b: calc 2` (line 8) "
            "needs the first",
        ),
    ],
)
def test_a_schedule_that_cannot_finish_names_the_operations_at_fault(saved, blocks, complaint):
    with pytest.raises(DeadlockError, match=r"test\.goal") as caught:
        replay(saved(goal(*blocks)), exchange="loggopsim")
    assert complaint in str(caught.value)


def test_a_message_to_a_rank_without_a_block_is_unmatched(saved):
    with pytest.raises(DeadlockError, match="finds no receive"):
        replay(saved("num_ranks 9\nrank 0 {\nsend 1b to 8\n}"), exchange=LOGP)


@pytest.mark.parametrize("options", [{"exchange": "lgop"}, {"exchange": LOGP, "topology": "rign"}])
def test_a_wrong_option_is_refused_before_the_file_is_read(options):
    with pytest.raises(InputError, match="Did you mean"):
        replay("absent.goal", **options)


def test_ctrl_c_gives_the_replay_as_far_as_it_got(saved):
    @dataclass(frozen=True)
    class Dawdling(CostModel):
        def message(self, size, hops):
            if size == 3:
                press_ctrl_c()
            time.sleep(0.01)
            return 1

        def sender_busy(self, size, hops):
            return 1

        def step(self, load):
            return 0

    sends = "; ".join(f"send {size}b to 1" for size in range(3000))
    with pytest.raises(Interrupted) as caught:
        replay(saved(goal(sends, "")), exchange=Dawdling())
    assert caught.value.result.stopped_by == "interrupt"
    assert 3 <= caught.value.result.time < 3000
