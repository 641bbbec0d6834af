"""The `presets` command."""

import json
from typing import Any

import typer

from pram_sim.cli.parameters import AsJson
from pram_sim.exchange.presets import PRESETS


def presets(as_json: AsJson = False) -> None:
    """List the measured networks that --exchange takes by name.

    Example: pram-sim presets --json
    """
    entries = {
        name: {
            "model": preset.model.name,
            "parameters": preset.model.settings(),
            "unit": preset.model.unit,
            "spec": str(preset.model),
            "note": preset.note,
            "source": preset.source,
        }
        for name, preset in PRESETS.items()
    }
    typer.echo(json.dumps(entries, indent=2) if as_json else _listing(entries))


def _listing(entries: dict[str, dict[str, Any]]) -> str:
    """The presets under their sources, each with a spec that can be copied and edited."""
    sections: dict[str, list[str]] = {}
    for name, entry in entries.items():
        spec = entry["spec"].partition(",unit=")[0]
        heading = f"Times in {entry['unit']}, from {entry['source']}"
        sections.setdefault(heading, []).append(f"  {name:<13} {spec}  ({entry['note']})")
    paragraphs = ["\n".join([heading, *lines]) for heading, lines in sections.items()]
    advice = (
        "Use one as --exchange alps, or change a parameter: --exchange alps:L=5000.\n"
        "Give --task-time in the same unit."
    )
    return "\n\n".join([*paragraphs, advice])
