"""What the headings of a list of places or of arcs mean. Every word of a heading counts."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from algorithms.tsp.readers.cells import is_whole
from algorithms.tsp.readers.tables.names import folded
from pram_sim import InputError
from pram_sim.options import unknown

Roles = dict[str, list[int]]

LIST_HINT = (
    "A list needs the header name,x,y or name,latitude,longitude or from,to,distance. "
    "Or give its columns by heading or number, as --columns name=1,x=2,y=3 (in Python, columns=)"
)

# The words of each role, the most telling first, and without accents.
_WORDS = {
    "name": "name city place town location label название город имя пункт id node"
    " nom nombre nome naam stadt ort ville ciudad citta cidade 名称",
    "x": "x х easting",
    "y": "y у northing",
    "z": "z",
    "latitude": "latitude lat широта latitud latitudine breitengrad breite 纬度 緯度",
    "longitude": "longitude lon lng long долгота longitud longitudine langengrad lange 经度 経度",
    "from": "from source origin start откуда из input src orig von de da van desde origen origem"
    " origine depart 起点",
    "to": "to target destination end куда в dest dst nach ziel a naar vers hasta para destino"
    " destinazione arrivee 终点",
    "distance": "distance dist length km miles cost weight time расстояние длина стоимость км"
    " distances distancia distanza distanz entfernung strecke afstand 距离 距離 kilometers"
    " kilometres meters metres duration durations times время dauer duree minutes seconds",
}
_ROLE_OF = {word: role for role, words in _WORDS.items() for word in words.split()}
_RANK_OF = {word: rank for rank, word in enumerate(_ROLE_OF)}
_ONLY_FIRST = {"id", "node", "из", "в", "de", "da", "van", "a", "para", "lange"}
_UNITS = {"km", "км", "miles", "kilometers", "kilometres", "meters", "metres", "minutes", "seconds"}
_OF_AN_AXIS = {"m", "м", "cm", "mm", "ft", "coord", "pos", "height", "elevation", "altitude"}
# Of the roles in one heading, the first here is meant: "Y (latitude)", "start_lat", "from_city".
_PRECEDENCE = ({"latitude", "longitude"}, {"x", "y", "z"}, {"from", "to", "distance"}, {"name"})
_KINDS = {
    "arcs": {"from", "to", "distance"},
    "globe": {"latitude", "longitude"},
    "plane": {"x", "y"},
}
_MOST_WORDS = 4
# Where words are run together: startNode, xcoord.
_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])|(?i:\B(?=coord|name\b))")
_END_OF_ARC = re.compile(r"(?:city|node|town|place|point|stop|город)[ _]?([12ab])")


def roles(headings: Sequence[str], chosen: Mapping[str, str]) -> Roles:
    """For each role, the column that the user chose, or else those whose heading suits it best."""
    named = {role: _find(wanted, headings) for role, wanted in chosen.items()}
    if not all(named.values()):
        return {}
    ranked: dict[str, dict[tuple[int, ...], list[int]]] = {}
    for index, heading in enumerate(headings):
        if (
            not is_whole(heading)
            and [index] not in named.values()
            and (word := _telling_word(words := _words(heading)))
        ):
            rank = word != words[0], _RANK_OF[word], len(words) > 1
            ranked.setdefault(_ROLE_OF[word], {}).setdefault(rank, []).append(index)
    found = {role: columns[min(columns)] for role, columns in ranked.items()}
    ends = [at for at, heading in enumerate(headings) if _END_OF_ARC.fullmatch(heading.casefold())]
    if len(ends) == 2:
        found = {"from": ends[:1], "to": ends[1:]} | found
    # Any third column may begin with z, so it must be worded like the first axis, or plainly.
    plain = _OF_AN_AXIS.union("z", _UNITS, *(_words(headings[at]) for at in found.get("x", ())))
    found["z"] = [at for at in found.get("z", ()) if plain.issuperset(_words(headings[at]))]
    for needed in _KINDS.values():
        if needed.isdisjoint(named) and not named.keys() <= {"name", "z"}:
            found = {role: columns for role, columns in found.items() if role not in needed}
    return {role: columns for role, columns in (found | named).items() if columns}


def list_kinds(found: Roles) -> list[str]:
    """The kinds of list that have columns of these roles."""
    return [kind for kind, needed in _KINDS.items() if needed <= found.keys()]


def is_distance(heading: str) -> bool:
    return _ROLE_OF.get(_telling_word(_words(heading))) == "distance"


@lru_cache(maxsize=1024)
def _words(heading: str) -> list[str]:
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", heading[:200]))
    spaced = re.sub(r"coord[a-z]*", "coord", _JOINT.sub(" ", bare).casefold())
    words = re.findall(r"[^\W_]+", spaced)
    return [word[:-2] if word.endswith("id") and word[:-2] in _ROLE_OF else word for word in words]


def _telling_word(words: list[str]) -> str:
    """The word that gives a heading its role. There is none if two disagree, as in start_time."""
    if len(words) > _MOST_WORDS:
        return ""
    known = [word for word in words if word == words[0] or word not in _ONLY_FIRST]
    known = [word for word in known if word in _ROLE_OF]
    known = [word for word in known if word not in _UNITS] or known
    for tier in _PRECEDENCE:
        if found := [word for word in known if _ROLE_OF[word] in tier]:
            return found[0] if len({_ROLE_OF[word] for word in found}) == 1 else ""
    return ""


def _find(wanted: str, headings: Sequence[str]) -> list[int]:
    found = [at for at, heading in enumerate(headings) if folded(heading) == folded(wanted)]
    return [int(wanted) - 1] * (0 < int(wanted) <= len(headings)) if is_whole(wanted) else found


def is_by_number(chosen: Mapping[str, str]) -> bool:
    """Whether the user has numbered all the columns of a list, so that it needs no header."""
    return all(map(is_whole, chosen.values())) and bool(list_kinds({role: [] for role in chosen}))


def named_columns(given: object) -> dict[str, str]:
    """The option `columns`, as a heading or a number for each role that it names."""
    if isinstance(given, str):
        pairs = [part.partition("=")[::2] for part in re.split(r",(?=\s*\w+\s*=)", given)]
    else:
        pairs = list(given.items()) if isinstance(given, Mapping) else [("", "")]
    chosen: dict[str, str] = {}
    for key, heading in pairs:
        word, text = str(key).strip().casefold(), str(heading).strip()
        if not text:
            raise InputError(f"columns must be like from=Depot,to=Shop,distance=3, not {given!r}")
        if word not in _ROLE_OF:
            raise unknown("role of a column", key, _WORDS)
        if _ROLE_OF[word] in chosen or text in chosen.values():
            raise InputError(f"columns gives a role or a column twice: {given!r}")
        chosen[_ROLE_OF[word]] = text
    return chosen
