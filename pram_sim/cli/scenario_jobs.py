"""The jobs that a scenario can sweep: searches of instances or problems, replays and scripts."""

import dataclasses
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from algorithms import tsp
from algorithms.search import search
from algorithms.search.options import SearchOptions, machine_of
from pram_sim import CriticalPath, InputError, Machine, Split, read_goal, replay
from pram_sim.cli import mpi_job
from pram_sim.cli.named_problem import NamedProblem
from pram_sim.cli.user_code import (
    UserCodeError,
    imports_from,
    loaded_files,
    printing_aside,
    unpacked,
)
from pram_sim.options import whole_number
from pram_sim.study.scenario_file import Inputs, Job


def _fields(cls: Any, prefix: str = "") -> list[str]:
    return [prefix + field.name for field in dataclasses.fields(cls)]


_RUN_MEASURES = ["time", "work", "utilisation", "processors", "peak_processors"]
_RUN_MEASURES += _fields(Split, "split.") + _fields(CriticalPath, "critical_path.")
_RUN_MEASURES += ["split.noise", "critical_path.noise"]
_SEARCH_MEASURES = [
    *("root_bound", "group_size", "handovers", "refused_steals", "queue_wait", "wasted_work"),
    *(f"branches.{fate}" for fate in ("abandoned", "explored", "pruned", "left")),
]
_TOUR_MEASURES = ["cities", "length", "lower_bound", "stages", "steps", "wall_steps"]
_PROBLEM_MEASURES = ["value", "bound", "found_at", "nodes", "wasted_nodes"]
_TOO_LONG_FOR_A_ROW = ("tour", "routes", "arcs", "city_names", "route_names", "step_totals")
_latest_instance = lru_cache(maxsize=1)(tsp.read_instance)


def _prepare_search(inputs: Inputs, point: dict[str, Any]) -> dict[str, Any]:
    options = dict(point)
    source = _instance_source(inputs, options.pop("instance"), options.get("seed", 0))
    sheet, lenient = options.pop("sheet", None), options.pop("empty_is_missing", False)
    if not isinstance(sheet, str | None):
        raise InputError(f"sheet must be a name in quotes, not {sheet!r}")
    if not isinstance(lenient, bool):
        raise InputError(f"empty_is_missing must be true or false, not {lenient!r}")
    reading: dict[str, Any] = {"sheet": sheet, "empty_is_missing": lenient}
    reading |= {name: options.pop(name, None) for name in ("missing", "columns")}
    if isinstance(source, str):
        _check_generated(source, options, reading)
        return {"instance": source, **options}  # the worker makes it
    instance, packed = inputs.read(tsp.read_instance, source, **reading)
    inputs.warnings.update(dict.fromkeys(instance.warnings))
    tsp.Options(**options).machine_for(instance)
    return {"instance": packed, **options}


def _check_generated(source: str, options: dict[str, Any], reading: dict[str, Any]) -> None:
    """Options that suit one seed suit all, so one matrix is made for each size."""
    try:
        first = re.sub(r"^(random:[0-9]+):[0-9]{1,100}\Z", r"\1:0", source)
        tsp.Options(**options).machine_for(_latest_instance(first, **reading))
    except InputError:  # again, for a message that names the point's own instance
        tsp.Options(**options).machine_for(_latest_instance(source, **reading))


def _instance_source(inputs: Inputs, name: object, seed: object) -> str | Path:
    if isinstance(name, str) and re.fullmatch("random:[^:]*", name):
        return f"{name}:{whole_number('seed', seed)}"
    if isinstance(name, str) and (name == "example" or name.startswith("random:")):
        return name
    return _file(inputs, name)


def _file(inputs: Inputs, name: object) -> Path:
    if not isinstance(name, str):
        raise InputError(f"an input is a file name in quotes, not {name!r}")
    return inputs.folder / name


def _search(instance: tsp.Instance | str, **options: Any) -> dict[str, Any]:
    solution = tsp.solve(instance, **options)
    found = solution.as_dict()
    found.pop("refused_steals", None)  # so that its column is in one place under every allocation
    found["refused_steals"] = solution.search and solution.search.refused_steals
    return {name: value for name, value in found.items() if name not in _TOO_LONG_FOR_A_ROW}


def _prepare_problem(inputs: Inputs, point: dict[str, Any]) -> dict[str, Any]:
    """The problem is made here, so that it travels with its code and with what its maker read."""
    options = dict(point)
    named, seed = NamedProblem(options.pop("problem"), inputs.folder), options.get("seed")
    checked = SearchOptions(**options)
    machine_of(checked, int(checked.processors))

    @contextmanager
    def make() -> Iterator[object]:
        try:
            with printing_aside(), named.made(seed) as problem:
                inputs.files.update(dict.fromkeys(loaded_files()))
                yield problem
        except UserCodeError as error:
            raise InputError(str(error)) from None

    return {"problem": inputs.made(make, named.text, seed), "folder": str(named.folder), **options}


def _search_problem(problem: bytes, folder: str, **options: Any) -> dict[str, Any]:
    with imports_from(Path(folder)), unpacked(problem, Path(folder)) as made:
        found = dataclasses.replace(search(made, **options), best=None).as_dict()
    return {k: v for k, v in found.items() if k not in ("problem", "best", "step_totals")}


def _prepare_replay(inputs: Inputs, point: dict[str, Any]) -> dict[str, Any]:
    options = dict(point)
    # A schedule remembers its path, and its points should not depend on the working folder.
    schedule, packed = inputs.read(read_goal, _file(inputs, options.pop("schedule")).absolute())
    if "exchange" not in options:
        raise InputError("a replay needs the option exchange")
    if "seed" in options and "noise" not in options:
        raise InputError("without noise, schedules take no repeats or seed: every run is the same")
    Machine(schedule.ranks, **options)
    return {"schedule_or_path": packed, **options}


JOBS = (
    Job(
        inputs="instances",
        input="instance",
        options=[*_fields(tsp.Options), "sheet", "empty_is_missing", "missing", "columns"],
        measures=_RUN_MEASURES + _TOUR_MEASURES + _SEARCH_MEASURES,
        run=_search,
        prepare=_prepare_search,
    ),
    Job(
        inputs="schedules",
        input="schedule",
        options=["exchange", "topology", "cores", "exchange_within", "speeds", "noise", "seed"],
        measures=_RUN_MEASURES,
        run=replay,
        prepare=_prepare_replay,
    ),
    Job(
        inputs="problems",
        input="problem",
        options=_fields(SearchOptions),
        measures=_RUN_MEASURES + _PROBLEM_MEASURES + _SEARCH_MEASURES,
        run=_search_problem,
        prepare=_prepare_problem,
    ),
    Job(
        inputs="programs",
        input="program",
        options=[*mpi_job.MACHINE_OPTIONS, *mpi_job.OTHER_OPTIONS],
        measures=[*_RUN_MEASURES, "calls.NAME", "globals.NAME"],
        run=mpi_job.run_program,
        prepare=mpi_job.prepare_program,
        unit="s",
    ),
)
