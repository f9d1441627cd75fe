"""The points and dimensions that a spec resolves to."""

import json
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import load_spec
from tests.helpers import ROOT, spec


def test_points_are_the_decimals_that_a_person_would_type():
    content = spec(
        lam={"start": 0.1, "stop": 0.9, "num": 9},
        h={"start": 1e-4, "stop": 1, "num": 5, "scale": "log"},
        rho={"start": 0.3, "stop": -0.35, "step": -0.1},
        t={"start": 1, "stop": 10, "num": 9, "scale": "log"},
    )
    found = load_spec(content).document["grid"]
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


@pytest.mark.parametrize(
    "path", sorted((ROOT / "grids").glob("*.toml")), ids=lambda path: path.stem
)
def test_the_resolved_spec_stands_alone(path):
    loaded = load_spec(path)
    assert load_spec(json.loads(json.dumps(loaded.document))).fingerprint == loaded.fingerprint


def test_dimensions_that_share_a_solve_come_last():
    content = spec(
        {"b": [45, 50], "a": [10, 15]},
        t=[5, 50],
        c=[20, 25],
        rho=[-1, 0],
        h=[0, 0.15],
        beta=[0.9, 1],
        lam=[0.3, 0.6],
    )
    assert list(load_spec(content).dims) == ["a", "b", "lam", "beta", "h", "rho", "c", "t"]


@pytest.mark.slow
def test_a_plain_grid_loads_no_reader_of_tables():
    script = f"import sys, pipeline; pipeline.load_spec({spec()}); print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"pipeline.readers.table", "pipeline.readers.survey"} & set(ran.stdout.split())
