"""Where code comes from: a library, which every worker has, or the user, whose code is sent."""

import hashlib
import importlib.util
import site
import sys
import sysconfig
from functools import cache, lru_cache
from pathlib import Path

_HOME = Path(__file__).resolve().parents[1]  # the folder that holds this project's packages


@cache
def _library_folders() -> tuple[Path, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    return tuple({Path(folder).resolve() for folder in folders})


def _is_installed(path: Path) -> bool:
    return any(map(path.resolve().is_relative_to, _library_folders()))


@lru_cache(maxsize=4096)
def is_library_file(path: Path) -> bool:
    """Whether a file belongs to Python, to a package installed in it, or to this project's code."""
    if path.suffix in (".py", ".pyc") and (real := path.resolve()).is_relative_to(_HOME):
        package = _HOME / real.relative_to(_HOME).parts[0]
        if (package / "__init__.py").is_file():
            return True
    return _is_installed(path)


def _source_of(module: str) -> Path | None:
    """The file from which a module's top package is, or would be, loaded."""
    top = module.partition(".")[0]
    if top in sys.modules:
        # A namespace package has no file, but the module inside it has.
        files = [getattr(sys.modules.get(name), "__file__", None) for name in (top, module)]
    else:
        spec = importlib.util.find_spec(top) if top else None
        files = [spec.origin if spec and spec.has_location else None]
    return next((Path(file) for file in files if file), None)


def is_library(module: str | None) -> bool:
    """Whether workers import this module by its name."""
    if not module or module == "__main__":
        return False
    source = _source_of(module)
    if source is None:
        return module.partition(".")[0] in sys.stdlib_module_names
    return source.suffix != ".py" or is_library_file(source)


@cache
def library_stamp(package: str) -> str:
    """The stamp of the library with this name. Clear the cache before each sweep."""
    source = _source_of(package)
    return "" if source is None or package in sys.stdlib_module_names else stamp_of(package, source)


def stamp_of(package: str, source: Path) -> str:
    """What changes when a library does: its version, or else a digest of its source."""
    if package != "pram_sim" and _is_installed(source):
        from importlib import metadata

        try:
            return metadata.version(package)
        except metadata.PackageNotFoundError:
            pass  # it is installed under another name
    return _source_digest(source)


def _source_digest(source: Path) -> str:
    """A digest of a module's file, or of all those in its package, whatever their line ends."""
    files = source.parent.rglob("*.py") if source.name == "__init__.py" else [source]
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, files), key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
