"""Reading a scenario: a TOML file that states a sweep. The caller says which jobs there are."""

import dataclasses
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pram_sim.cpus.noise import is_file, read_noise
from pram_sim.errors import InputError
from pram_sim.files import PathLike, decode, read_bytes
from pram_sim.options import unknown
from pram_sim.study.plan import Impossible, Plan, Study, naming
from pram_sim.study.plots.spec import NODE_COUNTS, Plot
from pram_sim.study.points import Design, listed, require_table
from pram_sim.study.ranges import check_total, expand_range, is_range, thinned
from pram_sim.study.running.spool import Spool
from pram_sim.study.running.tasks import Packed
from pram_sim.study.toml import parse_toml

T = TypeVar("T")
VERSION = 1
_DESIGN_KEYS = ("repeats", "fixed", "grid", "vary", "cases", "skip")
_OTHER_KEYS = ("version", "title", "question", "units", "plots", "small")
_MOST_SMALL_REPEATS = 2


@dataclass(frozen=True)
class Job:
    """A kind of run that a scenario can sweep."""

    inputs: str  # the key that lists its inputs, and so selects it
    input: str  # the option that holds one of them
    options: Sequence[str]
    measures: Sequence[str]
    run: Callable[..., object]
    prepare: Callable[["Inputs", dict[str, Any]], dict[str, Any]]
    """Checks a point's options, reads its input, and gives the arguments for `run`."""
    unit: str | None = None  # of its times, where the exchange model names none


class Inputs:
    """The files that a scenario names. Each is read once, and one of a kind is held at a time."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.warnings: dict[str, None] = {}
        self.files: dict[Path, None] = {}
        self._spool = Spool()
        self._packed: dict[str, Packed] = {}
        self._held: dict[object, tuple[str, Any]] = {}  # by reader

    def read(self, reader: Callable[..., T], file: Path, **options: object) -> tuple[T, Packed]:
        """What the file holds, to check a point with, and the same as an argument for its job."""
        key = repr((reader, file, options))
        if key not in self._packed:
            self.files[file] = None
            self._held[reader] = key, reader(file, **options)
            self._packed[key] = Packed(str(file), self._held[reader][1], self._spool)
        elif self._held[reader][0] != key:
            self._held[reader] = key, pickle.loads(bytes(self._packed[key].pickled))
        return self._held[reader][1], self._packed[key]

    def made(self, maker: Callable[[], AbstractContextManager[object]], *key: object) -> Packed:
        """What `maker` gives, packed within its block, as an argument for a job.

        The job gets the pickle, so that it can first say where the modules in it are.
        """
        if repr(key) not in self._packed:
            with maker() as value:
                packed = self._packed[repr(key)] = Packed(str(key[0]), value)
            packed.pickled = self._spool.add(pickle.dumps(bytes(packed.pickled)))
        return self._packed[repr(key)]


def read_scenario(
    path: PathLike, jobs: Sequence[Job], *, small: bool = False, runnable: bool = True
) -> Plan:
    """The plan of a scenario, checked whole. With `small`, one of a few points.

    For a plan that is not `runnable`, no input is read and none of the user's code runs.
    """
    text, code_page = decode(read_bytes(path), str(path))
    inputs = Inputs(Path(path).parent)
    if code_page:
        inputs.warnings[f"{path} is not UTF-8, and was read as {code_page}."] = None
    with naming(str(path)):
        document = _parse(text)
        job = _job_of(document, jobs)
        plots = [
            _plot(n, table, job) for n, table in enumerate(listed(document.get("plots", [])), 1)
        ]
        design = _design(document, job)
        with naming("small"):
            small_design = _design(_with_small(document, job), job)
        study = Study(
            _text("title", document.get("title", Path(path).stem)),
            job.run,
            partial(_prepare, job, inputs) if runnable else _possible,
            _shrunk(small_design, plots) if small else design,
            plots if "plots" in document else None,
            _text("question", document.get("question", "")).strip(),
            {
                k: _text(f"units.{k}", v)
                for k, v in _flat("units", document.get("units", {})).items()
            },
            unit=job.unit,
        )
        plan = study.plan(runnable=runnable)
    files = Path(path), *inputs.files
    return dataclasses.replace(plan, warnings=tuple(inputs.warnings), inputs=files)


def _possible(point: dict[str, Any]) -> dict[str, Any]:
    processors, size = point.get("processors"), point.get("group_size")
    if type(processors) is int and type(size) is int and size > processors > 0:
        raise Impossible("since a group would be larger than the machine")
    return point


def _prepare(job: Job, inputs: Inputs, point: dict[str, Any]) -> dict[str, Any]:
    """A noise file is an input too: it lies beside the scenario, and travels with the point."""
    _possible(point)
    if not is_file(point.get("noise")):
        return job.prepare(inputs, point)
    noise, packed = inputs.read(read_noise, inputs.folder / point["noise"])
    arguments = job.prepare(inputs, point | {"noise": noise})
    return {name: packed if value is noise else value for name, value in arguments.items()}


def _parse(text: str) -> dict[str, Any]:
    document = parse_toml(text)
    check_total(document)
    version = document.get("version", VERSION)
    if version != VERSION:
        raise InputError(f"it has version {version!r}, and this pram-sim reads version {VERSION}")
    return document


def _job_of(document: dict[str, Any], jobs: Sequence[Job]) -> Job:
    keys = [job.inputs for job in jobs]
    _check_keys("key", document, [*keys, *_DESIGN_KEYS, *_OTHER_KEYS], jobs)
    named = [job for job in jobs if job.inputs in document]
    if len(named) != 1:
        raise InputError(f"it must list either {' or '.join(keys)}, above the first [table]")
    return named[0]


def _check_keys(what: str, table: object, known: Sequence[str], jobs: Sequence[Job] = ()) -> None:
    for key in require_table(what, table):
        if key in known:
            continue
        if any(key in job.options for job in jobs):
            raise InputError(f"{key} is an option, and belongs under [fixed] or [grid]")
        if key in (*_DESIGN_KEYS, *_OTHER_KEYS):
            raise InputError(f"{key} is out of place; it belongs above the first [table]")
        raise unknown(what, key, known)


def _text(what: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} must be text in quotes, not {value!r}")
    return value


def _design(document: dict[str, Any], job: Job) -> Design:
    fixed, grid, vary = (
        _options(f"[{part}]", document.get(part, {}), job) for part in ("fixed", "grid", "vary")
    )
    for name, value in fixed.items():
        if isinstance(value, list):
            raise InputError(f"[fixed]: {name} has several values, so it belongs under [grid]")
    if job.input in {*fixed, *grid, *vary}:
        raise InputError(f"list each {job.input} in {job.inputs}; only a case may set its own")
    cases = require_table("cases", document.get("cases", {}))
    return Design(
        grid={job.input: _singles(job.inputs, listed(document[job.inputs])), **grid},
        fixed=fixed,
        vary=vary,
        cases={name: _options(f"case {name!r}", case, job) for name, case in cases.items()},
        repeats=document.get("repeats"),
        skip=[_flat("each entry of skip", rule) for rule in listed(document.get("skip", []))],
    )


def _options(place: str, table: object, job: Job) -> dict[str, Any]:
    options = _flat(place, table)
    with naming(place):
        owners = {name.partition(".")[0]: None for name in options}
        _check_keys("option", owners, [job.input, *job.options])
    return options


def _flat(place: str, table: object) -> dict[str, Any]:
    """A table's values by dotted name, quoted or not, with ranges spelled out."""
    flat: dict[str, Any] = {}
    require_table(place, table)
    with naming(place):
        for name, value in _leaves(table, ""):
            if name in flat:
                raise InputError(f"{name} is set twice")
            flat[name] = _singles(name, value) if isinstance(value, list) else value
    return flat


