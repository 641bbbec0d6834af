"""The result of a search: what is known of the answer, why it stopped, and what it cost."""

import math
from dataclasses import asdict, dataclass, field, is_dataclass
from numbers import Integral, Real
from typing import Any

from algorithms.search.history import NodeRecord
from algorithms.search.options import SearchOptions
from algorithms.search.problem import Node
from pram_sim import CriticalPath, Run, Split


@dataclass(frozen=True)
class Branches:
    """What became of the abandoned branches. Those `left` might still hold a better solution."""

    abandoned: int
    explored: int
    pruned: int
    left: int


@dataclass(frozen=True)
class Result:
    """What `search` found, and what that cost. What is missing or infinite is None."""

    problem: str
    """The name of the problem's class."""
    maximise: bool
    """Whether the greatest value was sought."""
    status: str
    """One of "optimal", "feasible" (not proven), "infeasible" (proven) and "unknown"."""
    stopped_by: str | None
    """None, or "max-stages", "memory-limit", "time-limit" or "interrupt"."""
    value: float | None
    """That of the best solution found."""
    best: Node
    """The node that has that value."""
    found_at: float | None
    """The simulated time at which it was found."""
    bound: float | None
    """No solution beats this."""
    root_bound: float | None
    """The bound of the root."""
    nodes: int
    """Those taken up, the root and leaves included."""
    wasted_nodes: int
    """Those of them whose bound was worse than the best value."""
    wasted_work: float
    """The tasks of the wasted nodes."""
    handovers: int
    """The branches that moved to another group."""
    refused_steals: int
    """The requests for work that found none, under "polling"."""
    queue_wait: float
    """The total time that explored branches waited for a group."""
    branches: Branches
    """How many were `abandoned`; of those, how many were `explored`, `pruned` and `left`."""
    time: float
    """The simulated time of the whole search."""
    work: float
    """The number of tasks. A hand-over's words count as tasks."""
    utilisation: float
    """The share of processor-time spent computing, from 0 to 1."""
    processors: int
    """The size of the machine."""
    group_size: int
    """The processors of one group."""
    peak_processors: int
    """The most that were allocated at once."""
    split: Split
    """Where the processors' time went."""
    critical_path: CriticalPath
    """The chain of events that ends the search."""
    notes: tuple[str, ...]
    """Remarks on the search, for the user to read."""
    options: SearchOptions = field(repr=False, compare=False)
    """The options of `search`, with their defaults."""
    run: Run = field(repr=False, compare=False)
    """The machine's own record, with the totals for each named step and the timeline."""
    history: tuple[NodeRecord, ...] = field(repr=False, compare=False)
    """The stages in the order in which they ended, if they were recorded."""

    def _repr_html_(self) -> str:
        from algorithms.search.report.page import report_of

        return report_of(self, brief=True)._repr_html_()

    def as_dict(self) -> dict[str, Any]:
        """The result as plain values: what `pram-sim search --json` prints."""
        apart = ("options", "run", "history")
        fields = {name: value for name, value in vars(self).items() if name not in apart}
        try:
            fields["best"] = plain(self.best)
        except RecursionError:
            fields["best"] = "nested too deeply to print"
        return {
            **{name: value if name == "best" else plain(value) for name, value in fields.items()},
            "step_totals": {name: asdict(total) for name, total in self.run.steps.items()},
        }


def plain(value: Any) -> Any:
    """A value as strict JSON can hold it. An object of no known kind becomes its attributes."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if hasattr(value, "_asdict"):
        value = dict(zip(value.__match_args__, value, strict=True))
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=lambda each: (len(repr(each)), repr(each)))
    if isinstance(value, tuple | list | range):
        return [plain(each) for each in value]
    if isinstance(value, bytes):
        return value.hex()
    names = getattr(value, "__dict__", None) or getattr(value, "__slots__", ())
    if is_dataclass(value) or (names and " at 0x" in repr(value)):
        return {name: plain(getattr(value, name, None)) for name in names if name[0] != "_"}
    return type(value).__name__ if " at 0x" in repr(value) else repr(value)
