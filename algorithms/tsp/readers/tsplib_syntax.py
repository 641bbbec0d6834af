"""Splitting a TSPLIB file into its keywords and sections."""

import re
from dataclasses import dataclass, field

from algorithms.tsp.readers.request import Request, quoted

_KEYWORDS = {
    "NAME",
    "TYPE",
    "COMMENT",
    "DIMENSION",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "EDGE_DATA_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
}
_KEYWORD_LINE = re.compile(r"([A-Za-z]\w*)\s*[:=]?\s*(.*)")
_TELLTALE = re.compile(
    r'^[ \t"]*(?:EDGE_WEIGHT_\w+|(?:NODE_COORD|TOUR|EDGE_DATA)_SECTION'
    r"|TYPE[ \t:]+(?:A?TSP|CVRP|SOP|HCP|TOUR)[ \t]*$)",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"line {self.number}"


@dataclass(frozen=True)
class Entry:
    """A keyword, the value on its line, and, if it opens a section, the lines of data."""

    keyword: str
    value: str
    place: str
    lines: list[Line] = field(default_factory=list)


def is_tsplib(text: str) -> bool:
    return _TELLTALE.search(text, 0, 65536) is not None


def split_entries(text: str, request: Request) -> dict[str, Entry]:
    """The entries of a file by their keywords, in capitals."""
    entries: dict[str, Entry] = {}
    section: Entry | None = None
    stripped = (Line(number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    lines = (line for line in stripped if line.text and not line.text.startswith("#"))
    for line in lines:
        entry = _entry(line)
        if entry is None:
            _take_data(line, section, request)
        elif entry.keyword == "EOF":
            break
        elif entry.keyword != "COMMENT":
            _check_not_repeated(entry, entries, request)
            entries[entry.keyword] = entry
            section = entry if _opens_section(entry.keyword) else None
    if (extra := next(lines, None)) and extra.text.upper() != "EOF":
        request.warn(extra.place, "what follows EOF is ignored")
    return entries


def _opens_section(keyword: str) -> bool:
    return keyword.endswith("_SECTION") or keyword == "FIXED_EDGES"


def _entry(line: Line) -> Entry | None:
    match = _KEYWORD_LINE.fullmatch(line.text)
    if not match:
        return None
    keyword, value = match[1].upper(), match[2]
    if _opens_section(keyword):
        return Entry(keyword, "", line.place, [Line(line.number, value)] if value else [])
    return Entry(keyword, value, line.place) if keyword in _KEYWORDS or keyword == "EOF" else None


def _take_data(line: Line, section: Entry | None, request: Request) -> None:
    if section:
        section.lines.append(line)
    elif len(request.warnings) < 10:
        request.warn(line.place, f"{quoted(line.text)} is not a TSPLIB keyword, and is ignored")


def _check_not_repeated(entry: Entry, entries: dict[str, Entry], request: Request) -> None:
    earlier = entries.get(entry.keyword)
    if earlier and (_opens_section(entry.keyword) or earlier.value != entry.value):
        raise request.error(entry.place, f"{entry.keyword} was already given on {earlier.place}")
