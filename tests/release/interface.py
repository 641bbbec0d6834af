"""The public names as plain data: each one's parameters, and the members of each object."""

import dataclasses
import enum
import inspect

import numpy as np
from release.stored import DATA

from algorithms import primitives, tsp
from algorithms.tsp.audit import Audit, Finding, Verdict
from pram_sim import CostModel, Interrupted, Machine, exchange_model, read_goal
from pram_sim.study import Plot, Report, RunFigures, SweepResult

MADE_BY_THE_MACHINE = {"Group", "Load", "Offer", "Pool", "Processor", "Shared"}


def parameters(function):
    """As in source: `a`, `b=1`, `*rest`, `**more`. A keyword-only one starts with a colon."""
    marks = {
        "VAR_POSITIONAL": "*",
        "VAR_KEYWORD": "**",
        "KEYWORD_ONLY": ":",
        "POSITIONAL_ONLY": "/",
    }
    return [
        marks.get(each.kind.name, "")
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def describe(thing):
    """A function's parameters, or a class's constructor, public bases and methods."""
    if not inspect.isclass(thing):
        return {"call": parameters(thing)} if inspect.isroutine(thing) else {}
    if issubclass(thing, enum.Enum):
        return {"values": {member.name: member.value for member in thing}}
    found = {"members": members(thing)}
    if issubclass(thing, BaseException):
        found["bases"] = [base.__name__ for base in thing.__mro__[1:-1]]
    own = inspect.isfunction(thing.__init__) or inspect.isfunction(thing.__new__)
    if own and thing.__name__ not in {*MADE_BY_THE_MACHINE, "Crew"}:
        found["call"] = parameters(thing)
    return found


_PROTOCOLS = {"__enter__", "__exit__", "__getitem__", "__len__", "__lt__"}


def members(thing):
    """Each public member of a class or an object: a method's parameters, or else None."""
    names = {name for name in dir(thing) if not name.startswith("_")}
    if dataclasses.is_dataclass(thing):
        names |= {field.name for field in dataclasses.fields(thing) if field.name[0] != "_"}
    kind = thing if inspect.isclass(thing) else type(thing)
    inherited = {
        name for base in kind.__mro__ if base.__module__ == "builtins" for name in dir(base)
    }
    found = {name: None for name in _PROTOCOLS if inspect.isfunction(getattr(kind, name, None))}
    for name in names - (inherited - set(getattr(kind, "_fields", ()))):
        member = getattr(thing, name, None)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        found[name] = [p for p in parameters(member) if p != "self"] if is_method else None
    return dict(sorted(found.items()))


def handed_out():
    """The members of one of each object that a user is handed, seen as the user sees it."""
    seen = {}

    def see(**things):
        seen.update({name: members(thing) for name, thing in things.items() if name not in seen})

    class Watching(CostModel):
        def message(self, size, hops):
            return 1

        def step(self, load):
            see(Load=load)
            return 1

    class Declining(tsp.Allocation):
        def abandoned(self, crew, branch):
            promised = ("groups", "random", "single_level", "start", "is_worthwhile")
            seen["Crew"] = {name: m for name, m in members(crew).items() if name in promised}
            see(Branch=branch)

        def next_branch(self, crew, group):
            return None

    async def steps(pool):
        group = await pool.allocate(2)
        cells = group.array(np.arange(4))
        see(Pool=pool, Group=group, Shared=cells, Offer=group.offer())
        see(Sorted=await primitives.sort(group, cells), **{"Group.memory": group.memory})

    async def actor(cpu):
        await cpu.compute(1)
        await cpu.send(1 - cpu.rank)
        see(Processor=cpu, Message=await cpu.recv())

    machine, report = Machine(2, exchange=Watching()), Report("A title")
    machine.run(steps, on="pool")
    run = machine.run(actor, timeline=True)
    solution = tsp.solve(record=True, explain=True, allocation=Declining())
    texts = dict.fromkeys(("title", "claim", "conclusion", "rule"), "")
    see(
        Machine=machine,
        Run=run,
        Solution=solution,
        Instance=solution.instance,
        Options=solution.options,
        StageRecord=solution.history[0],
        Interrupted=Interrupted(run),
        Plot=Plot("lines", "processors"),
        RunFigures=RunFigures(report, run),
        SweepResult=SweepResult((), (), (), 0, 0, {}),
        Audit=Audit("quick", 0, {}),
        Finding=Finding(measurement=(), verdict=Verdict.HOLDS, figures={}, **texts),
    )
    see(
        **{
            "Solution.branches": solution.branches,
            "StageRecord.working": solution.history[0].working,
            "Timeline.spans[0]": run.timeline.spans[0],
            "Timeline.arrows[0]": run.timeline.arrows[0],
        }
    )
    # Of these two, the rest is the machine's own business.
    for name, thing, promised in [
        ("read_goal()", read_goal(DATA / "ring.goal"), "source ranks cpus nics operations"),
        ("exchange_model()", exchange_model("loggopsim"), "L o g G O S unit latency message step"),
    ]:
        seen[name] = {key: m for key, m in members(thing).items() if key in promised.split()}
    seen["Group.memory"].pop("checks_writes", None)
    return seen
