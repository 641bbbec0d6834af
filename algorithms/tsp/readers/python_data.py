"""Instances from arrays, nested lists and data frames."""

import os

import numpy as np

from algorithms.tsp.instance import Instance
from algorithms.tsp.readers.sources import read_instance


def as_instance(data: object, *, empty_is_missing: bool = False) -> Instance:
    if isinstance(data, Instance):
        return data
    if isinstance(data, str | os.PathLike):
        return read_instance(data, empty_is_missing=empty_is_missing)
    if isinstance(data, list):
        data = [[np.inf if cell is None else cell for cell in row] for row in data]
    return Instance(np.asarray(data))
