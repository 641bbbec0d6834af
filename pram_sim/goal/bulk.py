"""Reading many blocks of GOAL text at once, if they are spelled as programs write them.

This accepts only what `syntax` accepts, and says nothing of a fault: the reader then goes through
the same blocks line by line.
"""

import string

import numpy as np
from numpy.typing import NDArray

from pram_sim.goal.schedule import WILDCARD, Numbers, Part, Table
from pram_sim.goal.syntax import KEYWORDS
from pram_sim.network.operation import ANY, CALC, RECV, SEND

_PLAIN = (string.ascii_letters + string.digits + "_ \t\n").encode()
_MOST_DIGITS, _LONGEST_LABEL = 18, 64
_PADDING = b" " * _LONGEST_LABEL  # so that a look past the end of a word stays within the text
_MASKS = np.array([2 ** (8 * length) - 1 for length in range(9)], np.uint64)
_STIR = np.uint64(0x9E3779B97F4A7C15)

Flags = NDArray[np.bool_]
Codes = NDArray[np.uint64]


class Unusual(Exception):
    """The text has a fault, or a rare spelling."""


def read_blocks(text: str, first_line: int, ranks: int) -> tuple[Part, dict[int, int]]:
    """The blocks of a text that ends with one, and the line at which each rank's begins."""
    words = _Words(text)
    lines = np.flatnonzero(words.on_line[1:] != words.on_line[:-1])
    first, beyond = words.on_line[lines], words.on_line[lines + 1]
    lines += first_line

    count, head, second = beyond - first, words.code(first), words.code(first + 1)
    opens, closes = head == _code("rank"), head == _code("}")
    edges = np.flatnonzero(opens | closes)
    begins, ends = edges[::2], edges[1::2]
    _need(len(begins) == len(ends) > 0 and begins[0] == 0 and ends[-1] == len(lines) - 1)
    _need(opens[begins] & closes[ends] & (count[begins] == 3) & (count[ends] == 1))
    _need((begins[1:] == ends[:-1] + 1).all() and words.code(first[begins] + 2) == _code("{"))
    owners = words.number(first[begins] + 1, below=ranks)
    blocks = dict(zip(owners.tolist(), lines[begins].tolist(), strict=True))
    _need(len(blocks) == len(begins))
    rank = np.repeat(owners, ends + 1 - begins)

    links = (count == 3) & ((second == _code("requires")) | (second == _code("irequire")))
    acts, links = np.flatnonzero(~(links | opens | closes)), np.flatnonzero(links)
    verb, on_start = first[links] + 1, second[links] == _code("irequire")
    _need((words.length[verb] == 8 + on_start) & (words.last(verb) == ord("s")))

    labelled = words.last(first[acts]) == ord(":")
    fields = _fields(words, first[acts] + labelled, beyond[acts], ranks)
    table = Table(rank=rank[acts], line=lines[acts], **fields)
    # Each mark that has been understood is counted, so no label holds one.
    _need(words.marks == 2 * len(blocks) + np.count_nonzero(labelled) + words.minus_signs)

    named, uses = np.flatnonzero(labelled), np.tile(links, 2)
    labels = _Labels(words, first[acts[named]], rank[acts[named]])
    found = named[labels.find(np.concatenate([verb - 1, verb + 1]), rank[uses])]
    _need(acts[found] < uses)
    waiters, earlier = found.reshape(2, -1)
    return Part(table, 2 * earlier + on_start, waiters, labels.text(named, len(acts))), blocks


def _fields(words: "_Words", verb: Numbers, beyond: Numbers, ranks: int) -> dict[str, Numbers]:
    """The operations whose words, without a label, go from `verb` up to `beyond`."""
    code = words.code(verb)
    is_calc, is_send = code == _code("calc"), code == _code("send")
    option = verb + np.where(is_calc, 2, 4)
    _need((is_calc | is_send | (code == _code("recv"))) & (option <= beyond))
    _need(((beyond - option) & 1 == 0) & (is_calc | (words.last(verb + 1) == ord("b"))))
    fields = {name: np.zeros_like(verb) for name in ("tag", "cpu", "nic")}
    fields["kind"] = np.where(is_calc, CALC, np.where(is_send, SEND, RECV))
    fields["amount"] = words.number(verb + 1, suffix=~is_calc).astype(np.uint64)

    messages = np.flatnonzero(~is_calc)
    way, sends = verb[messages] + 2, is_send[messages]
    _need(words.code(way) == np.where(sends, _code("to"), _code("from")))
    fields["peer"] = np.full_like(verb, ANY)
    fields["peer"][messages] = words.number(way + 1, below=ranks, may_be_any=~sends)

    for name in ("tag", "cpu", "nic"):
        given = np.flatnonzero(option < beyond)
        given = given[words.code(option[given]) == _code(name)]
        _need(name == "cpu" or ~is_calc[given])
        if name == "tag":
            tag = words.number(option[given] + 1, may_be_any=True)
            fields[name][given] = np.where(tag == WILDCARD, ANY, tag)
        else:
            fields[name][given] = words.number(option[given] + 1, below=2**32)
        option[given] += 2
    _need(option == beyond)
    return fields


