"""Telling what a source holds, by its content, and handing it to its reader."""

from pathlib import PurePath

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.generated import example, random_instance
from algorithms.tsp.readers.request import Request
from algorithms.tsp.readers.tsplib import read_tsplib
from algorithms.tsp.readers.tsplib_syntax import is_tsplib
from pram_sim.files import PathLike, decode, read_bytes, source_name


def read_instance(
    source: PathLike | None = None, *, sheet: str | None = None, empty_is_missing: bool = False
) -> Instance:
    if source is None or source == "example":
        return example()
    if isinstance(source, str) and source.startswith("random:"):
        return random_instance(source)
    request = Request(source_name(source), PurePath(source).stem, sheet, empty_is_missing)
    text, _ = decode(read_bytes(source), request.source)
    if is_tsplib(text):
        return read_tsplib(text, request)
    import numpy as np

    return request.instance(np.loadtxt(text.splitlines(), delimiter=",", ndmin=2))
