"""A program or a command line that was written for the release still works."""

import importlib

import pytest
from release import commands, interface
from release.stored import differences, released

NAMES, OBJECTS, KEYS = released("names"), released("objects"), released("keys")
# These defaults may be a sentinel. The runs show that it behaves as the released value.
MAY_BE_A_SENTINEL = {":size=8", ":memory='crcw-sum'"}


def broken_calls(old, new):
    """How a call that fitted the parameters `old` may fail, or mean something else, with `new`."""
    by_name = {each.partition("=")[0].lstrip(":"): each for each in new}
    for place, each in enumerate(old):
        name, optional, default = each.lstrip(":").partition("=")
        now = by_name.pop(name, None)
        if now is None:
            yield f"{each} is gone"
        elif optional and now.partition("=")[2] != default:
            if each not in MAY_BE_A_SENTINEL or "=" not in now:
                yield f"{each} is now {now}"
        elif not each.startswith((":", "**")) and (now[0] == ":" or new.index(now) != place):
            yield f"{each} has left position {place}"
    for each in by_name.values():
        if "=" not in each and not each.startswith("*"):
            yield f"{each} is new, and has no default"


def broken_members(old, new):
    for name, call in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif call is not None and new[name] is None:
            yield f"{name} is no longer a method"
        elif call is not None:
            yield from (f"{name}: {fault}" for fault in broken_calls(call, new[name]))


@pytest.fixture(scope="module")
def objects():
    return interface.handed_out()


@pytest.mark.parametrize("path", NAMES)
def test_a_public_name_takes_the_released_calls(path, objects):
    namespace, _, name = path.rpartition(".")
    old, new = NAMES[path], interface.describe(getattr(importlib.import_module(namespace), name))
    # A property of the class may have become an attribute of its objects.
    members = objects.get(name, {}) | new.get("members", {})
    assert list(broken_members(old.get("members", {}), members)) == []
    if "call" in old:
        assert list(broken_calls(old["call"], new["call"])) == []
    assert set(old.get("bases", ())) <= set(new.get("bases", ()))
    assert list(differences(old.get("values"), new.get("values"))) == []


@pytest.mark.parametrize("name", OBJECTS)
def test_an_object_that_users_are_handed_has_its_released_members(name, objects):
    assert list(broken_members(OBJECTS[name], objects[name])) == []


def test_every_command_takes_its_released_flags_and_needs_no_others():
    now = commands.flags()
    for name, old in released("flags").items():
        assert list(differences(old["takes"], now[name]["takes"], name)) == []
        assert set(now[name]["required"]) <= set(old["required"])


@pytest.mark.parametrize("name", KEYS)
def test_json_has_its_released_keys(name, tmp_path):
    assert set(KEYS[name]) - commands.keys_in(commands.DOCUMENTS[name](tmp_path)) == set()
