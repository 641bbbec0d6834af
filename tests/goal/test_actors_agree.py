"""Actors and replay share their rules, so a program and its schedule take the same time."""

import asyncio
import contextlib
import itertools

import pytest
from goal.schedules import models, phases, text_of
from hypothesis import given, settings
from hypothesis import strategies as st

from pram_sim import LimitError, Machine, replay

topologies = st.sampled_from(["full", "ring"])


async def act(cpu, programs, barriers=0):
    def start(op):
        if op.kind == "calc":
            return cpu.compute(op.amount)
        if op.kind == "send":
            return cpu.send(op.peer, size=op.amount, tag=op.tag)
        return cpu.recv(op.peer, op.tag)

    for _ in range(1 + barriers):
        for phase in programs[cpu.rank]:
            await (asyncio.gather(*map(start, phase)) if len(phase) > 1 else start(*phase))
        if barriers:
            await cpu.barrier()


@settings(max_examples=150)
@given(phases(), models, topologies)
def test_actors_and_the_same_schedule_measure_the_same(saved, programs, exchange, topology):
    blocks = [list(itertools.chain(*program)) for program in programs]
    acted = Machine(len(programs), exchange=exchange, topology=topology).run(act, programs)
    replayed = replay(saved(text_of(blocks)), exchange=exchange, topology=topology)
    assert (acted.finish, acted.work, acted.split) == (
        replayed.finish,
        replayed.work,
        replayed.split,
    )
    assert acted.critical_path == replayed.critical_path


@settings(max_examples=100)
@given(phases(), models, topologies, st.integers(0, 2))
def test_an_exported_run_replays_to_the_same_times(saved, programs, exchange, topology, barriers):
    machine = Machine(len(programs), exchange=exchange, topology=topology, task_time=2)
    run = machine.run(act, programs, barriers, goal=(path := saved("")))
    assert replay(path, exchange=exchange, topology=topology).finish == run.finish


@given(
    phases(), st.sampled_from(["logp:L={},o=2,g=3", "constant:c={}", "bsp:g=1,l={}"]), topologies
)
def test_the_actors_critical_path_has_their_time_and_its_slope(programs, exchange, topology):
    async def program(cpu):
        await asyncio.sleep(cpu.rank * 3)
        await act(cpu, programs, barriers=1)
        await asyncio.sleep(cpu.rank % 2)

    latency, step = 5 + 2**-10, 2**-24
    run, slower = (
        Machine(len(programs), exchange=exchange.format(value), topology=topology).run(program)
        for value in (latency, latency + step)
    )
    assert run.critical_path.length == run.time
    assert run.critical_path.latency_slope == (slower.time - run.time) / step


def test_sleeps_wildcards_timeouts_and_unread_messages_are_exported(saved):
    async def program(cpu):
        if cpu.rank == 0:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(cpu.recv(), 5)
            await cpu.recv()
            await asyncio.sleep(100)
        elif cpu.rank == 1:
            await asyncio.sleep(20)
            await cpu.send(0, size=50, tag=7)
            await cpu.send(2)

    exchange = "logp:L=6,o=2,g=4"
    run = Machine(3, exchange=exchange).run(program, goal=(path := saved("")))
    assert replay(path, exchange=exchange).finish == run.finish == (130, 26, 34)
    assert "recv 50b from 1 tag 7" in path.read_text()


def test_a_message_that_comes_during_a_sleep_does_not_shorten_it(saved):
    async def program(cpu):
        await asyncio.sleep(100 if cpu.rank else 50)
        await (cpu.recv() if cpu.rank else cpu.send(1))

    Machine(2, exchange="logp:L=6,o=2,g=4").run(program, goal=(path := saved("")))
    assert "calc 100\n" in path.read_text()


def test_an_endless_export_is_refused_and_writes_nothing(tmp_path, monkeypatch):
    async def endless(cpu):
        while True:
            await cpu.compute(1)

    monkeypatch.setattr("pram_sim.goal.log.MOST_OPERATIONS", 100)
    with pytest.raises(LimitError, match="100 operations"):
        Machine(2).run(endless, goal=tmp_path / "run.goal")
    assert not list(tmp_path.iterdir())
