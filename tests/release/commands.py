"""The command's flags, and the keys of the JSON that it writes."""

import io
import json
import sys
from contextlib import redirect_stdout
from functools import cache
from unittest.mock import patch

from release.stored import DATA
from typer.main import get_command

from algorithms.tsp.audit import audit
from pram_sim.cli import app, main


def output_of(*words):
    """What the command prints. It must succeed."""
    out = io.StringIO()
    with patch.object(sys, "argv", ["pram-sim", *map(str, words)]), redirect_stdout(out):
        try:
            main()
        except SystemExit as stop:
            assert not stop.code, out.getvalue()
    return out.getvalue()


def flags():
    """For each command, what each flag and argument takes, and those that it cannot do without."""
    root, found = get_command(getattr(app, "app", None) or app.application()), {}  # either release
    for name, command in {"pram-sim": root, **root.commands}.items():
        takes, required, places = {}, [], iter(range(1, 10))
        for each in command.params:
            is_option = each.param_type_name == "option"
            spellings = each.opts if is_option else [f"argument {next(places)}"]
            takes |= dict.fromkeys(spellings, "nothing" if is_option and each.is_flag else "value")
            required += spellings * each.required
        found[name] = {"takes": takes, "required": required}
    return found


def keys_in(value, path=""):
    """The path of every key. The entries of a list share one."""
    if isinstance(value, list):
        return {key for entry in value for key in keys_in(entry, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{path}.{key}": entry for key, entry in value.items()}
    return set(paths).union(*(keys_in(entry, key) for key, entry in paths.items()))


def _trace(folder, *words):
    output_of(*words, "--exchange", "logp:L=6,o=2,g=4", "--trace", folder / "trace.json")
    return json.loads((folder / "trace.json").read_text(encoding="utf-8"))


def _audit(folder):
    """Only its keys matter, so every trial is shrunk to five cities."""

    def shrunk(measure, trials):
        return map(cache(measure), (trial._replace(n=5, seed=0) for trial in trials))

    return json.loads(json.dumps(audit(mapper=shrunk).as_dict()))


# The keys of solve and replay are held, with their values, by the runs.
DOCUMENTS = {
    "presets": lambda folder: json.loads(output_of("presets", "--json")),
    "audit": _audit,
    "trace of solve": lambda folder: _trace(folder, "solve", "--processors", 8),
    "trace of replay": lambda folder: _trace(folder, "replay", DATA / "ring.goal"),
}
