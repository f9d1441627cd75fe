"""A bad spec is refused with the place and the cause of every problem."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import InputError, load_spec
from tests.helpers import spec
from tests.spec.refusals import refusal

SEGMENT = {"distribution": "normal", "w_mean": 24, "w_sd": 2}
SOBOL = {"design": {"method": "sobol", "n": 8}}


def test_every_problem_is_reported_at_once(saved):
    content = spec(
        {"a": 50, "b": 45},
        beta=99.9,
        lam=None,
        lamda=0.5,
        h=[],
        t={"start": 1, "stop": 9, "step": 0},
    )
    lines = refusal(saved(content | {"nmae": "x"}, "blouse.json")).split("\n")
    assert all("blouse.json: " in line for line in lines)
    for expected in (
        "grid.beta = 99.9 is not in (0, 1]. For 99.9 %, write 0.999.",
        "grid.lamda is not a known key. Did you mean lam?",
        "grid.lam is missing",
        "grid.h is an empty list",
        "grid.t.step is 0",
        "reservation_price.a = 50 is not below b = 45",
        "Did you mean name?",
    ):
        assert sum(expected in line for line in lines) == 1
    assert len(lines) == 7


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (spec(c={"start": 1, "stop": 2}), "either num"),
        (spec(c={"start": 1, "stop": 2, "num": 1}), "both ends"),
        (spec(c={"start": 2, "stop": 1, "step": 1}), "away from stop"),
        (spec(h={"start": 0, "stop": 1, "num": 3, "scale": "log"}), "cross 0"),
        (spec(t={"start": 0, "stop": 5, "num": 3}), "whole number"),
        (spec(c={"start": 1, "stop": 2, "num": 10**12}), "2,000,000"),
        (spec(c={"start": 1, "stop": 2, "step": 1e-300}), "2,000,000"),
        (spec(rho=[20, 30]), "outside the model"),
        (spec({"distribution": "normall"}), "Did you mean normal?"),
        (spec({"distribution": "normal", "w_mean": 30}), "w_sd is missing"),
        (spec({**SEGMENT, "a": 500}), "no buyer's price lies between"),
        (spec({"distribution": "triangular", "a": 15, "b": 45, "w_mode": [20, 50]}), "above b"),
        (spec({"distribution": "lognormal", "w_median": 20, "w_sigma": 25}), "no best price"),
        (spec({"distribution": "mixture", "components": [SEGMENT | {"weight": 0.6}] * 2}), "1.2"),
        (spec({"distribution": "mixture", "components": [SEGMENT] * 2}), "weight each"),
        (spec({"distribution": "empirical"}), "one source"),
        (spec({"distribution": "empirical", "bids": [1], "accepted": [3], "asked": [2]}), "3 of 2"),
        (spec({"a": 15, "b": 45, "prices": [-1]}), "prices = -1"),
        (spec() | {"outputs": ["leftovers"]}, "Did you mean leftover?"),
        (spec(c={"low": 18, "high": 30}), "Add a [design]"),
        (spec() | SOBOL, "nothing to sample"),
        (spec(c={"low": 18, "high": 30}, rho={"low": 0, "high": 18}) | SOBOL, "rho ≥ c"),
        (
            spec(c={"low": 18, "high": 30}) | {"design": {"method": "sobol", "n": 1000}},
            "512 or 1024",
        ),
        (spec(c={"low": 18, "high": 30}) | {"design": {"method": "sobol", "n": 2**23}}, "limit"),
    ],
)
def test_a_bad_value_is_refused_with_the_cause(content, message):
    assert message in refusal(content)


def test_a_vast_grid_is_refused_without_being_built():
    axis = {"start": 0.1, "stop": 0.9, "num": 10_000}
    tracemalloc.start()
    message = refusal(spec(lam=axis, beta=axis, c=axis, h=axis, rho=axis))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "1e+20 cells" in message
    assert peak < 10**7


_ANY = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["start", "stop", "num", "low", "high", "file", "n"]), inner
        )
    ),
    max_leaves=5,
)


@pytest.mark.parametrize(
    "path",
    [
        "grid",
        "grid.c",
        "grid.t",
        "name",
        "outputs",
        "design",
        "cases",
        "cases.columns",
        "season",
        "season.traffic",
        "season.period",
        "order",
        "order.pack",
        "order.discounts",
        "reservation_price",
        "reservation_price.distribution",
        "reservation_price.prices",
    ],
)
@pytest.mark.slow
@given(value=_ANY)
def test_any_value_anywhere_loads_or_is_an_input_error(path, value):
    content = spec()
    section, _, key = path.rpartition(".")
    table = content.setdefault(section, {}) if section else content
    table[key] = value
    try:
        loaded = load_spec(content)
    except InputError as error:
        assert str(error).startswith("spec: ")
    else:
        assert all(np.isfinite(x.values).all() for x in loaded.inputs.values())


@pytest.mark.parametrize(
    ("num", "message"),
    [
        (0, "spec: grid.c.num is past its limits, 1 to 2,000,000."),
        (2.5, "spec: grid.c.num = 2.5 is not a whole number."),
    ],
)
def test_a_problem_within_a_range_is_given_its_whole_place(num, message):
    assert refusal(spec(c={"start": 1, "stop": 2, "num": num})) == message


def test_each_bad_item_of_a_list_gets_a_line():
    assert refusal(spec(c=[None, 20, -3])).split("\n") == [
        "spec: grid.c is empty, but should be a number.",
        "spec: grid.c = -3 is not above 0.",
    ]


def test_problems_past_the_fiftieth_are_counted():
    unknown = {f"key_{number}": 1 for number in range(53)}
    lines = refusal(spec(**unknown)).split("\n")
    assert len(lines) == 51
    assert lines[-1] == "spec: and 3 more problems."
