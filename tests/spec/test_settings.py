"""One scenario from settings, with or without a spec. The products here are made up."""

import pytest

from pipeline import InputError
from pipeline.spec.settings import load_scenario
from tests.helpers import PAPER, UNIFORM, spec

MIXTURE = {
    "distribution": "mixture",
    "components": [{"weight": 0.5, "a": 15, "b": 30}, {"a": 30, "b": 45}],
    "prices": [20, 35],
}
CATALOGUE = spec(c=None) | {"cases": {"columns": {"name": ["Hat", "Scarf"], "c": [20, 25]}}}


def test_a_setting_replaces_the_specs_value_even_off_its_grid():
    scenario = load_scenario(spec(lam=[0.3, 0.6]), {"λ": "0.45"})
    assert scenario.inputs == PAPER | UNIFORM | {"lam": 0.45}


def test_a_numbered_setting_goes_to_its_component():
    scenario = load_scenario(spec(MIXTURE), {"b_2": 60})
    assert scenario.inputs["b_1"] == 30
    assert scenario.inputs["b_2"] == 60


def test_a_product_is_picked_by_name():
    assert load_scenario(CATALOGUE, {"case": "Scarf"}).inputs["c"] == 25


@pytest.mark.parametrize(
    ("source", "settings", "start"),
    [
        (spec(), {"beta": 99.9}, "beta = 99.9 is not in (0, 1]."),
        (spec(), {"a": 50}, "a = 50 is not below b = 45."),
        (spec(), {"rho": 30}, "rho = 30 is not below c = 20."),
        (spec(MIXTURE), {"b_2": -1}, "components[2].b = -1 is not above 0."),
        (spec(), {"c": [20, 25]}, "c should be one value."),
        (spec(), {"lam": 0.5, "λ": 0.5}, "lam is given twice."),
        (spec(c=[20, 25]), {}, "spec has several values of c. Choose one of each, as in: c=20"),
        (CATALOGUE, {}, "spec has several values of case. Choose one of each, as in: case='Hat'"),
        (CATALOGUE, {"case": "Scraf"}, "No product is named 'Scraf'. Did you mean Scarf?"),
        (None, PAPER, "Missing a and b. Give each, or name a spec."),
    ],
)
def test_an_error_names_the_setting_and_no_section(source, settings, start):
    with pytest.raises(InputError) as caught:
        load_scenario(source, settings)
    assert str(caught.value).startswith(start)
