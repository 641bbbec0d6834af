"""Instances from the files and the Python data that people have.

A reader is a function of its data and a `Request`, which carries the options and words the
messages. To add one:

1. Call `check_city_count` before allocating. Raise `request.error(place, cause)` for what is wrong
   or unclear, call `request.warn` for what you assume, and return `request.instance(...)`.
2. Register it. A binary format goes in `_BY_MARK` in `formats.py`, by its first bytes; a text
   format goes in `_read_text` there. A new container for tables need only build a `Grid` and call
   `read_table`. A TSPLIB weight type is an entry of `TSPLIB_METRICS` in `metrics.py`.
3. Add a sample to `tests/readers/test_saved_files.py`, which saves it in every encoding and
   damages it at random.
"""

from algorithms.tsp.readers.sources import as_instance, read_instance

__all__ = ["as_instance", "read_instance"]
