"""Keeping Python's cycle collector from dominating a large run."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_wanted: list[int] = []  # by the runs under way, after the threshold that the first one found
_HIGHEST = 2**31 - 1


@contextmanager
def rare_collections(live_objects: int) -> Iterator[None]:
    """Collect only after about as many new objects as the run keeps alive anyway.

    Messages outlive the young generations and then die without cycles, so by default the
    collector walks the whole machine again and again, and finds nothing.
    """
    threshold = min(live_objects, _HIGHEST)
    with _lock:
        _wanted.extend([threshold] if _wanted else [gc.get_threshold()[0], threshold])
        _apply()
    try:
        yield
    finally:
        with _lock:
            del _wanted[_wanted.index(threshold, 1)]
            _apply()
            if len(_wanted) == 1:
                _wanted.clear()


def _apply() -> None:
    gc.set_threshold(_wanted[0] and max(_wanted))  # 0 means that the user turned collection off
