"""What a store holds, as other programs see it."""

import json
import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr
import zarr

import pipeline
from pipeline.spec.model import Spec
from pipeline.store.address import locate
from pipeline.store.folder import Folder
from pipeline.store.handle import Store
from solver.results import RESULTS
from tests.helpers import spec


@pytest.mark.slow
def test_plain_xarray_opens_a_store_with_no_warning_and_no_sellby(odd_store):
    script = (
        "import sys, xarray; sys.modules['pipeline'] = sys.modules['solver'] = None\n"
        "cube = xarray.open_zarr(sys.argv[1])\n"
        "print(int(cube.i_star.sel(lam=0.6, beta=1, h=0.15, rho=-1, c=15, t=50)))"
    )
    ran = subprocess.run(
        [sys.executable, "-W", "error", "-c", script, odd_store], capture_output=True
    )
    assert ran.stdout.strip() == b"12"
    assert ran.stderr == b""


def test_variables_have_their_own_dimensions_and_are_described(odd_cube):
    assert odd_cube.v_star.dims == odd_cube.i_star.dims == ("lam", "beta", "h", "rho", "c", "t")
    assert odd_cube.t_star.dims == odd_cube.regime.dims == ("lam", "beta", "h", "rho", "c")
    assert odd_cube.x_N.dims == ("lam", "beta", "h", "c")
    assert odd_cube.x_h.dims == ("lam", "beta", "h")
    assert all({"long_name", "units"} <= x.attrs.keys() for x in odd_cube.variables.values())
    assert odd_cube.regime.flag_values == [0, 1, 2, 3]
    assert odd_cube.b.item() == 45
    assert odd_cube.t.dtype == np.int64
    assert odd_cube.sellby_format == 1
    assert json.loads(odd_cube.spec)["grid"]["h"] == [0, 0.15, 0.4]
    assert {"sellby", "numpy", "zarr"} <= json.loads(odd_cube.versions).keys()
    assert json.loads(odd_cube.runs)[0]["blocks"] == odd_cube.blocks_total > 4


@pytest.mark.parametrize("name", ["catalogue", "sobol"])
@pytest.mark.parametrize("consolidated", [True, False])
@pytest.mark.slow
def test_tables_of_cases_open_cleanly_too(example, name, consolidated):
    with warnings.catch_warnings(action="error"):
        cube = xr.open_zarr(example(name), consolidated=consolidated).load()
    assert cube.c.dims == (cube.v_star.dims[0],)
    assert cube.v_star.notnull().all()


def test_unwritten_cells_read_as_nan_and_never_as_zero(unfinished, odd_cube):
    cube = xr.open_zarr(unfinished).load()
    assert 0 < cube.v_star.isnull().sum() == cube.i_star.isnull().sum() < cube.v_star.size
    assert cube.regime.isnull().any()
    assert cube.i_star.fillna(odd_cube.i_star).equals(odd_cube.i_star)


def test_zarr_itself_checks_the_checksum(store):
    chunk = store / "v_star/c/0/0/0/0/0/0"
    data = bytearray(chunk.read_bytes())
    data[len(data) // 2] ^= 1
    chunk.write_bytes(data)
    with pytest.raises(ValueError, match="checksum"):
        zarr.open_array(store / "v_star")[...]


def test_a_single_scenario_makes_a_cube_with_no_dimensions():
    assert pipeline.run(spec()).i_star.values == 9
    assert pipeline.verify("outputs/spec.zarr").ok


def test_each_result_is_stored_in_the_type_that_its_row_gives(odd_store, odd_cube):
    for name in odd_cube.data_vars:
        assert zarr.open_array(odd_store / name).dtype == RESULTS[name].dtype


def test_categories_are_named_as_cf_flags(odd_cube):
    assert odd_cube.regime.flag_meanings == (
        "never_order order_if_t_exceeds_t_star always_order outside_the_model"
    )
    assert "flag_meanings" not in odd_cube.i_star.attrs


@pytest.fixture
def without_thresholds(monkeypatch):
    """Every spec lacks the results of Theorem 4.1."""
    all_variables = Spec.variables.func

    def variables(self):
        return {name: all_variables(self)[name] for name in ("i_star", "v_star")}

    monkeypatch.setattr(Spec, "variables", property(variables))


def test_a_cube_may_lack_the_regime_and_thresholds(without_thresholds, sellby, saved):
    ran = sellby("run", saved(spec(rho=[-1, 17.4])), "--out", "bare.zarr", "--block-cells", 1)
    assert ran.code == 0, ran.err
    assert "regime" not in ran.out
    cube = pipeline.open_cube("bare.zarr")
    assert list(cube.data_vars) == ["i_star", "v_star"]
    assert cube.i_star.values.tolist() == [9, 10]

    shown = sellby("info", "bare.zarr").out
    assert "i_star, v_star" in shown
    assert "regime" not in shown
    facts = sellby("info", "bare.zarr", "--json").json
    assert facts["regimes"] is None
    assert facts["t_star_past_limit"] is None


def test_a_cube_that_lacks_results_can_be_repaired(without_thresholds, tmp_path):
    pipeline.run(spec(rho=[-1, 17.4]), "bare.zarr", block_cells=1)
    (tmp_path / "bare.zarr/v_star/c/1").unlink()
    found = pipeline.verify("bare.zarr", repair=True)
    assert found.damaged_blocks == {1}
    assert found.repaired


def test_the_fingerprint_of_format_1_never_changes():
    """Were it to, no stored cube would match its own coordinates."""
    prices = {"distribution": "empirical", "values": [20, 30.5], "prices": [19.5, 25]}
    loaded = pipeline.load_spec(spec(prices, c=[20, 21]) | {"outputs": ["sold"]})
    assert loaded.fingerprint[:16] == "973eac9f58c491a4"


def test_a_newer_format_is_refused(store):
    root = store / "zarr.json"
    root.write_text(root.read_text().replace('"sellby_format": 1', '"sellby_format": 3'))
    with pytest.raises(pipeline.RunError, match="Upgrade sellby"):
        pipeline.open_cube(store)


def test_a_file_url_is_a_path(tmp_path):
    assert locate((tmp_path / "a b.zarr").as_uri()) == locate("a b.zarr")


def test_a_store_that_appears_while_it_is_being_looked_for_opens(store, monkeypatch):
    real = Folder.read

    def late(self, key):
        found = real(self, key)
        if store.exists():
            store.rename("new.zarr")
        return found

    monkeypatch.setattr(Folder, "read", late)
    assert Store.open("new.zarr").done().all()
