"""The command line that the study scripts share. Copy this file along with one of them."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path

from pram_sim.study import SweepResult


def run(
    study: Callable[..., SweepResult],
    docstring: str,
    details: Callable[[SweepResult], Iterable[str]] = lambda result: (),
) -> None:
    """Run a study and print its findings. The docstring's first paragraph is the title."""
    title, _, question = docstring.partition("\n\n")
    parser = argparse.ArgumentParser(description=title)
    folder = Path("out", Path(parser.prog).stem)
    parser.add_argument("--out", default=folder, help="the results' folder")
    parser.add_argument("--small", action="store_true", help="a quick trial")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    result = study(title=title, question=" ".join(question.split()), **vars(parser.parse_args()))
    print(title, *result.findings, sep="\n\n", end="\n\n")
    lines = () if result.failures else details(result)
    print(*lines, f"Report: {result.report}", sep="\n")
    raise SystemExit("\n".join(result.failures) or 0)
