"""What the release gave, and how today's answer differs from it."""

import json
from pathlib import Path

DATA = Path(__file__).parent / "data"


def released(name):
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def differences(old, new, path=""):
    """Each released key that is gone or has another value. New keys are no difference."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from differences(value, new[key], f"{path}.{key}")
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{place}]")
    elif (type(old), old) != (type(new), new):  # a reader of JSON can tell 1 from 1.0
        yield f"{path} was {old!r}, and is {new!r}"
