import bz2
import contextlib
import gzip
import lzma
import pickle
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pram_sim import DeadlockError, InputError, LimitError, read_goal, replay

EXCHANGE = "loggp:L=6,o=2,g=4,G=1"
STRICT = """num_ranks 3
rank 0 {
a: calc 5
b: send 8b to 1 tag 3 cpu 0 nic 0
b requires a
}
rank 1 {
c: recv 8b from 0 tag 3
d: calc 2
d requires c
}
rank 2 {
}
"""
LOOSE = """/* two lines
of comment */ num_ranks\t3 // rank 2 has no block }

  rank 1
  {
\tc : recv 8 b  from 0 tag 3  // a { comment
    d:calc /* short */ 2
    d   requires c }
rank 0{ a: calc 005
  b: send 8b to\t1 nic 0 tag 3
  b requires a
}"""


@pytest.mark.parametrize(
    "content",
    [
        STRICT,
        LOOSE,
        STRICT.replace("\n", "\r\n"),
        STRICT.encode("utf-16"),
        STRICT.encode("utf-8-sig"),
        gzip.compress(STRICT.encode(), mtime=0),
        lzma.compress(STRICT.encode(), preset=0),
        bz2.compress(STRICT.encode()),
    ],
    ids=["strict", "loose", "crlf", "utf-16", "marked", "gzip", "xz", "bz2"],
)
def test_every_spelling_gives_the_same_times(saved, content):
    assert replay(saved(content), exchange=EXCHANGE).finish == (7, 24, 0)


def test_a_schedule_can_be_pickled_and_replayed_again(saved):
    schedule = read_goal(saved(STRICT))
    copy = pickle.loads(pickle.dumps(schedule))
    assert (copy, copy.ranks, copy.operations) == (schedule, 3, 4)
    assert [replay(each, exchange=EXCHANGE).time for each in (schedule, copy, schedule)] == [24] * 3


def test_tags_and_cpus_may_be_as_large_as_gpu_schedules_have_them(saved):
    wide = STRICT.replace("tag 3", f"tag {2**40 + 3}").replace("calc 2", "calc 2 cpu 1000")
    run = replay(saved(wide), exchange=EXCHANGE)
    assert (run.finish, run.processors) == ((7, 24, 0), 3 * 1001)
    with pytest.raises(DeadlockError):  # tags are not cut to 32 bits
        replay(saved(STRICT.replace("tag 3", f"tag {2**32 + 3}", 1)), exchange=EXCHANGE)
    wildcard = STRICT.replace("0 tag 3", f"0 tag {2**32 - 1}")
    assert replay(saved(wildcard), exchange=EXCHANGE).time == 24


@pytest.mark.parametrize("tag", [127, 128, 2**31, 10**18 - 1, 2**63 - 1, 2**63, 2**64 - 1])
def test_a_large_number_is_kept_whole(saved, tag):
    text = STRICT.replace("1 tag 3", f"1 tag {tag}").replace("b: send 8b", f"b: send {tag}b")
    with pytest.raises(DeadlockError, match=rf"`b: send {tag}b to 1 tag {tag}` \(line 4\)"):
        replay(saved(text), exchange=EXCHANGE)


def ring(peers, gap=" "):
    blocks = [
        f"rank {rank} {{\nsend 1b to{gap}{target}\nrecv 1b from {source}\n}}\n"
        for rank, (target, source) in enumerate(peers)
    ]
    return f"num_ranks {len(peers)}\n" + "".join(blocks)


@pytest.mark.parametrize("gap", [" ", "  "])
def test_ranks_that_act_alike_keep_their_own_peers(saved, gap):
    path = saved(ring([(1, 3), (2, 0), (3, 1), (0, 2)], gap))
    assert replay(path, exchange="constant:c=1", topology="mesh").finish == (2, 1, 2, 1)


