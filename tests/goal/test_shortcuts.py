"""The quick ways to read and to replay give just what the general ones give."""

import importlib
import re
from unittest.mock import Mock, patch

import pytest
from goal.schedules import parameters, spec, tangles, text_of
from hypothesis import given, settings
from hypothesis import strategies as st

from pram_sim import DeadlockError, InputError, read_goal, replay
from pram_sim.goal import bulk, reader, shortcut

REPLAY = importlib.import_module("pram_sim.goal.replay")
LOGP = "logp:L=6,o=2,g=4"


def outcome(function, *args, **options):
    try:
        return function(*args, **options)
    except (InputError, DeadlockError) as error:
        return repr(error)


@settings(max_examples=300)
@given(tangles(), parameters, st.sampled_from([1, 1, 0.1]))
def test_the_shortcut_gives_the_run_of_the_general_rules(saved, blocks, values, unit):
    exchange = spec({name: value * (name == "S" or unit) for name, value in values.items()})
    schedule = read_goal(saved(text_of(blocks)))
    with patch.object(REPLAY, "Shortcut", Mock(wraps=shortcut.Shortcut)) as taken:
        quick = outcome(replay, schedule, exchange=exchange)
    assert taken.called
    with (
        patch.object(REPLAY, "has_shortcut", return_value=False),
        patch("pram_sim.network.mailbox._SHORT", 2),  # so the index of long queues is tried too
    ):
        assert quick == outcome(replay, schedule, exchange=exchange)


@pytest.mark.parametrize(
    "settings",
    [
        {"exchange": "loggp:L=6,o=2,g=4,G=1,H=2"},
        {"exchange": "pieces:upto=8,L=6/1,o=2,g=4,G=1"},
        {"exchange": "hockney:alpha=4,beta=1"},
        {"topology": "ring"},
        {"cores": 2, "exchange_within": LOGP},
        {"speeds": [1, 2]},
        {"noise": "periodic:period=9,length=1"},
        {"timeline": True},
    ],
    ids=str,
)
def test_other_machines_take_the_general_rules(saved, settings):
    path = saved("num_ranks 2\nrank 0 {\nsend 1b to 1\n}\nrank 1 {\nrecv 1b from 0\n}")
    with patch.object(REPLAY, "Shortcut") as taken:
        assert replay(path, **{"exchange": LOGP} | settings).time > 0
    assert not taken.called


def line_by_line(path):
    with patch.object(reader, "read_blocks", side_effect=bulk.Unusual):
        return outcome(read_goal, path)


USUAL = """num_ranks 12
rank 11 {
  a_long_label_1: send 65536b to 0 tag 4294967295 cpu 1 nic 2
\ta_long_label_2: recv 0b from -1 tag -1 nic 1

  a_long_label_2 irequires a_long_label_1 // a comment
  calc 007 cpu 300
}
rank 0 {
}
rank 1 {
b: recv 8b from 11
requires: calc 999999999999999999
B: send 1b to 1 tag 12
B requires b
b requires requires
}
rank 2 {
b: calc 1
b requires b
}
"""


@settings(max_examples=30)
@given(st.one_of(st.just(USUAL), tangles().map(text_of)), st.sampled_from([1, 200, 2**18]))
def test_usual_text_is_read_in_bulk_as_it_is_line_by_line(saved, text, stretch):
    path = saved(text)
    with (
        patch.object(reader, "_STRETCH", stretch),
        patch.object(reader, "parse_line", side_effect=AssertionError),
    ):
        schedule = read_goal(path)
    assert schedule == line_by_line(path)


SCRAPS = [*"\n :-{}b_091é.\x0c", "", "-1", "12", "9" * 19, "4294967296", "a_long_label_1", "B"]
SCRAPS += ["rank", "send", "recv", "calc", "to", "from", "tag", "nic", "irequires", "send:", "b:"]


@settings(max_examples=200)
@given(st.randoms(use_true_random=True))
def test_damaged_text_gets_the_schedule_or_the_error_of_reading_line_by_line(saved, random):
    pieces = list(USUAL) if random.random() < 0.4 else re.split(r"(\s+)", USUAL)
    place = random.randrange(len(pieces))
    pieces[place : place + random.choice([0, 1, 1, 1, 2, 4])] = [random.choice(SCRAPS)]
    path = saved("".join(pieces))
    with patch.object(reader, "_STRETCH", random.choice([1, 2**18])):
        assert outcome(read_goal, path) == line_by_line(path)
