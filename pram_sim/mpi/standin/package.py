"""Putting the stand-in where `import mpi4py` finds it, and taking it away again."""

import sys
from collections.abc import Mapping
from contextlib import ExitStack
from importlib.machinery import ModuleSpec
from types import ModuleType

from pram_sim.mpi.job import Rc
from pram_sim.mpi.process.modules import namespace, top_of
from pram_sim.mpi.process.patches import patch
from pram_sim.mpi.standin import communicators, constants, dtlib, environment, errors, groups
from pram_sim.mpi.standin.datatypes import BY_CODE, DATATYPES, Datatype
from pram_sim.mpi.standin.handles import Handle
from pram_sim.mpi.standin.operations import OPERATIONS, Op
from pram_sim.mpi.standin.point_to_point import MESSAGE_NO_PROC, MESSAGE_NULL, Message
from pram_sim.mpi.standin.requests import REQUEST_NULL, Prequest, Request
from pram_sim.mpi.standin.status import Status
from pram_sim.mpi.standin.topologies import Compute_dims

_VERSION = "4.1.0"  # of the mpi4py whose interface this is


def _picked(module: ModuleType, names: str) -> dict[str, object]:
    return {name: getattr(module, name) for name in names.split()}


NAMES: dict[str, object] = {
    **{name: value for name, value in vars(constants).items() if name.isupper()},
    **{
        name: value
        for name, value in vars(environment).items()
        if name[0].isupper() and getattr(value, "__module__", None) == environment.__name__
    },
    **_picked(communicators, "Comm Intracomm Topocomm Cartcomm Graphcomm Distgraphcomm"),
    **_picked(communicators, "COMM_NULL COMM_WORLD COMM_SELF"),
    **_picked(groups, "Group GROUP_NULL GROUP_EMPTY"),
    **_picked(errors, "Get_error_class Get_error_string"),
    **{each.__name__: each for each in (Datatype, Op, Request, Prequest, Message, Status)},
    **DATATYPES,
    **OPERATIONS,
    "REQUEST_NULL": REQUEST_NULL,
    "MESSAGE_NULL": MESSAGE_NULL,
    "MESSAGE_NO_PROC": MESSAGE_NO_PROC,
    "Exception": errors.MPIError,
    "Compute_dims": Compute_dims,
    "get_vendor": environment.get_vendor,
    "_typedict": BY_CODE,
}
"""All that `mpi4py.MPI` has."""

for _name, _value in NAMES.items():
    if isinstance(_value, Handle):
        _value.constant = _value.constant or _name


def stand_in(undo: ExitStack, rc: Rc) -> None:
    """Until `undo` closes. It also takes the real mpi4py's place in modules that have that."""
    real = {name: sys.modules.pop(name) for name in list(sys.modules) if top_of(name) == "mpi4py"}
    before, own = set(sys.modules), _modules(rc)
    sys.modules.update(own)
    undo.callback(sys.modules.update, real)
    undo.callback(_forget, own, before)
    sys.meta_path.insert(0, _Refuser)
    undo.callback(sys.meta_path.remove, _Refuser)
    twins: dict[int, object] = {id(real[n]): own[n] for n in real.keys() & own.keys() if real[n]}
    for name, value in namespace(real.get("mpi4py.MPI")).items():
        if name in NAMES and not isinstance(value, int):
            twins[id(value)] = NAMES[name]
    for module in [sys.modules[name] for name in before] if twins else ():
        for name in [name for name, value in namespace(module).items() if id(value) in twins]:
            patch(undo, module, name, twins[id(getattr(module, name))])


def _modules(rc: Rc) -> dict[str, ModuleType]:
    mpi = _module("mpi4py.MPI", NAMES)
    types = _module("mpi4py.util.dtlib", _picked(dtlib, "from_numpy_dtype to_numpy_dtype"))
    util = _module("mpi4py.util", {"__path__": [], "dtlib": types})
    top = {"MPI": mpi, "util": util, "rc": rc, "profile": _profile, "get_config": dict}
    package = _module("mpi4py", {"__path__": [], "__version__": _VERSION, **top})
    modules = {each.__name__: each for each in (package, mpi, util, types)}
    return {**modules, "mpi4py.rc": rc}  # type: ignore[dict-item]


def _module(name: str, names: Mapping[str, object]) -> ModuleType:
    def refuse(wanted: str) -> object:
        raise errors.refusal(name.replace("mpi4py.MPI", "MPI"), wanted, names)

    module = ModuleType(name)
    vars(module).update(names, __getattr__=refuse, __spec__=ModuleSpec(name, None))
    return module


def _profile(name: str, *, path: object = None) -> None:
    """A simulated run has no profiling library to load."""


class _Refuser:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if top_of(name) == "mpi4py":
            raise ImportError(f"{name} is not in pram-sim's stand-in for mpi4py", name=name)


def _forget(own: Mapping[str, ModuleType], before: set[str]) -> None:
    """The stand-in's modules, and the libraries that were loaded with them."""
    marks = {id(each) for each in (*own.values(), *NAMES.values()) if not isinstance(each, int)}
    new = {name: namespace(sys.modules[name]) for name in sys.modules.keys() - before}
    tops = {
        top_of(name) for name, space in new.items() if not marks.isdisjoint(map(id, space.values()))
    }
    for name in new:
        if top_of(name) in (tops - {"pram_sim"}) | {"mpi4py"}:
            module, (parent, _, child) = sys.modules.pop(name), name.rpartition(".")
            if parent in before and namespace(sys.modules[parent]).get(child) is module:
                delattr(sys.modules[parent], child)
