"""The job that a scenario's `programs` select: an mpi4py script on a machine."""

import ast
import gc
import io
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, chdir, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import numpy as np

from pram_sim import InputError, Machine
from pram_sim.cli.user_code import own_frames
from pram_sim.files import read_bytes
from pram_sim.options import amount
from pram_sim.study.scenario_file import Inputs

MACHINE_OPTIONS = (
    "processors",
    "exchange",
    "topology",
    "cores",
    "exchange_within",
    "speeds",
    "noise",
    "seed",
)
OTHER_OPTIONS = ("args", "compute", "all_reduce", "broadcast", "time_limit")
_MEASURED = (
    "Computing was measured on the hosts that ran the points, so the times differ from run to run."
)

Sources = dict[str, bytes]
"""By their paths from the script's folder; the script's own first."""


def prepare_program(inputs: Inputs, point: dict[str, Any]) -> dict[str, Any]:
    from pram_sim.mpi.job import nanoseconds_in_unit
    from pram_sim.mpi.settings import check_settings

    options = dict(point)
    name, args = options.pop("program"), str(options.pop("args", ""))
    if not isinstance(name, str):
        raise InputError(f"a program is a file name in quotes, not {name!r}")
    if "processors" not in options:
        raise InputError("a program needs the option processors")
    script = (inputs.folder / name).resolve()
    sources, packed = inputs.read(_sources_of, script)
    inputs.files.update(dict.fromkeys(script.parent / each for each in sources))
    nanoseconds_in_unit(_machine(options))
    check_settings(
        **{k: v for k, v in options.items() if k in ("compute", "all_reduce", "broadcast")}
    )
    amount("the time limit", options.get("time_limit", 0))
    if options.get("compute") != "none":
        inputs.warnings[_MEASURED] = None
    try:
        words = shlex.split(args)
    except ValueError as error:
        raise InputError(f"args {args!r} cannot be split into words: {error}") from None
    places = {"script": str(script), "folder": str(inputs.folder.resolve())}
    return {"sources": packed, "args": words, **places, **options}


def run_program(
    sources: Sources, script: str, folder: str, args: list[str], **options: Any
) -> dict[str, Any]:
    """Where the files are as the scenario found them, in place; elsewhere, from a copy."""
    from pram_sim.mpi import run

    file, machine = Path(script), _machine(options)
    settings = {name: options[name] for name in OTHER_OPTIONS if name in options}
    gc.collect()  # the last point's ranks
    with ExitStack() as stack:
        if not _lie_in(file.parent, sources):
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            for name, source in sources.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(source)
            file = Path(folder, file.name)
        with chdir(folder), redirect_stdout(_Unheard(io.BytesIO())), own_frames(file.name):
            done = run(file, machine, *args, **settings)
    found = {name: value for name, value in done.as_dict().items() if name != "finish"}
    calls = {name: total.time / done.processors for name, total in done.steps.items()}
    variables = (done.result or {}).items()
    numbers = {k: v for k, v in variables if isinstance(v, float | np.floating)}
    return found | {"calls": calls, "globals": numbers}


class _Unheard(io.TextIOWrapper):
    def write(self, text: str) -> int:
        return len(text)


def _machine(options: dict[str, Any]) -> Machine:
    return Machine(**{name: options[name] for name in MACHINE_OPTIONS if name in options})


def _lie_in(folder: Path, sources: Sources) -> bool:
    with suppress(OSError):
        return all((folder / name).read_bytes() == source for name, source in sources.items())
    return False


def _sources_of(script: Path) -> Sources:
    """The script, and the files in its folder that import statements lead to."""
    folder, sources, files = script.parent, {}, [script]
    for file in files:
        source = sources[file.relative_to(folder).as_posix()] = read_bytes(file)
        try:
            tree = ast.parse(source, file)
        except (SyntaxError, ValueError) as error:
            if file == script:
                raise InputError(f"{file} is not Python source: {error}") from None
            continue  # it may never be imported
        for module in _imported(tree, file.relative_to(folder).parent.parts):
            for end in range(1, len(module) + 1):
                place = folder.joinpath(*module[:end])
                found = (place.with_suffix(".py"), place / "__init__.py")
                files += [each for each in found if each not in files and each.is_file()]
    return sources


def _imported(tree: ast.AST, package: tuple[str, ...]) -> Iterator[list[str]]:
    """The parts of each name that may be a module's."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)
