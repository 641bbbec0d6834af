"""Flows as a program of actors, and a slow and literal reading of max-min fair sharing."""

import asyncio
from fractions import Fraction

from pram_sim import Machine


def simulated(flows, processors, *, timeline=False, **machine):
    """Each flow is (source, target, bytes, start, earlier flows to wait for). Gives their ends."""
    ends, ended = [None] * len(flows), {}

    def end_of(number):
        return ended.setdefault(number, asyncio.Event())

    async def send(cpu, number, target, size, start, after=()):
        await asyncio.sleep(start)
        for earlier in after:
            await end_of(earlier).wait()
        await cpu.send(target, size=size, tag=number)

    async def receive(cpu, number, source):
        await cpu.recv(source, number)
        ends[number] = cpu.now
        end_of(number).set()

    async def program(cpu):
        await asyncio.gather(
            *(send(cpu, n, *flow[1:]) for n, flow in enumerate(flows) if flow[0] == cpu.rank),
            *(receive(cpu, n, flow[0]) for n, flow in enumerate(flows) if flow[1] == cpu.rank),
        )

    return ends, Machine(processors, **machine).run(program, timeline=timeline)


def literal_ends(routes, sizes, starts, latency, bandwidth):
    """In fractions, with all rates raised from 0 at every event."""
    begins = [start + latency * len(route) for start, route in zip(starts, routes, strict=True)]
    left, ends, now = dict(enumerate(map(Fraction, sizes))), {}, Fraction(0)
    while left:
        rates = {flow: Fraction(0) for flow in left if begins[flow] <= now}
        rising = set(rates)
        while rising:
            room = {
                link: (bandwidth - sum(rate for f, rate in rates.items() if link in routes[f]))
                / sum(link in routes[flow] for flow in rising)
                for flow in rising
                for link in routes[flow]
            }
            rise = min(room.values())
            for flow in rising:
                rates[flow] += rise
            rising = {flow for flow in rising if all(room[link] > rise for link in routes[flow])}
        elapsed = min(
            left[flow] / rates[flow] if flow in rates else begins[flow] - now for flow in left
        )
        now += elapsed
        for flow, rate in rates.items():
            left[flow] -= rate * elapsed
            if not left[flow]:
                ends[flow] = float(now)
                del left[flow]
    return [ends[flow] for flow in range(len(sizes))]
