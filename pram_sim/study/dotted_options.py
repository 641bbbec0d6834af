"""Options such as `exchange.L`, which set one parameter of another option."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from pram_sim.cpus.noise import is_file, noise_from
from pram_sim.errors import InputError
from pram_sim.exchange.spec import exchange_model, time_unit, topology_from
from pram_sim.options import unknown

_READERS: dict[str, Callable[[str], object]] = {
    "exchange": exchange_model,
    "exchange_within": exchange_model,
    "topology": topology_from,
    "noise": lambda noise: noise if is_file(noise) else noise_from(noise),
}


def resolve(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with each dotted one folded into the object that it belongs to."""
    whole = {name: value for name, value in options.items() if "." not in name}
    changes: dict[str, dict[str, Any]] = {}
    for name in options:
        owner, dot, parameter = name.partition(".")
        if dot:
            changes.setdefault(owner, {})[parameter] = options[name]
    for owner, parameters in changes.items():
        if owner not in whole:
            raise InputError(f"{owner}.{next(iter(parameters))} needs a value for {owner} itself")
        whole[owner] = _changed(owner, whole[owner], parameters)
    return whole


def unit_of(options: Mapping[str, Any]) -> str | None:
    """The unit of time that the options' exchange models name, if they are such and do."""
    try:
        return time_unit(options.get("exchange", "free"), options.get("exchange_within"))
    except InputError:
        return None  # a user's function may mean something else by the word


def _changed(owner: str, stated: Any, parameters: dict[str, Any]) -> object:
    value: Any = (
        _READERS[owner](stated) if owner in _READERS and isinstance(stated, str) else stated
    )
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    known = [each.name for each in fields if each.init and each.name != "unit"]
    for name in parameters:
        if not known:
            raise InputError(f"{owner}.{name} cannot be set: {stated!r} has no parameters")
        if name not in known:
            raise unknown(f"parameter of {owner} {stated!r}:", name, known)
    return dataclasses.replace(value, **parameters)
