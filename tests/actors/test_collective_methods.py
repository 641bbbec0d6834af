import asyncio
import math
import operator
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.primitives import (
    all_gather,
    all_reduce,
    all_to_all,
    broadcast,
    dissemination_barrier,
    gather,
    reduce,
    reduce_scatter,
    scan,
    scatter,
)
from pram_sim import InputError, Machine

MODELS = ["free", "bsp:g=1,l=9", "hockney:alpha=9,beta=1", "loggp:L=6,o=2,g=4,G=1,S=0"]
ALPHA, HOCKNEY = 1000, "hockney:alpha=1000,beta=1"
RANKS = [1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 16]


def time(ranks, program, exchange=HOCKNEY):
    return Machine(ranks, exchange=exchange).run(program).time


def rounds(ranks):
    return math.ceil(math.log2(ranks))


@given(
    st.integers(1, 19),
    st.integers(0, 18),
    st.sampled_from(MODELS),
    st.sampled_from([None, 8, 300]),
    st.sampled_from([operator.add, operator.iadd]),
)
def test_values_come_in_rank_order(ranks, root, exchange, size, join):
    root, everyone = root % ranks, list(range(ranks))

    async def program(cpu):
        me = cpu.rank
        await cpu.compute(me * 7 % 5)
        return (
            await scatter(
                cpu, [-to for to in everyone] if me == root else None, root=root, size=size
            ),
            await gather(cpu, [me], root=root, size=size),
            await all_gather(cpu, [me], size=size),
            await all_to_all(cpu, [(me, to) for to in everyone], size=size),
            await reduce_scatter(cpu, [[(me, to)] for to in everyone], join, size=size),
            await scan(cpu, [me], join, size=size),
            await scan(cpu, [me], join, exclusive=True, size=size),
        )

    lists = [[rank] for rank in everyone]
    for me, got in enumerate(Machine(ranks, exchange=exchange).run(program).results):
        mine = [(source, me) for source in everyone]
        gathered = lists if me == root else None
        assert got == (-me, gathered, lists, mine, mine, everyone[: me + 1], everyone[:me] or None)