def test_a_fault_is_found_in_a_rank_that_looks_like_an_earlier_one(saved):
    with pytest.raises(InputError, match="line 8: there is no rank 2"):
        read_goal(saved(ring([(1, 1), (0, 2)])))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("calc 5", "calk 5", "line 3: cannot read 'a: calk 5': expected calc, send, recv"),
        ("calc 5", "calc 5.5", "line 3: .*expected `calc DURATION"),
        ("calc 5", "calc -5", "line 3: cannot read"),
        ("calc 5", "calc ٥", "line 3: cannot read"),
        ("calc 5", "calc 5 # note", "line 3: .*comments begin with //"),
        ("calc 5", "calc 5 \x1b[2J", r"line 3: cannot read 'a: calc 5 \\x1b"),
        ("calc 5", "calc " + "9" * 5000, "line 3: the duration must be from 0 to"),
        ("calc 5", "calc 5 nic 1", "line 3: this operation takes cpu, not 'nic'"),
        ("calc 5", "calc 5 /* open", "line 3: this comment is never closed"),
        ("a: calc", "send: calc", "line 3: 'send' is a keyword"),
        ("a: calc", "x.y: calc 1\na: calc", "line 3: cannot read"),
        ("a: calc", "1x: calc 1\na: calc", "line 3: cannot read"),
        ("a: calc", "calc: calc 1\na: calc", "line 3: 'calc' is a keyword"),
        ("a: calc", "b requires a\na: calc", "line 3: no earlier line"),
        ("requires a", "requiress a", "line 5: cannot read"),
        ("8b to", "8 to", "line 4: .*expected `send SIZEb to RANK"),
        ("8b to", "8b from", "line 4: cannot read"),
        ("to 1", "to 3", "line 4: there is no rank 3: num_ranks gives ranks 0 to 2"),
        ("to 1", "to -1", "line 4: the rank must be from 0"),
        ("cpu 0", "cpu 4294967296", "line 4: the cpu must be from 0 to 4294967295"),
        ("cpu 0", "tag 4", "line 4: tag is given twice"),
        ("b: send", "a: send", "line 4: the label 'a' is already used"),
        ("requires a", "requires z", "line 5: no earlier line of this block has the label 'z'"),
        ("requires c", "requires a", "line 10: no earlier line"),
        ("requires a", "requires a, a", "line 5: .*expected `LABEL requires LABEL`"),
        ("a\n}", "a\n", "line 7: a block begins before the last one was closed"),
        ("from 0", "from -2", "line 8: the rank must be from -1"),
        ("rank 2", "rank 1", "line 12: rank 1 already has a block, at line 7"),
        ("rank 2", "rank 3", "line 12: there is no rank 3"),
        ("2 {\n}", "2 {\n", "line 12: the block of rank 2 is never closed"),
        ("2 {\n}", "2 {\n}}", "line 13: expected `rank N {`, not '}'"),
        ("num_ranks 3", "", "line 2: expected `num_ranks N`"),
        ("num_ranks 3", "num_ranks 0", "line 1: num_ranks must be 1 or more"),
        (STRICT, "// nothing\n", "empty"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_reported_with_its_line(saved, old, new, complaint):
    with pytest.raises(InputError, match=r"test\.goal.*" + complaint):
        read_goal(saved(STRICT.replace(old, new)))


@pytest.mark.parametrize("path", ["absent.goal", ".", None, 3])
def test_what_is_no_file_is_refused(path):
    with pytest.raises(InputError):
        replay(path, exchange=EXCHANGE)


@pytest.mark.parametrize("ranks", [str(10**12), "9" * 5000], ids=["10^12", "endless"])
def test_absurdly_many_ranks_are_refused_in_little_memory(saved, ranks):
    path = saved(f"num_ranks {ranks}\nrank 0 {{\n}}")
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=r"line 1: .*past the limit"):
            replay(path, exchange=EXCHANGE)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


scraps = st.one_of(
    st.binary(max_size=3),
    st.sampled_from([*b"{ } /* // -1 1 99 : a i cpu send b".split(), b"\n", b" ", b" cpu 1"]),
)
damage = st.tuples(st.integers(0, len(LOOSE)), st.sampled_from([0, 1, 2, 9, 999]), scraps)


@settings(max_examples=300)
@given(st.sampled_from([STRICT, LOOSE]), st.lists(damage, min_size=1, max_size=3))
def test_a_cut_or_corrupted_file_is_replayed_or_gets_our_own_error(saved, text, damages):
    data = text.encode()
    for start, length, scrap in damages:
        data = data[:start] + scrap + data[start + length :]
    with contextlib.suppress(InputError, DeadlockError):
        run = replay(saved(data), exchange=EXCHANGE)
        assert run.critical_path.length == run.time
