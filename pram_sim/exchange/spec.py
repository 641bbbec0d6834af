"""Reading a cost model from text such as `bsp:g=2,l=50`."""

from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.models import Bsp, Constant, CostModel, Free, Hockney
from pram_sim.options import choose

_MODELS: dict[str, type[CostModel]] = {
    "free": Free,
    "constant": Constant,
    "hockney": Hockney,
    "bsp": Bsp,
    "logp": LogGP,
    "loggp": LogGP,
}


def exchange_model(spec: str | CostModel) -> CostModel:
    """The cost model that a spec names."""
    if isinstance(spec, CostModel):
        return spec
    name, _, settings = spec.partition(":")
    pairs = [setting.split("=") for setting in settings.split(",") if setting]
    return choose("exchange model", name, _MODELS, type)(**{k: float(v) for k, v in pairs})
