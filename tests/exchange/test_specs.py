import dataclasses
import json
import math
import pickle

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from pram_sim import InputError, exchange_model
from pram_sim.cli.presets import presets
from pram_sim.exchange.loggp import LogGP, LogP
from pram_sim.exchange.models import Bsp, Constant, Free, Hockney

PUBLISHED = {
    "piz-daint": LogGP(500, 0, 6000, 0.11, S=4096, H=2, unit="ns"),
    "alps": LogGP(1900, 230, 0, 0.079, S=4096, H=2, unit="ns"),
    "azure-hpc": LogGP(1700, 0, 1000, 0.046, S=4096, H=2, unit="ns"),
    "aws-hpc": LogGP(28000, 0, 0, 0.17, S=65536, H=2, unit="ns"),
    "gcp-hpc": LogGP(23000, 0, 0, 0.39, S=65536, H=2, unit="ns"),
    "loggopsim": LogGP(2500, 1500, 1000, 6, S=65535, unit="ns"),
    "cray-t3d": Bsp(l=387, g=4.7, unit="flop"),
    "cray-t3e": Bsp(l=751, g=3.32, unit="flop"),
    "ibm-sp2": Bsp(l=5412, g=22.8, unit="flop"),
    "ethernet-100": Bsp(l=18347, g=61.8, unit="flop"),
}
SPECS = {
    "free": Free(),
    "constant:c=5": Constant(5),
    "hockney:beta=0.5,alpha=1e2": Hockney(100, 0.5),
    " bsp : g = 2 , l = 50 ,": Bsp(2, 50),
    "logp:L=6,o=2,g=4": LogP(6, 2, 4),
    "loggp:L=6,o=2,g=4,G=1": LogGP(6, 2, 4, 1, O=0, S=65535),
    "loggp:L=6,o=2,g=4,G=1,O=3,S=0,unit=µs": LogGP(6, 2, 4, 1, O=3, S=0, unit="µs"),
    "alps:L=5000": LogGP(5000, 230, 0, 0.079, S=4096, H=2, unit="ns"),
    **PUBLISHED,
}


@pytest.mark.parametrize("spec", SPECS)
def test_a_spec_gives_its_model_and_survives_printing_and_pickling(spec):
    model = exchange_model(spec)
    assert model == SPECS[spec]
    assert exchange_model(str(model)) == pickle.loads(pickle.dumps(model)) == model


@given(st.lists(st.floats(0, 1e99), min_size=6, max_size=6))
def test_any_parameters_read_back_exactly(values):
    assert exchange_model(str(LogGP(*values))) == LogGP(*values)


def test_a_changed_copy_keeps_its_kind_and_unit():
    assert dataclasses.replace(exchange_model("cray-t3e"), l=1).unit == "flop"
    assert str(dataclasses.replace(LogP(6, 2, 4), L=7)) == "logp:L=7,o=2,g=4"


def test_a_subclass_does_not_print_as_the_model_that_it_changes():
    class Slower(Constant):
        pass

    assert "Slower" in str(Slower(5))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("hokney:alpha=1,beta=1", "Did you mean 'hockney'"),
        ("Alps", "Did you mean 'alps'"),
        ("piz_daint", "Did you mean 'piz-daint'"),
        ("", "Choose from: free"),
        ("hockney:alfa=1,beta=1", "Did you mean 'alpha'"),
        ("alps:l=5", "Did you mean 'L'"),
        ("cray-t3e:L=5", "Did you mean 'l'"),
        ("logp:L=1,o=1,g=1,G=1", "use loggp"),
        ("free:c=1", "no parameters"),
        ("bsp", "no value for g, l"),
        ("loggp:L=1,o=1,g=1", "no value for G"),
        ("bsp:g=1,l=2,g=1", "g is given twice"),
        ("constant:5", "NAME=NUMBER"),
        ("constant:c=0,5", "NAME=NUMBER"),
        ("constant:c=", "c must be a number"),
        ("alps:L=5us", "L must be a number, not '5us'"),
        ("alps:L=-1", "L must be a finite number, 0 or more"),
        ("alps:S=inf", "S must be a finite"),
        ("constant:c=nan", "c must be a finite"),
        ("constant:c=1e999", "c must be a finite"),
        ("constant:c=1,unit=<b>", "unit must be one word"),
        (None, "must be a spec"),
        (Free, "not its class"),
    ],
)
def test_a_wrong_spec_is_refused_with_its_cause(spec, message):
    with pytest.raises(InputError, match=message):
        exchange_model(spec)


@pytest.mark.parametrize("value", [-1, math.inf, math.nan, "5", None, True])
@pytest.mark.parametrize("model", [Constant(1), Hockney(1, 1), Bsp(1, 1), LogGP(1, 1, 1, 1)])
def test_the_classes_check_every_parameter_too(model, value):
    for parameter in {field.name for field in dataclasses.fields(model)} - {"unit"}:
        with pytest.raises(InputError, match=f"parameter {parameter} must"):
            dataclasses.replace(model, **{parameter: value})


def presets_output(*arguments):
    app = typer.Typer()
    app.command()(presets)
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0
    return result.stdout


def test_the_command_lists_every_preset_as_json():
    listed = json.loads(presets_output("--json"))
    assert {name: exchange_model(entry["spec"]) for name, entry in listed.items()} == PUBLISHED
    assert listed["ibm-sp2"]["parameters"] == {"g": 22.8, "l": 5412}
    assert all(entry["source"] and entry["unit"] for entry in listed.values())


def test_the_plain_listing_has_specs_that_can_be_copied():
    rows = [line.split() for line in presets_output().splitlines() if line.startswith("  ")]
    assert {row[0]: exchange_model(row[1]) for row in rows} == {
        name: dataclasses.replace(model, unit=None) for name, model in PUBLISHED.items()
    }
