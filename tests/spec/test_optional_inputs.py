"""A row with a default is all that specs need to take an optional input. `pack` is made up."""

from dataclasses import replace

import pytest

from pipeline import load_spec
from pipeline.spec.settings import load_scenario
from solver.parameters import GRID, PARAMETERS, Parameter, whole_numbers
from tests.helpers import PAPER, UNIFORM, spec
from tests.spec.refusals import refusal

PACK = Parameter(
    name="pack",
    symbol="k",
    meaning="pack size",
    units="units",
    domain=whole_numbers(1, 100),
    section=GRID,
    default=1,
    dtype="int64",
)


@pytest.fixture(autouse=True)
def _with_pack(monkeypatch):
    monkeypatch.setitem(PARAMETERS, "pack", PACK)


def test_left_out_it_changes_nothing(monkeypatch):
    with_row = load_spec(spec())
    assert "pack" not in with_row.inputs
    monkeypatch.delitem(PARAMETERS, "pack")
    without_row = load_spec(spec())
    assert with_row.fingerprint == without_row.fingerprint
    assert with_row.document == without_row.document


def test_given_it_is_part_of_the_resolved_spec_and_the_fingerprint():
    loaded = load_spec(spec(pack=[12, 6]))
    assert loaded.document["grid"]["pack"] == [6, 12]
    assert load_spec(loaded.document).fingerprint == loaded.fingerprint
    assert load_spec(spec(pack=[6, 24])).fingerprint != loaded.fingerprint


def test_its_row_decides_where_its_dimension_goes(monkeypatch):
    content = spec(pack=[6, 12], rho=[-1, 0], c=[20, 25])
    assert list(load_spec(content).dims) == ["rho", "pack", "c"]
    monkeypatch.setitem(PARAMETERS, "pack", replace(PACK, shares_solve=True))
    assert list(load_spec(content).dims) == ["rho", "c", "pack"]


def test_its_domain_is_checked():
    assert refusal(spec(pack=0)) == "spec: grid.pack = 0 is not a whole number from 1 to 100."


def test_without_a_default_it_is_required(monkeypatch):
    monkeypatch.setitem(PARAMETERS, "pack", replace(PACK, default=None))
    assert "grid.pack is missing." in refusal(spec())


def test_a_log_range_of_it_is_rounded_to_whole_numbers():
    loaded = load_spec(spec(pack={"start": 1, "stop": 10, "num": 3, "scale": "log"}))
    assert loaded.inputs["pack"].values.tolist() == [1, 3, 10]


def test_a_design_samples_whole_numbers_of_it():
    content = spec(pack={"low": 1, "high": 3}) | {"design": {"method": "morris", "n": 20}}
    assert set(load_spec(content).inputs["pack"].values) == {1, 2, 3}


def test_a_catalogue_may_have_a_column_for_it(saved):
    file = saved("name,Pack\nHat,6\nScarf,12\n", "products.csv")
    loaded = load_spec(spec() | {"cases": {"file": file}})
    assert loaded.inputs["pack"].dim == "case"
    assert loaded.inputs["pack"].values.tolist() == [6, 12]
    assert load_scenario(loaded, {"case": "Scarf"}).inputs["pack"] == 12


def test_a_catalogue_need_not_have_a_column_for_it(saved):
    file = saved("name,c\nHat,20\n", "products.csv")
    assert "pack" not in load_spec(spec(c=None) | {"cases": {"file": file}}).inputs


@pytest.mark.parametrize(("source", "others"), [(spec(), {}), (None, PAPER | UNIFORM)])
def test_a_setting_may_give_it_or_not(source, others):
    assert load_scenario(source, others | {"pack": "6"}).inputs["pack"] == 6
    assert "pack" not in load_scenario(source, others).inputs
