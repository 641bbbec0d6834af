"""The problem that `FILE.py:NAME` or `MODULE:NAME` names, perhaps with arguments for its maker."""

import ast
import importlib
import inspect
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from algorithms.search import Problem
from algorithms.search.job import asking
from pram_sim import InputError
from pram_sim.cli.user_code import imports_from, load_file, own_frames
from pram_sim.study.plan import naming

_FORM = re.compile(r"(?P<source>.+?)(?::\s*(?P<name>[\w.]*)\s*(?P<call>\(.*)?)?", re.DOTALL)
_MOST_LISTED = 12


class NamedProblem:
    """Files and modules are looked for from `base`."""

    def __init__(self, text: object, base: Path) -> None:
        parts = _FORM.fullmatch(text) if isinstance(text, str) else None
        source = parts["source"] if parts else ""
        is_file = source.endswith(".py")
        if not parts or not (is_file or all(map(str.isidentifier, source.split(".")))):
            raise InputError(f"a problem is named as FILE.py:NAME or MODULE:NAME, not as {text!r}")
        self.text, self._source, self._name = parts[0], source, parts["name"]
        self._call = parts["call"]
        self.file = base / source if is_file else None
        try:
            self.folder = self.file.resolve().parent if self.file else base.resolve()
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{self.file}: cannot read: {error}") from None

    @contextmanager
    def made(self, seed: int | None = None) -> Iterator[Any]:
        """Load the code and make the problem. Its modules can be imported until the block ends."""
        arguments, keywords = self._arguments()
        with imports_from(self.folder):
            with own_frames(self.text):
                found = self._find(self._load())
            with naming(self.text), own_frames(self.text):
                if not _is_problem(type(found)):
                    found = self._make(found, arguments, keywords, seed)
                elif arguments or keywords:
                    raise InputError(f"{self._name} is a problem already, and takes no arguments")
                asking(found)
            yield found

    def _arguments(self) -> tuple[list[Any], dict[str, Any]]:
        try:
            call = ast.parse(f"_{self._call or '()'}", mode="eval").body
            if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
                keywords = {each.arg: ast.literal_eval(each.value) for each in call.keywords}
                named = {name: value for name, value in keywords.items() if name}
                if len(named) == len(call.keywords):
                    return [ast.literal_eval(each) for each in call.args], named
        except (SyntaxError, ValueError, TypeError, RecursionError):
            pass
        raise InputError(
            f"{self.text}: the arguments must be Python literals, each given once, as in "
            f"{self._name}(40, kind='hard')"
        )

    def _load(self) -> ModuleType:
        try:
            return load_file(self.file) if self.file else importlib.import_module(self._source)
        except SyntaxError as error:
            if error.filename and error.filename.startswith("<"):  # in text that the code evaluates
                raise
            place = f"{error.filename or self._source}, line {error.lineno or 1}"
            line = f": {error.text.strip()[:200]}" if error.text else ""
            raise InputError(f"{place}: {error.msg}{line}") from None
        except ModuleNotFoundError as error:
            if self.file or not f"{self._source}.".startswith(f"{error.name}."):
                raise
            raise InputError(
                f"there is no module {self._source}; a file is named as FILE.py:NAME"
            ) from None

    def _find(self, module: ModuleType) -> Any:
        if not self._name:
            raise InputError(f"name a problem, as in {self._source}:NAME. {_contents(module)}")
        found = module
        for part in self._name.split("."):
            if not hasattr(found, part):
                raise InputError(f"{self._source} has no {self._name}. {_contents(module)}")
            found = getattr(found, part)
        return found

    def _make(
        self, maker: Any, arguments: list[Any], keywords: dict[str, Any], seed: int | None
    ) -> Any:
        wanted = "a Problem or a pybnb.Problem"
        if not callable(maker) or (isinstance(maker, type) and not _is_problem(maker)):
            kind = "another class" if callable(maker) else f"of type {type(maker).__name__}"
            raise InputError(f"it is {kind}, not {wanted}, nor a function that makes one")
        try:
            signature = inspect.signature(maker)
            stated = signature.bind_partial(*arguments, **keywords).arguments
            if seed is not None and "seed" in signature.parameters and "seed" not in stated:
                keywords = {**keywords, "seed": seed}
            signature.bind(*arguments, **keywords)
        except ValueError:
            pass  # compiled code may not say what it takes
        except TypeError as error:
            takes = ", ".join(signature.parameters)
            hint = f"Give literals, as in '{self._source}:{self._name}({takes})'"
            raise InputError(f"{error}. {hint if takes else 'It takes no arguments'}") from None
        made = maker(*arguments, **keywords)
        if not _is_problem(type(made)):
            kind = "a class" if isinstance(made, type) else f"of type {type(made).__name__}"
            raise InputError(f"what it returns is {kind}, not {wanted}")
        return made


def _is_problem(kind: type) -> bool:
    return any(base is Problem or base.__module__ == "pybnb.problem" for base in kind.__mro__)


def _contents(module: ModuleType) -> str:
    """The module's problems, and its functions, any of which may make one."""
    problems, functions = [], []
    for name, value in vars(module).items():
        kind = value if isinstance(value, type) else type(value)
        if name.startswith("_") or kind is Problem or kind.__module__ == "pybnb.problem":
            continue
        if _is_problem(kind):
            makers = [f"{name}.{k}" for k, v in vars(kind).items() if isinstance(v, classmethod)]
            problems += [name, *(makers if value is kind else ())]
        elif inspect.isfunction(value) and value.__module__ == module.__name__:
            functions.append(name)
    text = f"Its problems: {_some(problems)}." if problems else "It has no problems."
    return f"{text} Its functions: {_some(functions)}." if functions else text


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_LISTED] + ["…"] * (len(names) > _MOST_LISTED))
