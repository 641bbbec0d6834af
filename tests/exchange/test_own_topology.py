"""What a user's topology says is honoured or refused, never changed."""

import numpy as np
import pytest

from pram_sim import InputError, Machine, Topology, replay


class Given(Topology):
    def __init__(self, answer):
        self.answer = answer

    def hops(self, sources, targets, processors):
        return self.answer(sources, targets)


async def ping(cpu):
    await (cpu.recv() if cpu.rank else cpu.send(1))


async def swap(group):
    await group.step("swap", np.positive, group.zeros(2)[::-1])


async def hand_over(pool):
    giver, taker = pool.try_allocate(1), pool.try_allocate(1)
    await taker.take(giver.offer(), [1.0], steal=True)


USES = {
    "message": lambda machine: machine("constant:c=100").run(ping),
    "logp": lambda machine: machine("logp:L=100,o=0,g=0").run(ping),
    "barrier": lambda machine: machine("bsp:g=0,l=100").run(lambda cpu: cpu.barrier()),
    "step": lambda machine: machine("constant:c=100").run(swap, on="group"),
    "hand-over": lambda machine: machine("constant:c=50").run(hand_over, on="pool"),
}


def use(name, answer):
    return USES[name](lambda exchange: Machine(2, exchange=exchange, topology=Given(answer)))


@pytest.mark.parametrize("name", USES)
@pytest.mark.parametrize("hops", [0, 0.25, 2.5, 3])
def test_any_hops_are_honoured(name, hops):
    assert use(name, lambda a, b: np.full(len(a), hops)).critical_path.exchange == 100 * hops


def test_a_replay_honours_them(tmp_path):
    Machine(2).run(ping, goal=tmp_path / "ping.goal")
    topology = Given(lambda a, b: (b - a) / 4)
    assert replay(tmp_path / "ping.goal", exchange="constant:c=100", topology=topology).time == 25


@pytest.mark.parametrize("name", USES)
@pytest.mark.parametrize(
    "answer",
    [
        lambda a, b: np.full(len(a), -1),
        lambda a, b: np.full(len(a), np.nan),
        lambda a, b: np.full(len(a), np.inf),
        lambda a, b: np.ones(len(a) + 1),
        lambda a, b: np.ones((len(a), 1)),
        lambda a, b: ["far"] * len(a),
        lambda a, b: None,
    ],
)
def test_a_wrong_answer_is_refused_by_name(name, answer):
    with pytest.raises(InputError, match=r"Given\.hops must give"):
        use(name, answer)


def test_a_message_to_oneself_costs_one_hop():
    async def program(cpu):
        await cpu.send(0)
        await cpu.recv()

    machine = Machine(1, exchange="constant:c=100", topology=Given(lambda a, b: abs(a - b)))
    assert machine.run(program).time == 100


def test_a_barrier_finds_the_one_long_route():
    topology = Given(lambda a, b: np.where((a == 7) & (b == 11), 9.5, 1))
    run = Machine(20, exchange="bsp:g=0,l=2", topology=topology).run(lambda cpu: cpu.barrier())
    assert run.time == 19


def test_a_barrier_says_when_it_has_not_tried_every_route(monkeypatch):
    monkeypatch.setattr("pram_sim.exchange.routes.MOST_RANKS_PAIRED", 1)
    with pytest.warns(UserWarning, match="longest route found from a few ranks"):
        use("barrier", lambda a, b: abs(a - b))
