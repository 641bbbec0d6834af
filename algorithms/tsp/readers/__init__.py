"""Instances from the files and the Python data that people have."""

from algorithms.tsp.readers.sources import as_instance, read_instance

__all__ = ["as_instance", "read_instance"]
