"""Sweeping a user's own function or schedule."""

import dataclasses
import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from pram_sim.errors import InputError
from pram_sim.files import PathLike
from pram_sim.kernel.awaiting import is_async
from pram_sim.machine.machine import Machine
from pram_sim.options import unknown
from pram_sim.study.plan import Study, SweepResult
from pram_sim.study.plots.names import KNOWN
from pram_sim.study.plots.spec import Plot
from pram_sim.study.points import Design, Skip, label, listed, require_table

_MACHINE_OPTIONS = [each.name for each in dataclasses.fields(Machine) if each.init]
_NEWER_OPTIONS = ["control", "cores", "exchange_within", "speeds", "noise"]
_RUN_OPTIONS = ["on", "time_limit"]


def sweep(
    function: Callable[..., object],
    grid: Mapping[str, Any] | None = None,
    *,
    out: PathLike,
    fixed: Mapping[str, Any] | None = None,
    vary: Mapping[str, Any] | None = None,
    cases: Mapping[str, Mapping[str, Any]] | None = None,
    skip: Skip = (),
    repeats: int | None = None,
    plots: Sequence[Plot] | None = None,
    title: str | None = None,
    question: str = "",
    units: Mapping[str, str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    replot: bool = False,
) -> SweepResult:
    """Call `function` at every point of `grid`; write results.csv and report.html in `out`.

    The function gets a point's options as keywords, and `seed` too if there are `repeats`. It
    returns a number, a mapping or a dataclass such as a `Run`. An `async def` schedule is run on
    the `Machine` that the options describe. `vary` holds options to vary one at a time, `cases`
    named sets of options that go together, and `skip` the combinations to leave out.

    Points run in `jobs` processes, or on the Dask cluster at `scheduler`. Those that `out` holds
    from the same code and inputs are reused. One that fails is among the result's `failures`.
    Ctrl-C raises `Interrupted`, whose result has the points finished so far.

    With `replot`, nothing runs: report.html is drawn from the last sweep that finished in `out`,
    whichever code or release ran it.
    """
    if not callable(function):
        raise InputError(f"the first argument of sweep must be a function, not {function!r}")
    for plot in listed(plots or ()):
        if not isinstance(plot, Plot):
            raise InputError(f"plots must be a list of Plot objects; one is {plot!r}")
    design = Design(grid or {}, fixed or {}, vary or {}, cases or {}, repeats, skip)
    scheduled = is_async(function)
    study = Study(
        title or f"A sweep of {label(getattr(function, 'func', function))}",
        partial(_run_schedule, function) if scheduled else function,
        dict if replot else _schedule_check(function) if scheduled else _call_check(function),
        design,
        None if plots is None else listed(plots),
        question,
        require_table("units", units or {}),
    )
    if replot:
        return study.plan(runnable=False).with_stored(out).replot(out)
    result = study.plan().run(out, jobs, scheduler, progress)
    if result.failures and len(result.failures) == len(result.rows):
        warnings.warn(f"every point failed, the first at {result.failures[0]}", stacklevel=2)
    return result


def _call_check(
    function: Callable[..., object], *leading: object
) -> Callable[[dict[str, Any]], dict[str, Any]]:
    """What refuses options that the function does not take, or too few of them."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled code may not say what it takes
        return dict
    parameters = signature.parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())

    def check(options: dict[str, Any]) -> dict[str, Any]:
        for name in () if takes_any else sorted(options.keys() - parameters.keys()):
            if name == "seed":
                raise InputError("the function needs a parameter `seed`, which repeats vary")
            known = list(parameters)[len(leading) :] + _MACHINE_OPTIONS * len(leading)
            if leading and f"exchange.{name}" in KNOWN:
                raise InputError(f"unknown option {name!r}. Did you mean 'exchange.{name}'?")
            raise unknown("option", name, known)
        try:
            signature.bind(*leading, **options)
        except TypeError as error:
            raise InputError(f"the function cannot be called: {error}") from None
        return options

    return check


def _schedule_check(schedule: Callable[..., object]) -> Callable[[dict[str, Any]], dict[str, Any]]:
    """What sorts options into the machine's, the run's and the schedule's own."""
    check, parameters = (
        _call_check(schedule, "the processor"),
        inspect.signature(schedule).parameters,
    )

    def prepare(options: dict[str, Any]) -> dict[str, Any]:
        if "processors" not in options:
            raise InputError("a schedule needs the option processors")
        machine = {name: options[name] for name in _MACHINE_OPTIONS if name in options}
        # Schedules had options of these names before the machine did, and keep them.
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        for name in [name for name in _NEWER_OPTIONS if takes_any or name in parameters]:
            if name == "control" and options.get(name) in ("free", "priced"):
                continue
            if machine.pop(name, None) is not None and name != "control":
                warnings.warn(
                    f"the schedule takes the option {name} itself, so the machine does not get it: "
                    "if it should, rename that parameter",
                    stacklevel=2,
                )
        running = {name: options[name] for name in _RUN_OPTIONS if name in options}
        own = {k: v for k, v in options.items() if k in parameters or k not in machine | running}
        Machine(**machine)
        spread = {"machine": machine, "running": running, "own": check(own)}
        return {f"{part}.{k}": v for part, values in spread.items() for k, v in values.items()}

    return prepare


def _run_schedule(schedule: Any, /, **options: Any) -> object:
    parts: dict[str, dict[str, Any]] = {"machine": {}, "running": {}, "own": {}}
    for name, value in options.items():
        part, _, option = name.partition(".")
        parts[part][option] = value
    return Machine(**parts["machine"]).run(partial(schedule, **parts["own"]), **parts["running"])