def _leaves(table: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        name = prefix + key.replace("-", "_")  # as the command spells it
        if name == "speeds" and isinstance(value, list):
            yield name, _as_text(value)
        elif is_range(value):
            with naming(name):
                yield name, expand_range(value)
        elif isinstance(value, dict) and value and not prefix:
            yield from _leaves(value, f"{name}.")
        else:
            yield name, value if isinstance(value, list) else _singles(name, [value])[0]


def _as_text(speeds: list[Any]) -> str | list[Any]:
    """A list of numbers is one value of `speeds`, where for any other option it is several."""
    if speeds and all(isinstance(each, int | float) for each in speeds):
        return ",".join(map(str, speeds))
    return [_as_text(each) if isinstance(each, list) else each for each in speeds]


def _singles(name: str, values: list[Any]) -> list[Any]:
    """The values of a list, with any ranges in it spelled out."""
    singles: list[Any] = []
    for value in values:
        if is_range(value):
            with naming(name):
                singles += expand_range(value)
        elif isinstance(value, str | int | float):
            singles.append(value)
        else:
            raise InputError(f"{name} takes numbers or text, not {value!r}")
    return singles


def _plot(number: int, table: Any, job: Job) -> Plot:
    with naming(f"plot {number}"):
        _check_keys(
            "key", require_table("a plot", table), [f.name for f in dataclasses.fields(Plot)]
        )
        for key in ("kind", "x"):
            if key not in table:
                raise InputError(f"it needs {key}")
        selectors = {key: _flat(key, table[key]) for key in ("where", "baseline") if key in table}
        plot = Plot(**table | selectors)
        kind = f"{str(plot.measure).partition('.')[0]}.NAME"  # stands for any name
        if plot.measure is not None and {plot.measure, kind}.isdisjoint(job.measures):
            raise unknown("measure", plot.measure, job.measures)
        if plot.kind == "overhead" and not {plot.measure, *NODE_COUNTS} & set(job.measures):
            raise InputError(f"overhead counts the nodes of a search, and {job.inputs} have none")
        return plot


def _with_small(document: dict[str, Any], job: Job) -> dict[str, Any]:
    """The document with the values under [small] in place of their namesakes."""
    small = document.get("small", {})
    _check_keys("key", small, [job.inputs, *_DESIGN_KEYS], [job])
    merged: dict[str, Any] = document | small
    for part in ("fixed", "grid", "vary"):
        merged[part] = _flat(part, document.get(part, {})) | _flat(part, small.get(part, {}))
    cases = merged["cases"] = dict(document.get("cases", {}))
    for name, case in require_table("cases", small.get("cases", {})).items():
        if name not in cases:
            raise unknown("case", name, cases)
        cases[name] = _flat(name, cases[name]) | _flat(name, case)
    return merged


def _shrunk(design: Design, plots: Sequence[Plot]) -> Design:
    """The design with few numbers on each axis, among them all that a plot names."""

    def thin(options: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: thinned(values, named(name)) if isinstance(values, list) else values
            for name, values in options.items()
        }

    def named(axis: str) -> list[Any]:
        selectors = [table for plot in plots for table in (plot.where, plot.baseline)]
        compared = [value for plot in plots for value in plot.compare]
        return compared + [value for table in selectors for value in listed(table.get(axis, []))]

    return dataclasses.replace(
        design,
        grid=thin(design.grid),
        vary=thin(design.vary),
        cases={name: thin(case) for name, case in design.cases.items()},
        repeats=design.repeats and min(design.repeats, _MOST_SMALL_REPEATS),
    )
