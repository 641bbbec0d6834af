"""Reading a schedule in GOAL, the format of LogGOPSim."""

import os
import re
from collections import defaultdict
from functools import lru_cache

from pram_sim.errors import InputError
from pram_sim.files import PathLike, decode, read_bytes, source_name
from pram_sim.goal.schedule import (
    ANY_PEER,
    Block,
    GoalSchedule,
    RankProgram,
    Statement,
    check_rank_count,
)
from pram_sim.goal.syntax import Action, Dependency, LineError, parse_line, quoted
from pram_sim.network.collector import rare_collections
from pram_sim.network.operation import ANY

_BINARY_MARKS = tuple(mark.to_bytes(8, "little") for mark in (4223, 2342))  # fresh, and used up

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
_HEADER = re.compile(r"num_ranks[^\S\n]+([0-9]++)[^\S\n]*+(?:\n|\Z)")
_OPENING = re.compile(r"rank[^\S\n]+([0-9]{1,40})\s*+\{")
_BLANKS = re.compile(r"\s*")
_PEER = re.compile(r"b (to|from) ([0-9]{1,9})\b")

_Shape = tuple[str, ...]


def read_goal(path: PathLike) -> GoalSchedule:
    """The schedule in a GOAL file, text or binary. It can be replayed many times, and pickled."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a GOAL file, not {path!r}")
    data, source = read_bytes(path), source_name(path)
    with rare_collections(len(data)):
        if data.startswith(_BINARY_MARKS):
            from pram_sim.goal.binary import read_binary

            return read_binary(data, source)
        text = decode(data, source)[0]
        del data
        return _Reader(source, text).schedule()


class _Reader:
    def __init__(self, source: str, text: str) -> None:
        self._source = source
        self._text = _COMMENT.sub(self._blank_out, text) if "/" in text else text
        self._position, self._line = 0, 1
        self._ranks = 0
        self._shapes: dict[_Shape, Block] = {}
        self._parse_line = lru_cache(maxsize=2**14)(parse_line)
        self._cpus = self._nics = 1

    def schedule(self) -> GoalSchedule:
        self._ranks = self._header()
        programs: dict[int, RankProgram] = {}
        while self._skip_blanks():
            rank = self._opening()
            if rank in programs:
                first = programs[rank].line
                raise self._error(f"rank {rank} already has a block, at line {first}")
            end = self._text.find("}", self._position)
            if end < 0:
                raise self._error(f"the block of rank {rank} is never closed with }}")
            programs[rank] = self._program(self._text[self._position : end])
            self._move_to(end + 1)
        in_order = dict(sorted(programs.items()))
        irequires = "irequires" in self._text
        return GoalSchedule(self._source, self._ranks, self._cpus, self._nics, irequires, in_order)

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

    def _program(self, body: str) -> RankProgram:
        """Most ranks differ from an earlier one only in their peers, and are not parsed again."""
        parts = _PEER.split(body)
        peers = list(map(int, parts[2::3]))
        del parts[2::3]
        shape = tuple(parts)
        block = self._shapes.get(shape)
        if block is None or max(peers, default=0) >= self._ranks:
            block, parsed = self._parse(body)
            if parsed == peers:  # so the shape holds no peer, spelled in some other way
                self._shapes[shape] = block
            peers = parsed
        return RankProgram(block, (*peers, ANY), self._line)

    def _parse(self, body: str) -> tuple[Block, list[int]]:
        draft = _Draft()
        for offset, line in enumerate(body.split("\n")):
            if line := line.strip():
                try:
                    statement = self._parse_line(line)
                    if isinstance(statement, Dependency):
                        draft.link(statement)
                    elif statement.peer >= self._ranks:
                        raise LineError(self._no_such(statement.peer))
                    else:
                        draft.add(statement, offset)
                except LineError as error:
                    raise self._error(str(error), offset) from None
        block, peers = draft.finish()
        self._cpus = max(self._cpus, 1 + max((s.cpu for s in block.statements), default=0))
        self._nics = max(self._nics, 1 + max((s.nic for s in block.statements), default=0))
        return block, peers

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
    """A block as far as it has been read."""

    def __init__(self) -> None:
        self._actions: list[tuple[Action, int]] = []
        self._places: dict[str, int] = {}
        self._dependencies: list[int] = []
        self._after_start: defaultdict[int, list[int]] = defaultdict(list)
        self._after_end: defaultdict[int, list[int]] = defaultdict(list)

    def add(self, action: Action, line: int) -> None:
        if action.label in self._places:
            raise LineError(f"the label {quoted(action.label)} is already used in this block")
        if action.label:
            self._places[action.label] = len(self._actions)
        self._actions.append((action, line))
        self._dependencies.append(0)

    def link(self, dependency: Dependency) -> None:
        try:
            later, earlier = self._places[dependency.later], self._places[dependency.earlier]
        except KeyError as error:
            label = quoted(error.args[0])
            raise LineError(f"no earlier line of this block has the label {label}") from None
        (self._after_start if dependency.on_start else self._after_end)[earlier].append(later)
        self._dependencies[later] += 1

    def finish(self) -> tuple[Block, list[int]]:
        statements, peers = [], []
        for place, (action, line) in enumerate(self._actions):
            label, kind, amount, peer, tag, cpu, nic = action
            if peer != ANY:
                peers.append(peer)
            slot = ANY_PEER if peer == ANY else len(peers) - 1
            starts = tuple(self._after_start.get(place, ()))
            ends = tuple(self._after_end.get(place, ()))
            statements.append(
                Statement(kind, amount, tag, slot, cpu, nic, label, line, starts, ends)
            )
        counts = tuple(self._dependencies)
        independent = [each for each, count in zip(statements, counts, strict=True) if not count]
        return Block(tuple(statements), counts, tuple(independent)), peers
