"""The two ways to an instance. Each loads the readers only once it needs them."""

import math
import os
import re
from collections.abc import Mapping
from numbers import Real
from pathlib import PurePath

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.generated import example, random_instance
from algorithms.tsp.readers.request import Request
from pram_sim import InputError
from pram_sim.files import PathLike, read_bytes, source_name


def read_instance(
    source: PathLike | None = None,
    *,
    sheet: str | None = None,
    empty_is_missing: bool = False,
    missing: float | str | None = None,
    columns: str | Mapping[str, str | int] | None = None,
) -> Instance:
    """The instance in a file, on standard input ("-"), "random:N[:SEED]", or the paper's example.

    `sheet` chooses among a workbook's sheets, or the matrices in JSON or code. `empty_is_missing`
    reads a table's empty cells, and NaN, as missing arcs; otherwise they are refused. `missing` is
    a number or a word that stands for no arc. `columns` gives the heading, or the number from 1,
    of a list's columns, as "from=Depot,to=Shop,distance=3" or as a mapping.
    """
    source = "example" if source is None else source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected the path of an instance, not {type(source).__name__}")
    if not isinstance(sheet, str | None):
        raise InputError(f"sheet must be the name of a sheet, not {sheet!r}")
    options = sheet, empty_is_missing, _missing(missing), _columns(columns)
    request = Request(source_name(source), _instance_name(source), *options)
    if isinstance(source, str) and (source == "example" or source.startswith("random:")):
        request.refuse_sheet()
        request.refuse_columns()
        return example() if source == "example" else random_instance(source)
    from algorithms.tsp.readers.formats import read_file

    return read_file(read_bytes(source), request)


def as_instance(
    data: object,
    *,
    empty_is_missing: bool = False,
    missing: float | str | None = None,
    columns: str | Mapping[str, str | int] | None = None,
) -> Instance:
    """The instance in an array, nested lists, a pandas frame or a file. `data` is not changed.

    Infinity, a masked cell, or None in a list means no arc. NaN is refused, unless it fills one
    triangle, which then mirrors the other, or `empty_is_missing` makes it a missing arc.
    `missing` and `columns` are as in `read_instance`.
    """
    if isinstance(data, Instance):
        if missing is not None or columns is not None:
            raise InputError("missing and columns apply to reading, and an Instance has been read")
        return data
    if isinstance(data, str | os.PathLike):
        return read_instance(
            data, empty_is_missing=empty_is_missing, missing=missing, columns=columns
        )
    from algorithms.tsp.readers.python_data import read_data

    options = None, empty_is_missing, _missing(missing), _columns(columns)
    return read_data(data, Request("matrix", "matrix", *options))


def _missing(value: object) -> float | str | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise InputError(f"missing must be a number or a word, not {value!r}")
    from algorithms.tsp.readers.cells import loose_value

    text = str(value).strip()
    number = loose_value(text)
    return number if math.isfinite(number) else text.casefold()


def _columns(given: object) -> dict[str, str]:
    if given is None:
        return {}
    from algorithms.tsp.readers.tables.headings import named_columns

    return named_columns(given)


def _instance_name(source: PathLike) -> str:
    unpacked = re.sub(r"\.(gz|xz|bz2)\Z", "", os.fspath(source))
    return "stdin" if source == "-" else PurePath(unpacked).stem
