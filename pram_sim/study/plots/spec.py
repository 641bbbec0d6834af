"""What a user asks to have plotted."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from pram_sim.errors import InputError
from pram_sim.options import unknown
from pram_sim.study.points import listed, require_table

NODE_COUNTS = ("nodes", "stages")  # what an overhead plot shows: the first that the results have
_CHOICES = {
    "kind": ("lines", "speedup", "overhead", "heatmap", "spread", "break_even"),
    "statistic": ("median", "mean"),
    "better": ("lower", "higher"),
}


@dataclass(frozen=True)
class Plot:
    """One question put to the results of a sweep.

    An axis is an option that the sweep gives several values. One that the plot does not name is
    never averaged away: each of its values gets a figure.
    """

    kind: str
    """One of "lines", "speedup", "overhead", "heatmap", "spread" and "break_even"."""
    x: str
    """The axis that runs from left to right."""
    _: KW_ONLY
    y: str | None = None
    """The second axis of a heat map."""
    measure: str | None = None
    """The result to show: `time` by default, or else the first number; for "overhead", nodes."""
    by: str | Sequence[str] = ()
    """Axes whose values each get a curve. Cases always do."""
    best_over: str | Sequence[str] = ()
    """Axes along which each point takes its best value."""
    where: Mapping[str, Any] = field(default_factory=dict)
    """Values of axes to keep."""
    baseline: Mapping[str, Any] = field(default_factory=dict)
    """The runs to compare with: the plot then shows their measure over each point's."""
    compare: Sequence[Any] = ()
    """The two curves of a break-even plot, if there are more."""
    statistic: str = "median"
    """What stands for a point's repeats: their "median" or "mean"."""
    better: str | None = None
    """Whether "lower" or "higher" is better: higher for utilisation, otherwise lower."""
    include_stopped: bool = False
    """Whether runs that a limit cut short are compared too."""
    title: str | None = None
    """The figure's heading."""

    def __post_init__(self) -> None:
        texts = {name: getattr(self, name) for name in ("y", "measure", "title", "better")}
        for name, value in [*texts.items(), ("x", self.x), *(("by", n) for n in self.named_axes())]:
            if not isinstance(value, str) and (value is not None or name not in texts):
                what = "by and best_over" if name == "by" else name
                raise InputError(f"{what} must be text, not {value!r}")
        for name, known in _CHOICES.items():
            value = getattr(self, name)
            if value not in known and (value is not None or name != "better"):
                raise unknown(name, value, known)
        require_table("where", self.where)
        require_table("baseline", self.baseline)
        self._check_fit()

    def named_axes(self) -> list[str]:
        """The axes that have a part in the picture."""
        second = [] if self.y is None else [self.y]
        return [self.x, *second, *listed(self.by), *listed(self.best_over)]

    def _check_fit(self) -> None:
        if (self.kind == "heatmap") != (self.y is not None):
            raise InputError("a heatmap, and no other kind, has y; the result to show is `measure`")
        if self.kind == "heatmap" and self.by:
            raise InputError("a heatmap has no curves, so it takes no `by`")
        if self.compare != () and (self.kind != "break_even" or len(listed(self.compare)) != 2):
            raise InputError("compare names the two curves of a break_even plot")
        if not isinstance(self.include_stopped, bool):
            raise InputError(f"include_stopped must be true or false, not {self.include_stopped!r}")
        if len(set(self.named_axes())) < len(self.named_axes()):
            raise InputError("x, y, by and best_over must name different axes")
