"""Published parameters of real networks."""

from dataclasses import dataclass

from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.models import Bsp, NamedModel


@dataclass(frozen=True)
class Preset:
    """A model with measured parameters, the conditions of the measurement, and its source."""

    model: NamedModel
    note: str
    source: str


def _fitted(*parameters: float, eager: int) -> Preset:
    latency, overhead, gap, byte_gap = parameters
    model = LogGP(latency, overhead, gap, byte_gap, S=eager, H=2, unit="ns")
    return Preset(model, "same rack", "DanieleDeSensi/cloud_noise, simulations/loggp_params.py")


def _oxford(gap: float, barrier: float, *, processors: int, megaflops: float) -> Preset:
    """`gap` is twice the source's figure, whose word has 4 bytes."""
    note = f"p = {processors}, {megaflops} Mflop/s"
    source = "thiagokokada/bsplib, include/bsp_parameters.ascii"
    return Preset(Bsp(gap, barrier, unit="flop"), note, source)


PRESETS = {
    "piz-daint": _fitted(500, 0, 6000, 0.11, eager=4096),
    "alps": _fitted(1900, 230, 0, 0.079, eager=4096),
    "azure-hpc": _fitted(1700, 0, 1000, 0.046, eager=4096),
    "aws-hpc": _fitted(28000, 0, 0, 0.17, eager=65536),
    "gcp-hpc": _fitted(23000, 0, 0, 0.39, eager=65536),
    "loggopsim": Preset(LogGP(2500, 1500, 1000, 6, unit="ns"), "defaults", "spcl/LogGOPSim"),
    "cray-t3d": _oxford(4.7, 387, processors=256, megaflops=12),
    "cray-t3e": _oxford(3.32, 751, processors=16, megaflops=46.7),
    "ibm-sp2": _oxford(22.8, 5412, processors=8, megaflops=26),
    "ethernet-100": _oxford(61.8, 18347, processors=8, megaflops=88),
}
