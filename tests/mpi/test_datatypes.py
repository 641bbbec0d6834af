"""Derived datatypes move the bytes that their definitions list."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pram_sim.mpi.standin.datatypes import DATATYPES, Datatype
from pram_sim.mpi.standin.memory import Region

small = st.integers(0, 3)
basic = st.sampled_from(["BYTE", "SHORT", "DOUBLE"]).map(
    lambda name: (DATATYPES[name], list(range(DATATYPES[name].size)))
)


@st.composite
def derived(draw, members):
    """A datatype, and the offset of each of its bytes."""
    blocks = draw(st.lists(st.tuples(small, st.integers(0, 40), members), min_size=1, max_size=3))
    counts, places, parts = zip(*blocks, strict=True)
    if draw(st.booleans()):
        made = Datatype.Create_struct(counts, places, [each for each, _ in parts])
    else:
        parts = [parts[0]] * len(parts)
        made = parts[0][0].Create_hindexed(counts, places)
    listed = [
        place + item * member.extent + offset
        for count, place, (member, offsets) in zip(counts, places, parts, strict=True)
        for item in range(count)
        for offset in offsets
    ]
    return made.Create_resized(0, draw(st.integers(1, 24))) if draw(st.booleans()) else made, listed


@given(st.recursive(basic, derived, max_leaves=4), small, st.integers(0, 9), st.data())
def test_a_region_reads_and_writes_just_those_bytes(described, count, start, data):
    datatype, offsets = described
    places = [start + n * datatype.extent + offset for n in range(count) for offset in offsets]
    memory = bytearray(np.random.default_rng(0).bytes(max(places, default=0) + 1))
    region = Region(memoryview(memory), start, count, datatype.Commit().committed())
    assert region.read() == bytes(memory[place] for place in places)
    expected, written = memory.copy(), data.draw(st.integers(0, len(places)))
    for place in places[:written]:
        expected[place] = place % 251
    region.write(bytes(place % 251 for place in places[:written]))
    assert memory == expected
