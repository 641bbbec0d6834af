"""Parsing TOML, with clear refusals of what would exhaust the parser."""

import re
import tomllib
from typing import Any

from pram_sim.errors import InputError, LimitError

_MOST_DEPTH = 16  # of a key, and of brackets; no scenario needs more than 6
_TOKEN = re.compile(
    r"""
    \#.* | \"{3}(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5} | '{3}(?:[^']++|'(?!''))*+'{0,5}
    | "(?:[^"\\\n]++|\\.)*+"? | '[^'\n]*+'?
    | (?P<number>\b0[xob]\w{1000}) | (?P<mark>[][{}.=,\n])
    """,
    re.VERBOSE,
)


def parse_toml(text: str) -> dict[str, Any]:
    _check_size(text)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        hint = ""
        if any(mark in text for mark in "“”„‘’«»\N{NO-BREAK SPACE}"):
            hint = ". TOML takes straight quotes and plain spaces, and this file has others"
        elif "\\" in text:
            hint = ". Write a path with / or in single quotes, where \\ has no special meaning"
        raise InputError(f"not valid TOML: {error}{hint}") from None


def _check_size(text: str) -> None:
    """`tomllib` takes memory as the square of a key's depth, and deep values cannot be printed."""
    dots = brackets = 0
    for token in _TOKEN.finditer(text):  # comments and strings match, to be passed over
        if mark := token["mark"]:
            dots = dots + 1 if mark == "." else 0
            brackets += (mark in "[{") - (mark in "]}")
        if token["number"] or max(dots + 1, brackets) > _MOST_DEPTH:
            line = text.count("\n", 0, token.start()) + 1
            deep = f"keys, tables and lists go at most {_MOST_DEPTH} deep"
            raise LimitError(f"line {line}: {'a number is too long' if token['number'] else deep}")
