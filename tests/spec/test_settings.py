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


WEEKLY = spec(lam=70, beta=0.99, h=0.7, t=2) | {"season": {"period": "week", "arrivals": "poisson"}}
THREE_DAYS = PAPER | UNIFORM | {"t": 3, "arrivals": "poisson"}


@pytest.mark.parametrize(
    "typed",
    ["0.5,1,1.5", "0.5 1 1.5", "[0.5, 1, 1.5]", "(.5;1;1.5)", "{start=0.5,stop=1.5,num=3}"],
)
def test_a_list_as_people_type_it(typed):
    scenario = load_scenario(None, THREE_DAYS | {"traffic": typed, "prices": typed})
    assert scenario.season.traffic.values == scenario.law.prices == (0.5, 1, 1.5)


@pytest.mark.parametrize("typed", ["{repeat=[1,0.5]}", '{"repeat": [1, 0.5]}', "repeat=[1,0.5]"])
def test_a_pattern_in_toml_or_json(typed):
    appeal = load_scenario(spec(), {"appeal": typed}).season.appeal
    assert (appeal.values, appeal.repeats) == ((1, 0.5), True)


@pytest.mark.parametrize("name", ["visits.csv", "visits.xlsx", "visits.xls", "Visits.ODS"])
def test_a_profile_may_be_the_name_of_any_kind_of_table(saved, name):
    saved("0.5\n1\n1.5\n", name)  # A file is read by what it holds, whatever its name.
    assert load_scenario(None, THREE_DAYS | {"traffic": name}).season.traffic.values[0] == 0.5


@pytest.mark.parametrize(
    "typed",
    ["50:0.04,80:0.07", "50: 4 %, 80: 7%", "[{from=50,off=0.04},{from=80,off=0.07}]"],
)
def test_discounts_as_people_type_them(typed):
    inputs = load_scenario(spec(), {"discounts": typed}).inputs
    numbers = [inputs[f"discount_{key}_{k}"] for k in (1, 2) for key in ("from", "off")]
    assert numbers == [50, 0.04, 80, 0.07]


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("traffic", "0,8,1,1,4"),
        ("traffic", "0,8 1 1,4"),
        ("appeal", "1;0,85;0,6"),
        ("prices", "19,99,24,99"),
        ("prices", "19,99,24,95"),
        ("prices", "1,050.00"),
        ("discounts", "50:0,04"),
    ],
)
def test_decimal_commas_are_refused(name, typed):
    with pytest.raises(InputError, match="Write decimals with a point"):
        load_scenario(None, THREE_DAYS | {name: typed})


@pytest.mark.parametrize("typed", ["1:0.7:3", "1,,0.7"])
def test_a_list_in_another_form_is_shown_the_right_ones(typed):
    with pytest.raises(InputError, match="is not understood. Write it like 1,0.85,0.6 or"):
        load_scenario(None, THREE_DAYS | {"appeal": typed})


def test_whole_numbers_between_commas_are_a_list():
    scenario = load_scenario(None, THREE_DAYS | {"traffic": "0,1,1", "prices": "20,25,30"})
    assert (scenario.season.traffic.values, scenario.law.prices) == ((0, 1, 1), (20, 25, 30))


def test_a_new_period_keeps_what_the_specs_numbers_mean(caplog):
    inputs = load_scenario(WEEKLY, {"period": "day"}).inputs
    expected = {"lam": 10, "beta": 0.99 ** (1 / 7), "h": 0.1, "t": 14}
    assert {name: inputs[name] for name in expected} == pytest.approx(expected)
    assert "from weeks to days" in caplog.text
    assert load_scenario(WEEKLY, {"period": "day", "lam": 12}).lam == 12


def test_a_new_period_needs_new_profiles():
    weekly = WEEKLY | {"season": WEEKLY["season"] | {"traffic": [1, 2]}}
    with pytest.raises(InputError, match="Give traffic for each day too"):
        load_scenario(weekly, {"period": "day"})
    assert load_scenario(weekly, {"period": "day", "traffic": "none"}).season.traffic is None


@pytest.mark.parametrize(
    ("grid", "more", "settings", "cell"),
    [
        ({"h": "1%/week"}, {}, {}, {}),
        ({"h": ["1%/week", "2%/week"]}, {}, {}, {"h": 0.2}),
        (
            {"h": "1%/week", "c": {"low": 9, "high": 20}},
            {"design": {"method": "lhs", "n": 4}},
            {},
            {},
        ),
        (
            {"h": None},
            {"cases": {"columns": {"name": ["Hat", "Scarf"], "h": ["2%/week", "1%/week"]}}},
            {"case": "Scarf"},
            {},
        ),
    ],
)
def test_holding_as_a_share_follows_a_new_cost(grid, more, settings, cell):
    source = spec(**grid) | {"season": {"period": "week"}} | more
    assert load_scenario(source, settings | {"c": 30}, cell=cell).h == pytest.approx(0.3)


def test_a_new_distribution_keeps_only_the_prices_and_the_numbers_that_it_needs():
    listed = spec(UNIFORM | {"prices": [20, 35]})
    normal = load_scenario(listed, {"distribution": "normal", "w_mean": 30, "w_sd": 5})
    assert (normal.numbers, normal.law.prices) == ({"w_mean": 30, "w_sd": 5}, (20, 35))
    triangular = load_scenario(listed, {"distribution": "triangular", "w_mode": 20})
    assert triangular.numbers == UNIFORM | {"w_mode": 20}
    survey = load_scenario(listed, {"distribution": '{distribution="empirical",values=[25,40]}'})
    assert survey.law.steps == ((25, 40), (1, 0.5))


def test_discounts_are_replaced_whole_or_by_number():
    tiers = [{"from": 5, "off": [0.1, 0.2]}, {"from": 9, "off": 0.3}]
    source = spec() | {"order": {"discounts": tiers}}
    assert load_scenario(source, {"discount_off_1": 0.15}).inputs["discount_off_1"] == 0.15
    replaced = load_scenario(source, {"discounts": "7:0.05"}).inputs
    assert replaced == PAPER | UNIFORM | {"discount_from_1": 7, "discount_off_1": 0.05}


def test_a_clearance_needs_no_cost_and_no_choice_of_pack():
    clearance = {"on_hand": 5, "quantity": "0"}
    assert load_scenario(None, {"lam": 0.5, "t": 9} | UNIFORM | clearance).c == 0
    assert "pack" not in load_scenario(spec() | {"order": {"pack": [6, 12]}}, clearance).inputs
