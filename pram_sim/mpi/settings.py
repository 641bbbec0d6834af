"""The choices of a run that are not the machine's."""

from pram_sim.collectives import all_reduces, broadcasts
from pram_sim.options import unknown

_COMPUTE = ("measured", "none")


def check_settings(
    compute: object = "measured", all_reduce: object = "auto", broadcast: object = "auto"
) -> None:
    for what, choice, known in (
        ("way to charge computing", compute, _COMPUTE),
        ("all-reduce algorithm", all_reduce, all_reduces.ALGORITHMS),
        ("broadcast algorithm", broadcast, broadcasts.ALGORITHMS),
    ):
        if choice not in known:
            raise unknown(what, choice, known)
