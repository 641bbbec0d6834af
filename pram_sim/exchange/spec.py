"""Reading cost models and topologies from text such as `bsp:g=2,l=50` or `alps:L=5000`."""

import dataclasses

from pram_sim.errors import InputError
from pram_sim.exchange.links import Links
from pram_sim.exchange.loggp import LogGP, LogP
from pram_sim.exchange.models import Bsp, Constant, CostModel, Free, Hockney, NamedModel
from pram_sim.exchange.pieces import Pieces
from pram_sim.exchange.presets import PRESETS
from pram_sim.exchange.topology import TOPOLOGIES, LeafSpine, Topology
from pram_sim.options import unknown
from pram_sim.specs import name_and_settings

_MODELS: dict[str, type[NamedModel]] = {
    model.name: model for model in (Free, Constant, Hockney, Bsp, LogP, LogGP, Pieces, Links)
}


def exchange_model(spec: str | CostModel) -> CostModel:
    """The cost model that a spec names: a model or a preset, then `:name=value,...`."""
    if isinstance(spec, CostModel):
        return spec
    if isinstance(spec, type) and issubclass(spec, CostModel):
        raise InputError(f"exchange takes a model, not its class: write {spec.__name__}(...)")
    if not isinstance(spec, str):
        raise InputError(
            f"exchange must be a spec such as 'bsp:g=2,l=50', or a CostModel, not {spec!r}"
        )
    name, settings = name_and_settings(spec)
    if name not in _MODELS and name not in PRESETS:
        raise unknown("exchange model or preset", name, [*_MODELS, *PRESETS])
    try:
        return _build(name, settings)
    except InputError as error:
        raise InputError(f"exchange {spec!r}: {error}") from None


def _build(name: str, settings: str) -> CostModel:
    if name in PRESETS:
        preset = PRESETS[name].model
        return dataclasses.replace(preset, **preset.read_settings(settings))
    return _MODELS[name].from_settings(settings)


def topology_from(spec: str | Topology) -> Topology:
    if isinstance(spec, Topology):
        return spec
    name, settings = name_and_settings(spec) if isinstance(spec, str) else ("", "")
    if name in TOPOLOGIES and not settings:
        return TOPOLOGIES[name]
    if name in TOPOLOGIES:
        raise InputError(f"topology {spec!r}: {name} has no parameters")
    if name != LeafSpine.name:
        raise unknown("topology", name or spec, [*TOPOLOGIES, LeafSpine.name])
    try:
        return LeafSpine.from_settings(settings)
    except InputError as error:
        raise InputError(f"topology {spec!r}: {error}") from None


def time_unit(exchange: str | CostModel, within: str | CostModel | None = None) -> str | None:
    """The unit that a machine's models name, if either does."""
    return exchange_model(exchange).unit or exchange_model(within or "free").unit
