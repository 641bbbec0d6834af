"""Each rank's own copy of the user's modules. Libraries are loaded once, and shared."""

import copy
import importlib
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from pram_sim.mpi.process.meter import Meter
from pram_sim.mpi.process.patches import is_users_file

Table = dict[str, ModuleType]


class Modules:
    """Keeps the running rank's modules, and no other's, in `sys.modules`."""

    def __init__(self, meter: Meter, on_new_library: Callable[[], object]) -> None:
        self._meter, self._on_new_library = meter, on_new_library
        self._specs: dict[str, ModuleSpec] = {}  # of the modules that the caller had loaded
        self._loaders: dict[tuple[str, str], _Loader] = {}
        self._shared: set[str] = set()
        self._count = 0

    def install(self, undo: ExitStack, folder: Path | None) -> None:
        """Put the caller's own modules aside, with any library that has a namesake in `folder`."""
        importlib.invalidate_caches()
        own = _users_among(sys.modules.keys() - {"__main__"})
        shadowed = _shadowed_by(folder) if folder else set()
        aside = {name: sys.modules.pop(name) for name in own | shadowed}
        specs = {name: namespace(aside[name]).get("__spec__") for name in own - shadowed}
        # A function's module may have been loaded by its path, as pytest loads a test's.
        self._specs = {} if folder else {name: spec for name, spec in specs.items() if spec}
        self._shared, self._count = set(sys.modules), len(sys.modules)
        undo.callback(sys.modules.update, {**aside, "__main__": sys.modules["__main__"]})
        sys.meta_path.insert(0, self)
        undo.callback(sys.meta_path.remove, self)

    def swap(self, leaving: Table, entering: Table) -> None:
        """Bring one rank's table up to date, and put another's in its place."""
        loaded = sys.modules
        if len(loaded) != self._count:
            self._sort_out(leaving)
        if leaving.keys() != entering.keys():
            for name in leaving:
                loaded.pop(name, None)
        loaded.update(entering)
        self._count = len(loaded)

    def _sort_out(self, table: Table) -> None:
        loaded = sys.modules
        new = loaded.keys() - self._shared - table.keys()
        own = _users_among(new)
        names = [*own, *(name for name in table if name in loaded)]
        table.clear()
        table.update({name: loaded[name] for name in names})
        if new - own:
            self._shared |= new - own
            self._on_new_library()

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """As the other finders do, but the user's source is compiled once for all ranks."""
        if name in self._specs:
            spec: ModuleSpec | None = copy.copy(self._specs[name])
        else:
            others = (each for each in sys.meta_path if each is not self)
            spec = next(filter(None, (each.find_spec(name, path, target) for each in others)), None)
        if spec and type(spec.loader) is SourceFileLoader and is_users_file(spec.loader.path):
            key = name, spec.loader.path
            spec.loader = self._loaders.setdefault(key, _Loader(*key, self._meter))
        return spec


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, meter: Meter) -> None:
        super().__init__(name, path)
        self._meter = meter
        self._code: CodeType | None = None

    def exec_module(self, module: ModuleType) -> None:
        if self._code is None:
            self._code = self.source_to_code(self.get_data(self.path), self.path)
        self._meter.within(exec, self._code, vars(module))


def namespace(module: object) -> dict[str, Any]:
    """A module's variables, without waking one that loads lazily."""
    is_module = issubclass(type(module), ModuleType)
    return object.__getattribute__(module, "__dict__") if is_module else {}


def top_of(name: str) -> str:
    return name.partition(".")[0]


def _users_among(names: Collection[str]) -> set[str]:
    """A package with compiled code in it is a library, as it cannot be loaded twice."""
    spaces = {name: namespace(sys.modules.get(name)) for name in names}
    compiled = {
        top_of(name)
        for name, space in spaces.items()
        if str(space.get("__file__")).endswith(tuple(EXTENSION_SUFFIXES))
    }
    return {
        name
        for name, space in spaces.items()
        if top_of(name) not in compiled and _is_users(name, space)
    }


def _is_users(name: str, space: Mapping[str, Any]) -> bool:
    top = namespace(sys.modules.get(top_of(name))).get("__file__")
    if top and not is_users_file(top):
        return False
    try:
        places = [space["__file__"]] if space.get("__file__") else list(space.get("__path__", ()))
    except KeyError:  # a namespace package whose parent has gone
        return True
    return any(map(is_users_file, places))


def _shadowed_by(folder: Path) -> set[str]:
    tops = set(map(top_of, sys.modules)) - sys.stdlib_module_names
    namesakes = set()
    for top in tops - {"__main__", "pram_sim", "mpi4py"}:
        spec = PathFinder.find_spec(top, [str(folder)])
        if spec and spec.origin not in (None, namespace(sys.modules.get(top)).get("__file__")):
            namesakes.add(top)
    return {name for name in sys.modules if top_of(name) in namesakes}