class _Words:
    """The words of a text, by number. Line n has those from `on_line[n]` up to the next line's."""

    def __init__(self, text: str) -> None:
        _need(text.isascii())
        data = b"\n" + text.encode() + b"\n." + _PADDING  # with a word to follow the last
        self.marks, self.minus_signs = len(data.translate(None, _PLAIN)) - 1, 0
        self.bytes: NDArray[np.uint8] = np.frombuffer(data, np.uint8)
        self._eights: Codes = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
        filled = self.bytes > ord(" ")  # a control character is among the marks
        edges = np.flatnonzero(filled[1:] != filled[:-1])
        self.start: Numbers = edges[::2] + 1
        self.length: Numbers = edges[1::2] - edges[::2]
        self.on_line = np.searchsorted(self.start, np.flatnonzero(self.bytes == ord("\n")))

    def code(self, words: Numbers) -> Codes:
        return self.eight(self.start[words], self.length[words])

    def eight(self, start: Numbers, length: Numbers) -> Codes:
        """Up to eight characters, as a number."""
        return self._eights[start] & _MASKS.take(length, mode="clip")

    def last(self, words: Numbers) -> NDArray[np.uint8]:
        return self.bytes.take(self.start[words] + self.length[words] - 1)

    def number(
        self,
        words: Numbers,
        *,
        below: int = 10**_MOST_DIGITS,
        suffix: Flags | bool = False,
        may_be_any: Flags | bool = False,
    ) -> Numbers:
        start, length = self.start[words], self.length[words] - suffix
        _need((length > 0) & (length <= _MOST_DIGITS))
        is_any = may_be_any & (self.code(words) == _code("-1"))
        self.minus_signs += int(np.count_nonzero(is_any))
        length[is_any] = 0
        value = np.where(is_any, ANY, 0)
        for place in range(length.max(initial=0)):
            digit, within = self.bytes[start + place] - ord("0"), length > place
            _need((digit < 10) | ~within)
            value = np.where(within, 10 * value + digit, value)
        _need(value < below)
        return value


class _Labels:
    """The labels that these words define, each with its colon. They are looked up by a hash."""

    def __init__(self, words: _Words, defining: Numbers, rank: Numbers) -> None:
        start, length = words.start[defining], words.length[defining] - 1
        self._words, self._rank, self._longest = words, rank, int(length.max(initial=1))
        _need(self._longest <= _LONGEST_LABEL and (words.bytes[start] | 32) - ord("a") < 26)
        self._spelling, hashes = self._spelled(start, length, rank)
        for keyword in KEYWORDS:  # the first eight letters will do, as to refuse is always safe
            _need(self._spelling[0] != _code(keyword[:8]))
        self._order = np.argsort(hashes)
        self._hashes = hashes[self._order]
        _need(self._hashes[1:] != self._hashes[:-1])

    def find(self, using: Numbers, rank: Numbers) -> Numbers:
        """Which label each of these words is."""
        start, length = self._words.start[using], self._words.length[using]
        _need(len(self._rank) > 0 or len(using) == 0)
        spelling, hashes = self._spelled(start, length, rank)
        found = self._order.take(np.searchsorted(self._hashes, hashes), mode="clip")
        _need((self._rank[found] == rank) & (length <= self._longest))
        for defined, used in zip(self._spelling, spelling, strict=True):
            _need(defined[found] == used)
        return found

    def text(self, named: Numbers, operations: int) -> bytes:
        table = np.zeros((operations, len(self._spelling) + 1), "<u8")
        table[named, :-1], table[:, -1] = np.transpose(self._spelling), ord("\n")
        return table.tobytes().translate(None, b"\0")

    def _spelled(self, start: Numbers, length: Numbers, rank: Numbers) -> tuple[list[Codes], Codes]:
        spelling = [self._words.eight(start + at, length - at) for at in range(0, self._longest, 8)]
        hashes = np.zeros(len(start), np.uint64)
        for piece in spelling:
            hashes = (hashes ^ piece) * _STIR
            hashes ^= hashes >> 32
        return spelling, hashes + rank.astype(np.uint64) * _STIR


def _code(word: str) -> np.uint64:
    return np.uint64(int.from_bytes(word.encode(), "little"))


def _need(condition: Flags | np.bool_ | bool) -> None:
    if not (condition if isinstance(condition, bool) else condition.all()):
        raise Unusual
