"""The two ways to an instance. Each loads the readers only once it needs them."""

import os
import re
from pathlib import PurePath

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.generated import example, random_instance
from algorithms.tsp.readers.request import Request
from pram_sim import InputError
from pram_sim.files import PathLike, read_bytes, source_name


def read_instance(
    source: PathLike | None = None, *, sheet: str | None = None, empty_is_missing: bool = False
) -> Instance:
    """The instance in a file, on standard input ("-"), "random:N[:SEED]", or the paper's example.

    `sheet` chooses among a workbook's sheets. `empty_is_missing` reads a table's empty cells, and
    NaN, as missing arcs; otherwise they are refused.
    """
    source = "example" if source is None else source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected the path of an instance, not {type(source).__name__}")
    if not isinstance(sheet, str | None):
        raise InputError(f"sheet must be the name of a sheet, not {sheet!r}")
    request = Request(source_name(source), _instance_name(source), sheet, empty_is_missing)
    if isinstance(source, str) and (source == "example" or source.startswith("random:")):
        request.refuse_sheet()
        return example() if source == "example" else random_instance(source)
    from algorithms.tsp.readers.formats import read_file

    return read_file(read_bytes(source), request)


def as_instance(data: object, *, empty_is_missing: bool = False) -> Instance:
    """The instance in an array, nested lists, a pandas frame or a file. `data` is not changed.

    Infinity, a masked cell, or None in a list means no arc. NaN is refused, unless it fills one
    triangle, which then mirrors the other, or `empty_is_missing` makes it a missing arc.
    """
    if isinstance(data, Instance):
        return data
    if isinstance(data, str | os.PathLike):
        return read_instance(data, empty_is_missing=empty_is_missing)
    from algorithms.tsp.readers.python_data import read_data

    return read_data(data, Request("matrix", "matrix", empty_is_missing=empty_is_missing))


def _instance_name(source: PathLike) -> str:
    unpacked = re.sub(r"\.(gz|xz|bz2)\Z", "", os.fspath(source))
    return "stdin" if source == "-" else PurePath(unpacked).stem
