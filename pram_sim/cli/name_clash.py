"""Whether `import algorithms` would find our package: others have that name too."""

from importlib.util import find_spec
from pathlib import Path

from pram_sim import InputError


def require_our_algorithms() -> None:
    """Refuse to go on if it would not. The other package is not imported, so none of it runs."""
    spec = find_spec("algorithms")
    if spec is None or spec.origin is None:
        raise InputError("pram-sim's package `algorithms` is missing; install pram-sim again")
    found = Path(spec.origin)
    if not (found.name == "__init__.py" and found.with_name("tsp").joinpath("little").is_dir()):
        raise InputError(
            f"{found} hides pram-sim's own package `algorithms`. Rename it, take its folder off"
            " Python's path, or give pram-sim a virtual environment of its own"
        )
    if b"pram_sim" not in found.read_bytes():  # pip lets two packages write to one folder
        raise InputError(
            f"another package called `algorithms` has overwritten pram-sim's in {found.parent}."
            " Install pram-sim in a virtual environment of its own"
        )