@given(st.integers(1, 14), st.lists(st.integers(0, 5), max_size=2), st.sampled_from(MODELS))
def test_cut_arrays_come_out_whole(ranks, shape, exchange):
    numbers = np.arange(math.prod(shape)).reshape(shape)

    def words(who):
        return np.array([f"{cell}{who}" for cell in numbers.flat], dtype=object).reshape(shape)

    async def program(cpu):
        own, root = np.array(numbers * cpu.rank), ranks // 2
        return (
            await all_reduce(cpu, own, np.add, size=None, algorithm="ring"),
            await all_reduce(cpu, words(cpu.rank), np.add, size=None, algorithm="rabenseifner"),
            await broadcast(cpu, own, root=root, size=None, algorithm="scatter-all-gather"),
        )

    joined = ["".join(f"{cell}{rank}" for rank in range(ranks)) for cell in numbers.flat]
    for total, text, news in Machine(ranks, exchange=exchange).run(program).results:
        assert np.array_equal(total, numbers * sum(range(ranks)))
        assert (text.shape, list(text.flat)) == (numbers.shape, joined)
        assert np.array_equal(news, numbers * (ranks // 2))


@pytest.mark.parametrize("p", RANKS)
def test_each_takes_its_closed_form_under_hockney(p):
    m, work, tree = 300, 7, rounds(p) * ALPHA + (p - 1) * 300

    def gathering(ranks):  # the root waits for the slower of its two largest subtrees
        full = 2 ** int(math.log2(ranks))
        time = math.log2(full) * ALPHA + (full - 1) * m
        rest = ranks - full
        return max(time, gathering(rest) + ALPHA + rest * m) if rest else time

    assert time(p, lambda cpu: scatter(cpu, range(p), root=p // 2, size=m)) == tree
    assert time(p, lambda cpu: gather(cpu, 0, root=p // 2, size=m)) == gathering(p)
    assert time(p, lambda cpu: all_gather(cpu, 0, size=m)) == tree
    assert time(p, lambda cpu: all_to_all(cpu, range(p), size=m)) == (p - 1) * (ALPHA + m)
    assert time(p, lambda cpu: broadcast(cpu, root=p // 2, size=m)) == rounds(p) * (ALPHA + m)
    assert time(p, lambda cpu: reduce(cpu, 0, max, size=m)) == int(math.log2(p)) * (ALPHA + m)
    assert time(p, dissemination_barrier) == rounds(p) * (ALPHA + 1)
    combined = time(p, lambda cpu: reduce_scatter(cpu, range(p), max, size=m, tasks=work))
    assert combined == tree + (p - 1) * work
    for exclusive in (False, True):
        scanned = time(p, lambda cpu, e=exclusive: scan(cpu, 0, max, exclusive=e, size=m))
        assert scanned == rounds(p) * (ALPHA + m)
    if p >= 8:
        hops = sum(distance.bit_count() for distance in range(p))
        relayed = time(p, lambda cpu: all_to_all(cpu, range(p), size=256))
        assert relayed == rounds(p) * ALPHA + hops * 256


@pytest.mark.parametrize("p", RANKS)
def test_each_way_to_cut_takes_its_closed_form_under_hockney(p):
    q = 2 ** int(math.log2(p))
    cells = np.ones(p * q)
    m, work = cells.nbytes, 3 * cells.size

    def summing(algorithm):
        options = {"size": None, "tasks": work, "algorithm": algorithm}
        return time(p, lambda cpu: all_reduce(cpu, cells, np.add, **options))

    pairing = (2 * (ALPHA + m) + work) * (p != q)
    assert summing("recursive-doubling") == rounds(q) * (ALPHA + m + work) + pairing
    assert summing("rabenseifner") == 2 * rounds(q) * ALPHA + (2 * m + work) * (q - 1) / q + pairing
    assert summing("ring") == 2 * (p - 1) * ALPHA + (2 * m + work) * (p - 1) / p
    cut = time(p, lambda cpu: broadcast(cpu, cells, size=None, algorithm="scatter-all-gather"))
    assert cut == 2 * rounds(p) * ALPHA + 2 * m * (p - 1) / p


@given(st.lists(st.integers(0, 99), min_size=1, max_size=15))
def test_values_of_different_sizes_pay_for_their_own(sizes):
    p = len(sizes)

    def bytes_moved(program):
        return Machine(p, exchange="hockney:alpha=0,beta=1").run(program, timeline=True)

    def sent(program):
        return sum(span.end - span.start for span in bytes_moved(program).timeline.spans)

    down_the_tree = sum(size * rank.bit_count() for rank, size in enumerate(sizes))
    values = [bytes(size) for size in sizes]
    assert sent(lambda cpu: scatter(cpu, values, size=None)) == down_the_tree
    assert sent(lambda cpu: gather(cpu, values[cpu.rank], size=None)) == down_the_tree
    assert sent(lambda cpu: all_gather(cpu, values[cpu.rank], size=None)) == (p - 1) * sum(sizes)
    assert sent(lambda cpu: all_to_all(cpu, values, size=None)) == (p - 1) * sum(sizes)


@pytest.mark.parametrize(
    ("cells", "combine", "options", "expected"),
    [
        (256, np.add, {"size": None}, "recursive-doubling"),
        (257, np.add, {"size": None}, "rabenseifner"),
        (257, lambda a, b: a + b, {"size": None}, "recursive-doubling"),
        (257, np.add, {"size": 9000}, "recursive-doubling"),
        (257, np.add, {"size": 9000, "algorithm": "auto"}, "rabenseifner"),
        (7, np.add, {"size": 9000, "algorithm": "auto"}, "recursive-doubling"),
    ],
)
def test_all_reduce_chooses_by_its_rule(cells, combine, options, expected):
    def summing(**more):
        return time(8, lambda cpu: all_reduce(cpu, np.ones(cells), combine, **options | more))

    assert summing() == summing(algorithm=expected)


@pytest.mark.parametrize(
    ("ranks", "cells", "options", "expected"),
    [
        (8, 1535, {"size": None}, "binomial"),
        (8, 1536, {"size": None}, "scatter-all-gather"),
        (7, 1536, {"size": None}, "binomial"),
        (8, 1536, {"size": 99_999}, "binomial"),
        (8, 1, {"size": 99_999, "algorithm": "auto"}, "scatter-all-gather"),
    ],
)
def test_the_root_of_a_broadcast_chooses_for_all(ranks, cells, options, expected):
    def telling(**more):
        def program(cpu):
            return broadcast(cpu, None if cpu.rank else np.ones(cells), **options | more)

        return time(ranks, program)

    assert telling() == telling(algorithm=expected)


@pytest.mark.parametrize("size", [None, 16])
def test_what_can_change_is_copied_and_what_cannot_is_not(size):
    fixed = np.zeros(2)
    fixed.flags.writeable = False

    async def program(cpu, value):
        return [
            await scatter(cpu, [value] * 9, size=size),
            *await all_gather(cpu, value, size=size),
            *await all_to_all(cpu, [value] * 9, size=size),
            *(await gather(cpu, value, size=size) or ()),
        ]

    def objects(value):
        return [each for result in Machine(9).run(program, value).results for each in result]

    for value in (fixed, pickle.dumps("text")):
        assert all(each is value for each in objects(value))
    copies = [value := np.zeros(2), *objects(value)]
    assert len(set(map(id, copies))) == len(copies)


@pytest.mark.parametrize(
    ("program", "complaint"),
    [
        (lambda cpu: broadcast(cpu, 1, root=cpu.rank), "from root 1 where rank 0 called broadcast"),
        (lambda cpu: (gather if cpu.rank else all_gather)(cpu, 1), "gather to root 0 where"),
        (lambda cpu: scan(cpu, 1, max, exclusive=cpu.rank), "an exclusive scan where"),
        (lambda cpu: reduce(cpu, 1, max) if cpu.rank else cpu.dup(), "rank 0 called dup"),
        (lambda cpu: all_reduce(cpu, np.ones(999 + cpu.rank), np.add, size=None), r"\(1000,\)"),
        (lambda cpu: all_reduce(cpu, [1], np.add, algorithm="ring"), "numpy array, not a list"),
        (lambda cpu: all_reduce(cpu, np.eye(2), np.matmul, algorithm="ring"), "elementwise"),
        (lambda cpu: all_reduce(cpu, np.eye(2), max, algorithm="rabenseifner"), "elementwise"),
        (lambda cpu: all_reduce(cpu, np.array(["a"]), np.add, algorithm="ring"), "commutative"),
        (lambda cpu: all_reduce(cpu, 1, max, algorithm="rings"), "Did you mean 'ring'"),
        (lambda cpu: broadcast(cpu, 1, algorithm="scatter-all-gather"), "array, not a int"),
        (lambda cpu: broadcast(cpu, 1, algorithm="tree"), "unknown broadcast algorithm"),
        (lambda cpu: scatter(cpu, [1, 2, 3]), "each of the 2 ranks, not 3"),
        (lambda cpu: scatter(cpu), "not be a NoneType"),
        (lambda cpu: all_to_all(cpu, {0: 1, 1: 2}), "not be a dict"),
        (lambda cpu: all_gather(cpu, 1, size=-1), "size in bytes"),
    ],
)
def test_a_mistake_is_explained(program, complaint):
    with pytest.raises(InputError, match=complaint):
        Machine(2).run(program)


def test_a_collective_that_timed_out_may_be_called_again():
    async def program(cpu):
        if cpu.rank:
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(broadcast(cpu), 5)
        else:
            await cpu.compute(10)
        return await broadcast(cpu, "news"), await all_reduce(cpu, 1, operator.add)

    assert Machine(3).run(program).results == (("news", 3),) * 3
