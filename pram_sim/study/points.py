"""Which points a sweep has: fixed options, a grid, options varied in turn, cases and repeats."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import PurePath
from typing import Any

from pram_sim.errors import InputError, LimitError
from pram_sim.options import unknown, whole_number

MOST_POINTS = 200_000
RESERVED = ("case", "varied", "repeat", "error")

Scalar = bool | int | float | str | None
Choices = dict[Scalar, Any]  # the values along one axis, each under its label
Skip = Callable[[Mapping[str, Any]], object] | Sequence[Mapping[str, Any]]


@dataclass(frozen=True, slots=True)
class Point:
    """One run of a sweep."""

    options: dict[str, Any]  # what the run is given
    labels: dict[str, Scalar]  # how tables show that, with the case and the repeat
    axes: tuple[str, ...]  # the labels in which it differs from its neighbours, but for the repeat

    def __str__(self) -> str:
        names = [name for name in (*self.axes, "repeat") if name in self.labels]
        return ", ".join(f"{name} = {self.labels[name]}" for name in names) or "the only point"


@dataclass(frozen=True)
class Design:
    """The points of a sweep, as its user states them. What a case sets overrides the rest."""

    grid: Mapping[str, Any] = field(default_factory=dict)
    fixed: Mapping[str, Any] = field(default_factory=dict)
    vary: Mapping[str, Any] = field(default_factory=dict)
    cases: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    repeats: int | None = None
    skip: Skip = ()

    def __post_init__(self) -> None:
        for part in ("grid", "fixed", "vary", "cases"):
            require_table(part, getattr(self, part))
        for name, case in self.cases.items():
            require_table(f"case {name!r}", case)
        for name in self.names().keys() & RESERVED:
            raise InputError(f"an option cannot be called {name!r}: results have such a column")
        for name in self.grid:
            if name in self.fixed or name in self.vary:
                other = "fixed" if name in self.fixed else "vary"
                raise InputError(f"{name} is in both grid and {other}; keep one")
        if self.repeats is not None:
            whole_number("repeats", self.repeats, least=1)
        self._check_skip()

    def names(self) -> dict[str, None]:
        """Every option that is set anywhere, in order."""
        return dict.fromkeys(
            itertools.chain(self.grid, self.vary, self.fixed, *self.cases.values())
        )

    def points(self) -> list[Point]:
        """Every combination, in a fixed order, the skipped ones included."""
        blocks, count = [], 0
        for block in self._blocks():
            blocks.append(block)
            count += math.prod(map(len, block[2].values()))
            _check_count(count * (self.repeats or 1))
        return [point for block in blocks for point in self._expand(*block)]

    def skips(self, point: Point) -> bool:
        """Whether the user asked to leave this point out."""
        if callable(self.skip):
            return bool(self.skip({**point.labels, **point.options}))
        return any(matches(point.labels, rule) for rule in self.skip)

    def _check_skip(self) -> None:
        if callable(self.skip):
            return
        if not isinstance(self.skip, list | tuple):
            raise InputError(f"skip must be a list of tables of options, not {self.skip!r}")
        known = [*self.names(), "case", "varied"]
        for rule in self.skip:
            for name in require_table("each entry of skip", rule):
                if name not in known:
                    raise unknown("name in skip", name, known)

    def _blocks(self) -> Iterator[tuple[dict[str, Scalar], dict[str, Any], dict[str, Choices]]]:
        """For each case and each option varied in turn: its tags, constants and axes."""
        grid = {name: _choices(name, values) for name, values in self.grid.items()}
        turns = {name: _choices(name, values) for name, values in self.vary.items()}
        for case, varied in itertools.product(self.cases or [""], turns or [""]):
            own = self.cases.get(case, {})
            shared = grid | ({varied: turns[varied]} if turns else {})
            axes = {name: choices for name, choices in shared.items() if name not in own}
            axes |= {k: _choices(k, v) for k, v in own.items() if isinstance(v, list | range)}
            if self.repeats is not None and "seed" in axes:
                raise InputError("repeats vary the seed already; give one seed to start from")
            constants = {k: v for k, v in {**self.fixed, **own}.items() if k not in axes}
            tags: dict[str, Scalar] = {"case": case} if self.cases else {}
            yield tags | ({"varied": varied} if turns else {}), constants, axes

    def _expand(
        self, tags: dict[str, Scalar], constants: dict[str, Any], axes: dict[str, Choices]
    ) -> Iterator[Point]:
        shown = {name: label(value) for name, value in constants.items()}
        names = (*tags, *axes)
        for chosen in itertools.product(*axes.values()):
            at = dict(zip(axes, chosen, strict=True))
            options = constants | {name: axes[name][at[name]] for name in axes}
            labels = tags | at | shown
            if self.repeats is None:
                yield Point(options, labels, names)
                continue
            first = whole_number("seed", options.get("seed", 0))
            for repeat in range(self.repeats):
                seed = {"seed": first + repeat}
                yield Point(options | seed, labels | {"repeat": repeat} | seed, names)


def require_table(what: str, value: object) -> Mapping[str, Any]:
    """`value`, refused unless it maps names to values."""
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise InputError(f"{what} must be a table of names and values, not {value!r}")
    return value


def listed(value: Any) -> list[Any]:
    """One value or several, as a list."""
    return list(value) if isinstance(value, list | tuple | range) else [value]


def matches(labels: Mapping[str, Scalar], rule: Mapping[str, Any]) -> bool:
    """Whether each label that `rule` names has its value, or one of its values."""
    return all(name in labels and labels[name] in listed(rule[name]) for name in rule)


def label(value: object) -> Scalar:
    """How a value stands in a table: the same in every run, so never by its address."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, str | PurePath):
        return str(value)
    for attribute in ("name", "__name__"):
        if isinstance(name := getattr(value, attribute, None), str) and name:
            return name
    text = str(sorted(map(str, value)) if isinstance(value, set | frozenset) else value)
    readable = len(text) <= 100 and "\n" not in text and " at 0x" not in text
    return text if readable else type(value).__name__


def _choices(name: str, values: object) -> Choices:
    if isinstance(values, str | bytes | set | frozenset) or not isinstance(values, Iterable):
        raise InputError(f"{name} needs a list of values, not {values!r}; one value goes in fixed")
    items = list(itertools.islice(values, MOST_POINTS + 1))
    _check_count(len(items))
    if not items:
        raise InputError(f"{name} has an empty list of values")
    choices: Choices = {}
    for number, item in enumerate(items, 1):
        shown = label(item)
        if shown in choices:
            if isinstance(item, Real | str | PurePath | None):
                raise InputError(f"{name} lists {shown!r} twice")
            shown = f"{shown} #{number}"
        choices[shown] = values[item] if isinstance(values, Mapping) else item
    return choices


def _check_count(count: int) -> None:
    if count > MOST_POINTS:
        raise LimitError(
            f"a sweep has at most {MOST_POINTS:,} points; shorten its lists or split it in parts"
        )
