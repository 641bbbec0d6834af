"""The reference that docs/api.py builds says something about every public name and member."""

import runpy
from pathlib import Path

from test_public_names import PUBLIC


def test_every_public_name_and_member_has_a_docstring():
    modules = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "api.py"))["describe"]()
    assert {module.fullname: set(module.members) for module in modules} == {
        namespace: set(names.split()) for namespace, names in PUBLIC.items()
    }
    names = [name for module in modules for name in module.members.values()]
    members = [
        member
        for name in names
        for member in getattr(name, "members", {}).values()
        if not member.name.startswith("_") and member.taken_from[0] != "builtins"
    ]
    # Python makes one up for a dataclass, and for the field of a named tuple.
    assert [
        each.fullname
        for each in (*modules, *names, *members)
        if not each.docstring or each.docstring.startswith((f"{each.name}(", "Alias for field"))
    ] == []
