import contextlib
import json
import lzma
import struct
import tracemalloc

import pytest
from goal.schedules import KINDS, Op, graphs, literal_finish, parameters, spec, text_of
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import DATA, needs_data

from pram_sim import DeadlockError, InputError, read_goal, replay

EXCHANGE = "loggp:L=6,o=2,g=4,G=1"


def binary_of(blocks):
    """The schedule as txt2bin lays it out."""
    table, bodies, start = b"", b"", 6 + 16 * len(blocks)
    for block in blocks:
        roots = [n for n, op in enumerate(block) if not op.requires + op.irequires]
        body, links = struct.pack(f"<II{len(roots)}I", len(block), len(roots), *roots), []
        for op in block:
            fields = KINDS.index(op.kind) + 1, op.peer % 2**32, op.amount, op.tag % 2**32
            body += struct.pack("<IBIQIBB", len(op.requires + op.irequires), *fields, 0, 0)
            for way in ("requires", "irequires"):
                later = [n for n, other in enumerate(block) if op in getattr(other, way)]
                body += struct.pack("<II", len(later), len(links))
                links += later
        body += struct.pack(f"<{len(links)}I", *links)
        table += struct.pack("<QQ", start + len(bodies), start + len(bodies) + len(body))
        bodies += body
    return struct.pack("<QIBB", 4223, len(blocks), 0, 0) + table + bodies


def ring(ranks):
    blocks = []
    for rank in range(ranks):
        calc = Op("calc", rank, 5)
        send = Op("send", rank, 8, (rank + 1) % ranks, 3, requires=[calc])
        blocks.append([calc, send, Op("recv", rank, 8, -1, -1, irequires=[send])])
    return blocks


RING = binary_of(ring(3))
BLOCK = 14 + 3 * 16  # where the first begins
CALC, SEND, LINKS = BLOCK + 12, BLOCK + 12 + 39, BLOCK + 12 + 3 * 39


def without_places(schedule):
    """All that a schedule says, but for its labels and lines."""
    table, bounds, waiters = schedule.table, schedule.bounds, schedule.waiters
    blocks = {}
    for number, row in enumerate(zip(*(column.tolist() for column in table[:-1]), strict=True)):
        events = (2 * number, 2 * number + 1)
        later = [(waiters[bounds[e] : bounds[e + 1]].astype(int) - number).tolist() for e in events]
        blocks.setdefault(row[0], []).append((row, later, schedule.dependencies[number]))
    return schedule.ranks, schedule.cpus, schedule.nics, schedule.irequires, blocks


@needs_data
def test_files_of_txt2bin_are_their_texts_and_give_loggopsims_times():
    cases = json.loads((DATA / "goal" / "expected.json").read_text())
    paths = list((DATA / "goal").glob("*.bin"))
    assert paths
    for path in paths:
        schedule, text = read_goal(path), path.with_suffix(".goal")
        assert without_places(schedule) == without_places(read_goal(text))
        for case in (case for case in cases if case["file"] == text.name):
            assert replay(schedule, exchange=spec(case["params"])).time == case["time"]


@given(graphs(), parameters)
def test_any_schedule_is_the_same_in_both_forms(saved, blocks, values):
    schedule = read_goal(saved(binary_of(blocks)))
    assert without_places(schedule) == without_places(read_goal(saved(text_of(blocks))))
    assert replay(schedule, exchange=spec(values)).finish == literal_finish(blocks, **values)


def test_a_packed_file_is_read_a_few_blocks_at_a_time(saved, monkeypatch):
    monkeypatch.setattr("pram_sim.goal.binary._STRETCH", 300)
    schedule = read_goal(saved(lzma.compress(binary_of(ring(7)), preset=0)))
    assert without_places(schedule) == without_places(read_goal(saved(text_of(ring(7)))))


def changed(at, form, value):
    data = bytearray(RING)
    struct.pack_into(form, data, at, value)
    return bytes(data)


def test_cpus_and_nics_are_read(saved):
    schedule = read_goal(saved(changed(SEND + 21, "2s", bytes([255, 2]))))
    assert (schedule.cpus, schedule.nics) == (256, 3)


def test_a_deadlock_names_the_operation(saved):
    with pytest.raises(DeadlockError, match=r"rank 1 .*`recv 8b from -1 tag -1` \(operation 2\)"):
        replay(saved(changed(SEND + 5, "<I", 2)), exchange=EXCHANGE)


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (changed(0, "<Q", 2342), "has used this binary schedule up"),
        (RING[:10], "the header: the file ends"),
        (RING[:-1], "rank 2: its block lies past the end"),
        (changed(8, "<I", 0), "the header: 0 ranks"),
        (changed(8, "<I", 2), "rank 0: its block is out of place"),
        (changed(8, "<I", 2**32 - 1), "the header: 4,294,967,295 ranks"),
        (changed(14 + 16, "<Q", BLOCK - 8), "rank 1: its block is out of place"),
        (changed(14 + 8, "<Q", 2**64 - 1), "rank 0: its block lies past the end"),
        (changed(BLOCK, "<I", 2**32 - 1), "rank 0: 4,294,967,295 operations"),
        (changed(BLOCK + 4, "<I", 9), "rank 0: 3 operations and 9 roots"),
        (changed(BLOCK + 8, "<I", 1), "rank 0: its roots disagree"),
        (changed(SEND, "<I", 2), "rank 0, operation 1: its count of dependencies"),
        (changed(SEND + 4, "B", 4), "rank 0, operation 1: it is no send"),
        (changed(SEND + 5, "<I", 3), "rank 0, operation 1: its peer is not among ranks 0 to 2"),
        (changed(SEND + 5, "<I", 2**32 - 1), "rank 0, operation 1: its peer"),
        (changed(CALC + 23, "<I", 2**32 - 1), "rank 0, operation 0: its links lie outside"),
        (changed(CALC + 23, "<I", 2), "rank 0: its links are miscounted"),
        (changed(CALC + 27, "<I", 2), "rank 0, operation 0: its links lie outside"),
        (changed(LINKS, "<I", 3), "rank 0: a link leads to no operation"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named(saved, data, complaint):
    with pytest.raises(InputError, match=r"test\.goal.*" + complaint):
        read_goal(saved(data))


scraps = st.binary(max_size=4) | st.sampled_from([b"\xff" * 8, b"\xff" * 4, bytes(4), b"\1", b"\2"])


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, len(RING)), scraps), min_size=1, max_size=3),
    st.none() | st.integers(0, len(RING)),
)
def test_a_damaged_file_is_replayed_or_refused_in_little_memory(saved, damages, cut):
    data = bytearray(RING)
    for start, scrap in damages:
        data[start : start + len(scrap)] = scrap
    read_goal(saved(RING))  # so that imports are not counted
    path = saved(bytes(data[:cut]))
    tracemalloc.start()
    try:
        with contextlib.suppress(InputError, DeadlockError):
            run = replay(path, exchange=EXCHANGE)
            assert run.critical_path.length == pytest.approx(run.time)
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()
