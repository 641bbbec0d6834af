"""The statements inside a rank's block of a GOAL file."""

import re
from functools import lru_cache
from typing import NamedTuple

from pram_sim.goal.schedule import WILDCARD
from pram_sim.network.operation import ANY, CALC, RECV, SEND

_LABEL = "[A-Za-z][A-Za-z0-9_]*+"
_DEPENDENCY = re.compile(rf"({_LABEL})\s+(i?)requires\s+({_LABEL})")
_OPERATION = re.compile(
    rf"(?:({_LABEL})\s*:\s*)?"
    r"(?:calc\s+([0-9]++)|(?:send\s+([0-9]++)\s*b\s+to|recv\s+([0-9]++)\s*b\s+from)\s+(-?[0-9]++))"
    r"((?:\s++[a-z]++\s++-?[0-9]++)*+)"
)
_FORMS = {
    "calc": "calc DURATION [cpu N]",
    "send": "send SIZEb to RANK [tag N] [cpu N] [nic N]",
    "recv": "recv SIZEb from RANK [tag N] [cpu N] [nic N]",
    "requires": "LABEL requires LABEL",
    "irequires": "LABEL irequires LABEL",
}
KEYWORDS = {"calc", "send", "recv", "rank", "num_ranks"}
_LARGEST = 2**64 - 1
_RANGES = {"tag": (ANY, _LARGEST), "cpu": (0, 2**32 - 1), "nic": (0, 2**32 - 1)}
_SHOWN = 60


class LineError(Exception):
    """What is wrong with a line. The reader adds the file and the line's number."""


class Dependency(NamedTuple):
    later: str
    on_start: bool
    earlier: str


class Action(NamedTuple):
    label: str | None
    kind: int
    amount: int
    peer: int
    tag: int = 0
    cpu: int = 0
    nic: int = 0


def parse_line(line: str) -> Action | Dependency:
    """The statement on a line that has no comment and no blanks around it."""
    if "requires" in line and (found := _DEPENDENCY.fullmatch(line)):
        return Dependency(found[1], bool(found[2]), found[3])
    found = _OPERATION.fullmatch(line)
    if not found:
        raise LineError(_complaint(line))
    label, duration, sent, received, peer, options = found.groups()
    if label in KEYWORDS:
        raise LineError(f"{label!r} is a keyword, so it cannot be a label")
    if duration:
        amount = number("the duration", duration, 0, _LARGEST)
        return Action(label, CALC, amount, ANY, *_options(options, ("cpu",)))
    return Action(
        label,
        SEND if sent else RECV,
        number("the size", sent or received, 0, _LARGEST),
        number("the rank", peer, 0 if sent else ANY, _LARGEST),
        *_options(options, ("tag", "cpu", "nic")),
    )


def number(what: str, digits: str, least: int, most: int) -> int:
    if len(digits) > 40 or not least <= (value := int(digits)) <= most:
        raise LineError(f"{what} must be from {least} to {most}, not {quoted(digits)}")
    return value


def quoted(text: str) -> str:
    return repr(text if len(text) <= _SHOWN else text[:_SHOWN] + "...")


@lru_cache(maxsize=1024)
def _options(text: str, allowed: tuple[str, ...]) -> tuple[int, ...]:
    words = text.split()
    given: dict[str, int] = {}
    for name, digits in zip(words[::2], words[1::2], strict=True):
        if name not in allowed:
            raise LineError(f"this operation takes {', '.join(allowed)}, not {quoted(name)}")
        if name in given:
            raise LineError(f"{name} is given twice")
        given[name] = number(f"the {name}", digits, *_RANGES[name])
    if given.get("tag") == WILDCARD:
        given["tag"] = ANY
    return tuple(given.get(name, 0) for name in _RANGES)


def _complaint(line: str) -> str:
    words = re.findall(r"\w+", line[:1000].lower())
    if words[:1] == ["rank"]:
        return "a block begins before the last one was closed with }"
    forms = [form for word, form in _FORMS.items() if word in words]
    expected = f"`{forms[0]}`" if forms else "calc, send, recv, requires or irequires"
    hint = "; comments begin with //" if "#" in line else ""
    return f"cannot read {quoted(line)}: expected {expected}{hint}"
