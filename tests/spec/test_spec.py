import json
import tracemalloc

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from pipeline import InputError, load_spec
from tests.helpers import ROOT, spec

TOML = """# Prix en € — été
[grid]
lam = { start = 0.1, stop = 0.9, num = 9 }
beta = 0.999
c = { start = 15, stop = 40, step = 0.5 }
h = [0.3, 0, 0.001]
rho = [-1, 14]
t = [50, 80]
[reservation_price]
distribution = "uniform"
a = 15
b = 45
"""
YAML = """grid:
  λ: {start: 0.1, stop: 0.9, num: 9}
  Beta: "0.999"
  c: {start: 15, stop: 40, step: .5}
  h: [0.3, 0, 1e-3]
  ρ: [−1, 14]
  t: [050, 80]
reservation_price: {a: 15, b: 45}
"""
SEGMENT = {"distribution": "normal", "w_mean": 24, "w_sd": 2}
SOBOL = {"design": {"method": "sobol", "n": 8}}


def problems(source):
    with pytest.raises(InputError) as caught:
        load_spec(source)
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.toml", TOML.encode("utf-8-sig")),
        ("a.toml", TOML.encode("utf-16")),
        ("a.toml", TOML.encode("utf-16-be")),
        ("a.toml", TOML.encode("cp1252")),
        ("a.toml", TOML.replace("\n", "\r\n")),
        ("a.TOML", TOML.upper()),
        ("a.toml", TOML.replace("lam", "λ").replace("beta", "β").replace("rho", '"ρ"')),
        ("a.toml", TOML.replace("lam", "lambda").replace("0.999", '"0.999"')),
        ("a.toml", TOML.replace("-1", "−1").replace('"uniform"', "“uniform”")),
        ("a.yaml", YAML),
        ("a.json", json.dumps(yaml.load(YAML, yaml.BaseLoader))),
    ],
)
def test_files_work_as_people_save_them(saved, name, content):
    assert (
        load_spec(saved(content, name)).fingerprint == load_spec(saved(TOML, "b.toml")).fingerprint
    )


def test_points_are_the_decimals_that_a_person_would_type():
    found = load_spec(
        spec(
            lam={"start": 0.1, "stop": 0.9, "num": 9},
            h={"start": 1e-4, "stop": 1, "num": 5, "scale": "log"},
            rho={"start": 0.3, "stop": -0.35, "step": -0.1},
            t={"start": 1, "stop": 10, "num": 9, "scale": "log"},
        )
    ).document["grid"]
    assert found["lam"] == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    assert found["h"] == [0.0001, 0.001, 0.01, 0.1, 1]
    assert found["rho"] == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert found["t"] == [1, 2, 3, 4, 6, 7, 10]


@given(st.integers(-9999, 9999), st.integers(1, 999), st.integers(1, 300), st.integers(-14, 6))
def test_stepped_and_counted_ranges_give_exact_decimals(start, step, n, power):
    points = [float(f"{start + k * step}e{power}") for k in range(n + 1)]
    ends = {"start": points[0], "stop": points[-1]}
    for rest in ({"num": n + 1}, {"step": float(f"{step}e{power}")}):
        assert load_spec(spec(c=1e12, rho=ends | rest)).inputs["rho"].values.tolist() == points


def test_every_problem_is_reported_at_once(saved):
    content = spec(
        {"a": 50, "b": 45},
        beta=99.9,
        lam=None,
        lamda=0.5,
        h=[],
        t={"start": 1, "stop": 9, "step": 0},
    )
    lines = problems(saved(content | {"nmae": "x"}, "blouse.json")).split("\n")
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
    ("name", "content", "message"),
    [
        ("a.toml", TOML.replace("beta = 0.999", "beta = 0.999\nbeta = 1"), "duplicate"),
        ("a.yaml", YAML.replace("  c:", "  h: 1\n  c:"), "grid.h is a duplicate"),
        ("a.json", '{"grid": {"c": 1, "c": 2}}', "grid.c is a duplicate"),
        ("a.yaml", YAML.replace("  c:", "  lambda: 1\n  c:"), "as λ and lambda"),
        ("a.toml", TOML.replace("0.999", "nan"), "grid.beta = nan"),
        ("a.yaml", YAML.replace('"0.999"', ".nan"), "not a finite number"),
        ("a.toml", TOML.replace("0.999", "true"), "boolean"),
        ("a.yaml", YAML.replace('"0.999"', "yes"), "boolean"),
        ("a.toml", TOML.replace("0.999", "0,999"), "decimal comma"),
        ("a.yaml", YAML.replace('"0.999"', "0,999"), "has a comma"),
        ("a.yaml", YAML.replace("step: .5", "step: 1,5"), "decimal comma"),
        ("a.yaml", YAML.replace("[0.3, 0, 1e-3]", "[0,15, 0,3]"), "decimal commas"),
        ("a.yaml", "grid: !!python/object/apply:os.getcwd []", "plain data"),
        ("a.yaml", "- 1", "should be a table"),
        ("a.yaml", "grid: [", "line"),
        ("a.toml", "# nothing", "empty"),
        ("a.toml", b"\x89PNG\0\1\2\3 and more", "not a text file"),
        ("a.ini", TOML, "ends in .toml"),
        ("a.json", "[" * 10**5, "nested"),
        ("a.yaml", "- " * 10**4 + "1", "nested"),
        ("a.toml", "#" * (10**6 + 1), "limit of 1 MB"),
        ("a.json", '{"grid": {"c": ' + "9" * 400 + "}}", "finite"),
    ],
    ids=lambda value: f"{value!r:.30}",
)
def test_a_bad_file_is_refused_with_the_cause(saved, name, content, message):
    assert message in problems(saved(content, name))


def test_yaml_aliases_are_never_expanded(saved):
    levels = [f"x{k + 1}: &x{k + 1} [{', '.join([f'*x{k}'] * 9)}]" for k in range(12)]
    content = "\n".join(["x0: &x0 [1]", *levels, "name: *x12", "grid: {c: *x12}"])
    assert "grid.c is a list" in problems(saved(content, "a.yaml"))


def test_a_possible_decimal_comma_is_pointed_out(saved, sellby):
    ran = sellby("run", saved(YAML.replace("[0.3, 0, 1e-3]", "[0,15]"), "a.yaml"), "--dry-run")
    assert "0, 15  (2 values)" in ran.out
    assert "write 0.15" in ran.err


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
    assert message in problems(content)


def test_a_vast_grid_is_refused_without_being_built():
    axis = {"start": 0.1, "stop": 0.9, "num": 10_000}
    tracemalloc.start()
    message = problems(spec(lam=axis, beta=axis, c=axis, h=axis, rho=axis))
    peak = tracemalloc.get_traced_memory()[1]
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
        "reservation_price",
        "reservation_price.distribution",
        "reservation_price.prices",
    ],
)
@given(value=_ANY)
def test_any_value_anywhere_loads_or_is_an_input_error(path, value):
    content, (*section, key) = spec(), path.split(".")
    (content[section[0]] if section else content)[key] = value
    try:
        loaded = load_spec(content)
    except InputError as error:
        assert str(error).startswith("spec: ")
    else:
        assert all(np.isfinite(x.values).all() for x in loaded.inputs.values())


@pytest.mark.parametrize(
    "path", sorted((ROOT / "grids").glob("*.toml")), ids=lambda path: path.stem
)
def test_the_resolved_spec_stands_alone(path):
    loaded = load_spec(path)
    assert load_spec(json.loads(json.dumps(loaded.document))).fingerprint == loaded.fingerprint
