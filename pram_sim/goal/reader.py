"""Reading a schedule in GOAL, the format of LogGOPSim."""

import os
import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pram_sim.errors import InputError
from pram_sim.files import PathLike, decode, read_bytes, source_name
from pram_sim.goal.bulk import Unusual, read_blocks
from pram_sim.goal.schedule import GoalSchedule, Part, Table, assemble, check_rank_count, held_tag
from pram_sim.goal.syntax import Action, Dependency, LineError, parse_line, quoted

_BINARY_MARKS = tuple(mark.to_bytes(8, "little") for mark in (4223, 2342))  # fresh, and used up

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
_HEADER = re.compile(r"num_ranks[^\S\n]+([0-9]++)[^\S\n]*+(?:\n|\Z)")
_OPENING = re.compile(r"rank[^\S\n]+([0-9]{1,40})\s*+\{")
_BLANKS = re.compile(r"\s*")
_ROW = [(name, "u8" if name == "amount" else "i8") for name in Table._fields]
_STRETCH = 2**18  # characters read at once: few enough for their arrays to stay in the cache


def read_goal(path: PathLike) -> GoalSchedule:
    """The schedule in a GOAL file, text or binary. It can be replayed many times, and pickled."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a GOAL file, not {path!r}")
    data, source = read_bytes(path), source_name(path)
    if data.startswith(_BINARY_MARKS):
        from pram_sim.goal.binary import read_binary

        return read_binary(data, source)
    text = decode(data, source)[0]
    del data
    reader = _Reader(source, text)
    del text
    return reader.schedule()


class _Reader:
    def __init__(self, source: str, text: str) -> None:
        self._source = source
        self._text = _COMMENT.sub(self._blank_out, text) if "/" in text else text
        self._position, self._line = 0, 1
        self._ranks = self._header()
        self._blocks: dict[int, int] = {}  # the line at which each rank's begins
        self._parse_line = lru_cache(maxsize=2**14)(parse_line)

    def schedule(self) -> GoalSchedule:
        return assemble(self._source, self._ranks, self._parts())

    def _parts(self) -> Iterator[Part]:
        yield _Draft().finish()  # a file may have no blocks
        while self._skip_blanks():
            end = self._text.find("}", self._position + _STRETCH) + 1 or len(self._text)
            try:
                part = self._in_bulk(end)
            except Unusual:
                part = None
            yield part or self._line_by_line(end)
        self._text = ""  # room for joining the parts

    def _in_bulk(self, end: int) -> Part:
        part, blocks = read_blocks(self._text[self._position : end], self._line, self._ranks)
        if not self._blocks.keys().isdisjoint(blocks):
            raise Unusual
        self._blocks |= blocks
        self._move_to(end)
        return part

    def _line_by_line(self, end: int) -> Part:
        draft = _Draft()
        while self._skip_blanks() and self._position < end:
            rank = self._opening()
            if rank in self._blocks:
                raise self._error(f"rank {rank} already has a block, at line {self._blocks[rank]}")
            self._blocks[rank] = self._line
            close = self._text.find("}", self._position)
            if close < 0:
                raise self._error(f"the block of rank {rank} is never closed with }}")
            self._parse(self._text[self._position : close], rank, draft)
            self._move_to(close + 1)
        return draft.finish()

    def _blank_out(self, comment: re.Match[str]) -> str:
        if comment[1] == "":
            line = comment.string.count("\n", 0, comment.start()) + 1
            raise InputError(f"{self._source}, line {line}: this comment is never closed with */")
        return "\n" * comment[0].count("\n") or " "

    def _header(self) -> int:
        if not self._skip_blanks():
            raise InputError(f"{self._source}: empty; a GOAL file begins with `num_ranks N`")
        header = self._expect(_HEADER, "num_ranks N")
        digits = header[1].lstrip("0")
        if not digits:
            raise self._error("num_ranks must be 1 or more")
        check_rank_count(int(digits[:20]), f"{self._source}, line {self._line}")
        self._move_to(header.end())
        return int(digits)

    def _opening(self) -> int:
        opening = self._expect(_OPENING, "rank N {")
        rank = int(opening[1])
        if rank >= self._ranks:
            raise self._error(self._no_such(rank))
        self._move_to(opening.end())
        return rank

    def _parse(self, body: str, rank: int, draft: "_Draft") -> None:
        draft.begin_block()
        for offset, line in enumerate(body.split("\n")):
            if line := line.strip():
                try:
                    statement = self._parse_line(line)
                    if isinstance(statement, Dependency):
                        draft.link(statement)
                    elif statement.peer >= self._ranks:
                        raise LineError(self._no_such(statement.peer))
                    else:
                        draft.add(statement, rank, self._line + offset)
                except LineError as error:
                    raise self._error(str(error), offset) from None

    def _no_such(self, rank: int) -> str:
        return f"there is no rank {rank}: num_ranks gives ranks 0 to {self._ranks - 1}"

    def _expect(self, pattern: re.Pattern[str], form: str) -> re.Match[str]:
        if found := pattern.match(self._text, self._position):
            return found
        line = self._text[self._position : self._position + 200].partition("\n")[0]
        raise self._error(f"expected `{form}`, not {quoted(line)}")

    def _skip_blanks(self) -> bool:
        """Whether any text is left."""
        self._move_to(self._expect(_BLANKS, "").end())
        return self._position < len(self._text)

    def _move_to(self, position: int) -> None:
        self._line += self._text.count("\n", self._position, position)
        self._position = position

    def _error(self, cause: str, offset: int = 0) -> InputError:
        return InputError(f"{self._source}, line {self._line + offset}: {cause}")


class _Draft:
    """Blocks as far as they have been read."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, ...]] = []
        self._labels: list[str] = []
        self._links: list[int] = []
        self._places: dict[str, int] = {}

    def begin_block(self) -> None:
        self._places.clear()

    def add(self, action: Action, rank: int, line: int) -> None:
        label, kind, amount, peer, tag, cpu, nic = action
        if label in self._places:
            raise LineError(f"the label {quoted(label)} is already used in this block")
        if label:
            self._places[label] = len(self._rows)
        self._rows.append((rank, kind, amount, peer, held_tag(tag), cpu, nic, line))
        self._labels.append(f"{label or ''}\n")

    def link(self, dependency: Dependency) -> None:
        try:
            later, earlier = self._places[dependency.later], self._places[dependency.earlier]
        except KeyError as error:
            label = quoted(error.args[0])
            raise LineError(f"no earlier line of this block has the label {label}") from None
        self._links += 2 * earlier + dependency.on_start, later

    def finish(self) -> Part:
        links, labels = np.array(self._links, np.int64), "".join(self._labels).encode()
        rows = np.array(self._rows, _ROW)
        return Part(Table(*(rows[name] for name in Table._fields)), links[::2], links[1::2], labels)
