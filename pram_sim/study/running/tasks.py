"""A point as it travels to a worker, and what comes back."""

import dataclasses
import hashlib
import itertools
import math
import pickle
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, SupportsBytes

import numpy as np

from pram_sim.errors import InputError, PramError
from pram_sim.origins import library_stamp
from pram_sim.record.run import Run
from pram_sim.study.points import Scalar
from pram_sim.study.running.fingerprint import Fingerprinter
from pram_sim.study.running.pickling import pickle_by_value
from pram_sim.study.running.spool import Spool

_MOST_RETURNED = 100  # values; a schedule that returns more returns data, not measures


@dataclass(frozen=True, slots=True)
class Task:
    """A call, pickled. Each run unpickles it afresh, so no point sees what another one changed."""

    key: str  # stands for the simulator, the function and the arguments
    function: SupportsBytes
    arguments: Mapping[str, SupportsBytes]


@dataclass(frozen=True, slots=True)
class Outcome:
    """What a point measured and the state of what it rested on, or why it failed."""

    result: dict[str, Scalar] = field(default_factory=dict)
    error: str | None = None
    files: dict[str, str] = field(default_factory=dict)


class Packed:
    """A value's digest and pickle. With a `spool`, the pickle waits there until it is sent."""

    def __init__(self, what: str, value: object, spool: Spool | None = None) -> None:
        fingerprinter = Fingerprinter()
        try:
            self.digest = fingerprinter.digest(value)
            pickled = pickle_by_value(value, fingerprinter.user_modules)
        except MemoryError:
            raise
        except Exception as error:
            raise InputError(f"{what} cannot be sent to a worker: {error}") from error
        self.pickled: SupportsBytes = spool.add(pickled) if spool else pickled


class Packer:
    """Makes tasks. A value that many points share is digested and pickled once."""

    def __init__(self, function: Callable[..., object]) -> None:
        library_stamp.cache_clear()  # a library may have changed since this process's last sweep
        self._packed: dict[int, tuple[object, Packed]] = {}
        self._function = self._pack("the function", function)

    def task(self, arguments: Mapping[str, object]) -> Task:
        """The call with these arguments, of which any may be `Packed` already."""
        key = hashlib.sha256(library_stamp("pram_sim").encode() + self._function.digest)
        pickled = {}
        for name in sorted(arguments):
            packed = self._pack(name, arguments[name])
            pickled[name] = packed.pickled
            key.update(ascii(name).encode() + packed.digest)
        return Task(key.hexdigest()[:32], self._function.pickled, pickled)

    def _pack(self, what: str, value: object) -> Packed:
        if isinstance(value, Packed):
            return value
        if id(value) not in self._packed:
            self._packed[id(value)] = value, Packed(what, value)
        return self._packed[id(value)][1]


def evaluate(task: Task) -> Outcome:
    """Run a task. Whatever it raises becomes the reason of a failed point."""
    try:
        function = pickle.loads(bytes(task.function))
        arguments = {name: pickle.loads(bytes(value)) for name, value in task.arguments.items()}
        return Outcome(_measures(function(**arguments)))
    except PramError as error:
        return _failure(str(error) or type(error).__name__, error)
    except BaseException as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        reason = f"{type(error).__name__}: {error} (in {place.name}, line {place.lineno})"
        return _failure(reason, error)


def _failure(reason: str, error: BaseException) -> Outcome:
    """An error's notes say where the run was: at which node, rank or step."""
    return Outcome(error="; ".join([reason, *map(str, getattr(error, "__notes__", ()))]))


def _measures(returned: object) -> dict[str, Scalar]:
    table = {"value": returned} if isinstance(returned, Real) else returned
    measures = dict(_flatten(table, ""))
    if not measures or "" in measures:
        raise InputError(
            "the function must return a number, or a mapping or dataclass that holds numbers or"
            f" text; it returned {type(returned).__name__}"
        )
    if isinstance(returned, Run):
        return measures | _traffic_of(returned) | _numbers_of(returned.result)
    return measures


def _traffic_of(run: Run) -> dict[str, Scalar]:
    """Of all steps together, if their traffic was counted."""
    totals = [each for each in run.steps.values() if each.words is not None]
    counts = {name: [getattr(each, name) for each in totals] for name in ("words", "messages")}
    return {name: sum(each) for name, each in counts.items() if each}


def _numbers_of(result: object) -> dict[str, Scalar]:
    """The numbers that a schedule returned. It may return anything, so nothing here is an error."""
    with suppress(Exception):
        found = list(itertools.islice(_flatten(result, "returned"), _MOST_RETURNED + 1))
        if len(found) <= _MOST_RETURNED:
            return {k: v for k, v in found if isinstance(v, int | float) and math.isfinite(v)}
    return {}


def _flatten(value: Any, name: str) -> Iterator[tuple[str, Scalar]]:
    """The single values within `value`, under dotted names. Lists have no place in a row."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | None):
        yield name, value
    elif isinstance(value, str):
        yield name, str(value)
    elif isinstance(value, Integral):
        yield name, int(value)
    elif isinstance(value, Real):
        yield name, float(value) if math.isfinite(value) else None
    else:
        for key, member in _members(value).items():
            yield from _flatten(member, f"{name}.{key}" if name else str(key))


def _members(value: Any) -> Mapping[Any, Any]:
    if isinstance(value, Mapping):
        return value
    for method in ("as_dict", "_asdict"):
        if hasattr(value, method):
            return dict(getattr(value, method)())
    if dataclasses.is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
    return {}
