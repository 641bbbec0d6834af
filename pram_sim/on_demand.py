"""Public names whose modules load when first asked for, so that a command starts quickly."""

import importlib
from collections.abc import Callable, Mapping


def on_demand(package: str, homes: Mapping[str, str]) -> Callable[[str], object]:
    """A `__getattr__` for `package`. `homes` gives each name's module, as in an import."""

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = importlib.import_module(homes[name], package)
        return home if home.__name__ == f"{package}.{name}" else getattr(home, name)

    return load
