"""Random schedules, and a slow and literal reading of the LogGOPS rules to time them by."""

import heapq
import itertools
from collections import defaultdict
from dataclasses import dataclass, field

from hypothesis import strategies as st

KINDS = ["send", "recv", "calc"]


@dataclass(eq=False)
class Op:
    kind: str
    rank: int
    amount: int
    peer: int = 0
    tag: int = 0
    requires: list = field(default_factory=list)
    irequires: list = field(default_factory=list)

    def __str__(self):
        if self.kind == "calc":
            return f"calc {self.amount}"
        way = "to" if self.kind == "send" else "from"
        return f"{self.kind} {self.amount}b {way} {self.peer} tag {self.tag}"


parameters = st.fixed_dictionaries(
    {name: st.integers(0, most) for name, most in {"L": 9, "o": 3, "g": 6, "G": 2, "O": 2}.items()}
    | {"S": st.sampled_from([2, 100])}
)


def spec(values):
    return "loggp:" + ",".join(f"{name}={value}" for name, value in values.items())


models = st.one_of(
    parameters.map(spec),
    st.sampled_from(["free", "constant:c=5", "hockney:alpha=4,beta=1", "bsp:g=2,l=9"]),
)


@st.composite
def events(draw):
    """A number of ranks, and groups of operations in an order in which they could happen."""
    random = draw(st.randoms(use_true_random=True))
    ranks, groups = random.randint(2, 5), []
    for tag in range(random.randint(1, 60)):
        here, there = random.sample(range(ranks), 2)
        size = random.randint(1, 4)
        message = [Op("send", here, size, there, tag), Op("recv", there, size, here, tag)]
        groups.append(
            message if random.random() < 0.7 else [Op("calc", here, random.randint(0, 9))]
        )
    return ranks, groups, random


@st.composite
def graphs(draw):
    """Each rank's operations, with any dependencies on earlier ones."""
    ranks, groups, random = draw(events())
    blocks, density = [[] for _ in range(ranks)], random.choice([0, 1, 3])
    for op in itertools.chain(*groups):
        block = blocks[op.rank]
        for other in random.sample(block, min(len(block), random.randint(0, density))):
            (op.requires if random.random() < 0.7 else op.irequires).append(other)
        block.append(op)
    return blocks


@st.composite
def tangles(draw):
    """Graphs with repeated tags, wildcards and messages to oneself. Some cannot finish."""
    random = draw(st.randoms(use_true_random=True))
    blocks = [[] for _ in range(random.randint(1, 5))]
    wild, lost = random.choice([0, 0, 0.05, 0.3]), random.choice([0, 0, 0, 0.03])
    density, tags = random.choice([0, 1, 1, 3]), random.choice([1, 3, 50])

    def maybe(value):
        return -1 if random.random() < wild else value

    for _ in range(random.randint(0, 50)):
        here, there = random.choices(range(len(blocks)), k=2)
        size, tag = random.randint(0, 4), random.randrange(tags)
        send = Op("send", here, size, there, maybe(tag))
        message = [send, Op("recv", there, random.randint(0, 4), maybe(here), maybe(tag))]
        for op in message if random.random() < 0.7 else [Op("calc", here, random.randint(0, 9))]:
            block = blocks[op.rank]
            for other in random.sample(block, min(len(block), random.randint(0, density))):
                (op.requires if random.random() < 0.7 else op.irequires).append(other)
            if random.random() >= lost:
                block.append(op)
    return blocks


@st.composite
def phases(draw):
    """Each rank's operations in phases, of which each requires all of the one before."""
    ranks, groups, random = draw(events())
    programs = [[] for _ in range(ranks)]
    for op in itertools.chain(*groups):
        program = programs[op.rank]
        if not program or random.random() < 0.6:
            program.append([])
        op.requires = program[-2] if len(program) > 1 else []
        program[-1].append(op)
    return programs


def text_of(blocks):
    lines = [f"num_ranks {len(blocks)}"]
    for rank, block in enumerate(blocks):
        lines.append(f"rank {rank} {{")
        for place, op in enumerate(block):
            lines.append(f"l{place}: {op}")
            lines += [f"l{place} requires l{block.index(other)}" for other in op.requires]
            lines += [f"l{place} irequires l{block.index(other)}" for other in op.irequires]
        lines.append("}")
    return "\n".join(lines) + "\n"


def literal_finish(blocks, L, o, g, G, O, S):  # noqa: E741
    """One global queue, on which every entry that must wait is put back."""
    cpu, tx, rx = ([0] * len(blocks) for _ in range(3))
    unmet = {op: len(op.requires + op.irequires) for block in blocks for op in block}
    ready = [op for op in unmet if not unmet[op]]
    queue, tickets, halves = [], itertools.count(), defaultdict(dict)

    def count_down(op, relation):
        for other in blocks[op.rank]:
            if op in getattr(other, relation):
                unmet[other] -= 1
                if not unmet[other]:
                    ready.append(other)

    def meet(op, time):
        pair = halves[op.tag]  # each message has a tag of its own
        pair[op.kind] = op
        if len(pair) == 2:
            send = pair["send"]
            if send.amount > S:
                cpu[send.rank], tx[send.rank] = max(cpu[send.rank], time), max(tx[send.rank], time)
                count_down(send, "requires")
            count_down(pair["recv"], "requires")

    while ready or queue:
        for op in sorted(ready, key=lambda op: (op.rank, KINDS.index(op.kind))):
            time = max(cpu[op.rank], tx[op.rank] * (op.kind == "send"))
            heapq.heappush(queue, (time, next(tickets), op.kind, op))
        ready.clear()
        time, ticket, kind, op = heapq.heappop(queue)
        rank, n = op.peer if kind == "message" else op.rank, op.amount - 1
        needed = {"calc": [cpu], "send": [cpu, tx], "recv": [], "message": [cpu, rx]}[kind]
        if (free := max([time] + [each[rank] for each in needed])) > time:
            heapq.heappush(queue, (free, ticket, kind, op))
            continue
        if kind != "message":
            count_down(op, "irequires")
        if kind == "calc":
            cpu[rank] = time + op.amount
        elif kind == "send":
            cpu[rank], tx[rank] = time + o + n * O, time + g + n * G
            heapq.heappush(queue, (time + o + L, next(tickets), "message", op))
        elif kind == "message":
            cpu[rank], rx[rank] = time + o + n * max(O, G), time + g + n * G
        if kind in ("recv", "message"):
            meet(op, time)
        elif kind == "calc" or op.amount <= S:
            count_down(op, "requires")
    return tuple(cpu)
