"""Pickling that takes the user's own code along, since a worker may not see its files."""

import functools
import io
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import cloudpickle

from pram_sim.origins import is_library

_CACHED = type(functools.cache(len))


def pickle_by_value(value: object, user_modules: set[str]) -> bytes:
    """`value` with whatever it needs of `user_modules`."""
    with ExitStack() as stack, suppress(TypeError, pickle.PicklingError):
        for name in user_modules - cloudpickle.list_registry_pickle_by_value():
            if module := sys.modules.get(name):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return _dumps(value)
    return _dumps(value)  # a module holds a lock or the like, so workers must import it


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle sends a cached function by name, which means nothing outside its script.
        if isinstance(value, _CACHED) and not is_library(value.__module__):
            return _cache_anew, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cache_anew(function: Callable[..., object], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _dumps(value: object) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream).dump(value)
    return stream.getvalue()
