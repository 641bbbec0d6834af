"""A simulator of a parallel machine that measures what exchange costs an algorithm.

The names in `__all__`, here and in `files`, `mpi`, `options`, `report` and `study`, are public. No
other is promised: give a memory rule by its name, and pass what `read_goal` returns only to
`replay`.
"""

from pram_sim.on_demand import on_demand

# Nothing slow loads here, not even `typing`: the command cannot answer Ctrl-C until `main` runs.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from pram_sim.errors import (
        DeadlockError,
        InputError,
        Interrupted,
        LimitError,
        MemoryRuleError,
        PramError,
    )
    from pram_sim.exchange.load import Load
    from pram_sim.exchange.models import CostModel
    from pram_sim.exchange.spec import exchange_model
    from pram_sim.exchange.topology import Topology
    from pram_sim.goal.reader import read_goal
    from pram_sim.goal.replay import replay
    from pram_sim.machine.group import Group, Offer
    from pram_sim.machine.machine import Machine
    from pram_sim.machine.pool import Pool
    from pram_sim.machine.processor import Processor
    from pram_sim.machine.remembered import remembered
    from pram_sim.machine.routine import routine
    from pram_sim.machine.transport import Message
    from pram_sim.record.run import CriticalPath, Run, Split, StepTotal
    from pram_sim.record.timeline import Timeline
    from pram_sim.record.trace import write_trace
    from pram_sim.steps.shared import Shared
else:
    __getattr__ = on_demand(
        __name__,
        {
            "DeadlockError": ".errors",
            "InputError": ".errors",
            "Interrupted": ".errors",
            "LimitError": ".errors",
            "MemoryRuleError": ".errors",
            "PramError": ".errors",
            "Load": ".exchange.load",
            "CostModel": ".exchange.models",
            "exchange_model": ".exchange.spec",
            "Topology": ".exchange.topology",
            "read_goal": ".goal.reader",
            "replay": ".goal.replay",
            "Group": ".machine.group",
            "Offer": ".machine.group",
            "Machine": ".machine.machine",
            "Pool": ".machine.pool",
            "Processor": ".machine.processor",
            "remembered": ".machine.remembered",
            "routine": ".machine.routine",
            "Message": ".machine.transport",
            "CriticalPath": ".record.run",
            "Run": ".record.run",
            "Split": ".record.run",
            "StepTotal": ".record.run",
            "Timeline": ".record.timeline",
            "write_trace": ".record.trace",
            "Shared": ".steps.shared",
            "files": ".files",
            "mpi": ".mpi",
            "options": ".options",
        },
    )

__all__ = [
    "CostModel",
    "CriticalPath",
    "DeadlockError",
    "Group",
    "InputError",
    "Interrupted",
    "LimitError",
    "Load",
    "Machine",
    "MemoryRuleError",
    "Message",
    "Offer",
    "Pool",
    "PramError",
    "Processor",
    "Run",
    "Shared",
    "Split",
    "StepTotal",
    "Timeline",
    "Topology",
    "exchange_model",
    "read_goal",
    "remembered",
    "replay",
    "routine",
    "write_trace",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
