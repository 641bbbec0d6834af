"""Reading a cost model from text such as `bsp:g=2,l=50` or `alps:L=5000`."""

import dataclasses
from typing import Any

from pram_sim.errors import InputError
from pram_sim.exchange.loggp import LogGP, LogP
from pram_sim.exchange.models import Bsp, Constant, CostModel, Free, Hockney, NamedModel
from pram_sim.exchange.presets import PRESETS
from pram_sim.options import unknown

_MODELS: dict[str, type[NamedModel]] = {
    model.name: model for model in (Free, Constant, Hockney, Bsp, LogP, LogGP)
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
    name, _, settings = (part.strip() for part in spec.partition(":"))
    if name not in _MODELS and name not in PRESETS:
        raise unknown("exchange model or preset", name, [*_MODELS, *PRESETS])
    try:
        return _build(name, settings)
    except InputError as error:
        raise InputError(f"exchange {spec!r}: {error}") from None


def _build(name: str, settings: str) -> CostModel:
    if name in PRESETS:
        preset = PRESETS[name].model
        return dataclasses.replace(preset, **_read_settings(type(preset), settings))
    model = _MODELS[name]
    values = _read_settings(model, settings)
    needed = [f.name for f in dataclasses.fields(model) if f.default is dataclasses.MISSING]
    if missing := [key for key in needed if key not in values]:
        form = ",".join(f"{key}=NUMBER" for key in needed)
        raise InputError(f"no value for {', '.join(missing)}: write {name}:{form}")
    return model(**values)


def _read_settings(model: type[NamedModel], settings: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for setting in filter(None, map(str.strip, settings.split(","))):
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"expected NAME=NUMBER between commas, not {setting!r}")
        if key in values:
            raise InputError(f"{key} is given twice")
        if key != "unit" and key not in model.parameters():
            raise _not_a_parameter(key, model)
        values[key] = text if key == "unit" else _number(key, text)
    return values


def _not_a_parameter(key: str, model: type[NamedModel]) -> InputError:
    if not model.parameters():
        return InputError(f"{model.name} has no parameters")
    error = unknown("parameter", key, model.parameters())
    if model is LogP and key in LogGP.parameters():
        return InputError(f"{error}. Or use loggp, which has {key}")
    return error


def _number(key: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{key} must be a number, not {text!r}") from None
