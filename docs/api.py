"""Builds the reference of the public names from their docstrings: `python docs/api.py FOLDER`."""

import importlib
import inspect
import sys
import warnings
from pathlib import Path

import pdoc
from numpy.typing import ArrayLike, DTypeLike
from pdoc.doc import Class, Function, Module, Variable, empty

NAMESPACES = [
    *(f"pram_sim{part}" for part in ("", ".files", ".mpi", ".options", ".report", ".study")),
    *(f"algorithms.{part}" for part in ("primitives", "problems", "search", "tsp", "tsp.audit")),
]
MADE_BY_THE_MACHINE = {"Crew", "Group", "Load", "Offer", "Pool", "Processor", "Shared", "Visit"}


class TypeName(str):
    """An annotation that is shown as it is spelled."""

    __repr__ = str.__str__


# Spelled out, each of these fills a paragraph with numpy's private names.
SHORT = {repr(ArrayLike): TypeName("ArrayLike"), repr(DTypeLike): TypeName("DTypeLike")}


def describe() -> list[Module]:
    """The namespaces as the pages will show them. pdoc keeps these objects for its own use."""
    for module in map(importlib.import_module, NAMESPACES):
        # pdoc looks in a module's dict, where the names that load on demand never stand.
        vars(module).update({name: getattr(module, name) for name in module.__all__})
    modules = [Module.from_name(namespace) for namespace in NAMESPACES]
    for module in modules:
        for member in module.members.values():
            if isinstance(member, Class):
                show_as_used(member)
    # An imported type alias does not know where its docstring stands.
    shown, defined = (Module.from_name(f"pram_sim.{name}") for name in ("files", "outputs"))
    shown.members["PathLike"].docstring = defined.members["PathLike"].docstring
    return modules


def show_as_used(cls: Class) -> None:
    """Mend what pdoc would show as it is built, and not as a user meets it."""
    if cls.name in MADE_BY_THE_MACHINE:
        cls.members.pop("__init__", None)
    for name, member in cls.members.items():
        if member.taken_from[0].startswith(("pram_sim.", "algorithms.")):
            member.taken_from = cls.modulename, member.qualname  # else what is inherited is hidden
        if not isinstance(member, Function) or name.startswith("_"):
            continue
        if inspect.ismethoddescriptor(member.obj):  # a cached attribute
            cls.members[name] = Variable(
                cls.modulename,
                member.qualname,
                taken_from=member.taken_from,
                docstring=member.docstring,
                annotation=empty,
            )
        else:
            member.signature = member.signature.replace(
                parameters=[
                    each.replace(annotation=SHORT.get(repr(each.annotation), each.annotation))
                    for each in member.signature.parameters.values()
                ]
            )


if __name__ == "__main__":
    # Collected, since pdoc would catch some of them if they were raised.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        describe()
        pdoc.render.configure(docformat="markdown", show_source=False)
        pdoc.pdoc(*NAMESPACES, output_directory=Path(sys.argv[1]))
    sys.exit("\n".join(str(warning.message) for warning in caught) or 0)
