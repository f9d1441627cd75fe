"""Copies, zips, NetCDF files and stores that xarray has written to are read as what they are."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr

import pipeline
from pipeline.cube.view import View
from pipeline.errors import InputError, RunError
from pipeline.store.folder import Folder
from pipeline.store.location import Denied
from tests.helpers import shop, spec

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at")
slow = pytest.mark.slow

PRODUCTS = {"name": ["Sun hat", "Ski jacket", "007"], "c": [25, 20, 30]}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    path = tmp_path_factory.mktemp("made") / "made.zarr"
    pipeline.run(spec(lam=[0.3, 0.6, 0.9], c=[20, 25]), path, block_cells=4, backend="numpy")
    return path


@pytest.fixture(scope="module")
def plain(made):
    return xr.open_zarr(made).load()


@pytest.fixture
def mine(made):
    return shutil.copytree(made, "mine.zarr")


def zipped(folder, name, top="", compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(name, "a", compression) as archive:
        for path in Path(folder).rglob("*"):
            archive.write(path, f"{top}{path.relative_to(folder)}")
    return name


def test_a_store_opens_as_xarray_opens_it(made, plain):
    cube = pipeline.open_cube(made)
    xr.testing.assert_identical(cube, plain.assign_attrs(blocks_done=2, blocks_total=2))
    assert cube.encoding["source"] == str(made)
    assert cube.v_star.encoding["preferred_chunks"] == {"lam": 2, "c": 2}
    assert cube.v_star.chunks == ((2, 1), (2,))
    assert cube.dtypes == plain.dtypes


@slow
@pytest.mark.parametrize(
    ("attributes", "options"),
    [
        (True, {"zarr_format": 3, "consolidated": True}),
        (
            False,
            {"consolidated": False, "encoding": {"v_star": {"chunks": (1, 1), "shards": (2, 2)}}},
        ),
        (True, {"zarr_format": 2, "consolidated": True}),
        (False, {"zarr_format": 2, "consolidated": False}),
    ],
)
def test_a_copy_is_the_dataset_that_was_saved(made, options, attributes):
    copy = pipeline.open_cube(made).load().sel(lam=[0.6, 0.9]).drop_encoding()
    copy["v_star"] = copy.v_star / 2
    copy = copy if attributes else copy.drop_attrs()
    copy.to_zarr("copy.zarr", **options)
    Path("copy.zarr/.DS_Store").touch()
    opened = pipeline.open_cube("copy.zarr")
    xr.testing.assert_equal(opened, copy)
    assert not {"fingerprint", "blocks_total", "runs"} & opened.attrs.keys()
    row = pipeline.query(zipped("copy.zarr", "copy.zip"), {"lam": 0.6, "c": 20})
    assert row.v_star[0] == pytest.approx(84.63 / 2, abs=0.005)


@slow
def test_a_store_that_cannot_be_listed_opens(made, plain, monkeypatch):
    def deny(*_):
        raise Denied

    monkeypatch.setattr(Folder, "listing", deny)
    xr.testing.assert_equal(pipeline.open_cube(made), plain)


@slow
def test_chunks_behind_a_link_are_not_taken_for_nan(plain):
    plain.to_zarr("copy.zarr")
    elsewhere = Path("copy.zarr/v_star/c").rename("elsewhere")
    Path("copy.zarr/v_star/c").symlink_to(elsewhere.resolve())
    xr.testing.assert_equal(pipeline.open_cube("copy.zarr"), plain)


@slow
def test_a_users_notes_are_exported(plain, sellby):
    notes = np.array(["cheap", "dear"], dtype="T")
    plain.assign(note=("c", notes, {"by": {"team": 1}})).to_zarr("copy.zarr")
    assert sellby("query", "copy.zarr", "--out", "a.nc").code == 0
    note = pipeline.open_cube("a.nc").note
    assert note.values.tolist() == ["cheap", "dear"]
    assert json.loads(note.attrs["by"]) == {"team": 1}


@slow
def test_a_copy_of_an_unfinished_store_says_so(plain, caplog):
    plain.assign_attrs(blocks_done=1, blocks_total=2).to_zarr("copy.zarr")
    assert not View.of("copy.zarr").unfinished
    assert "saved from an unfinished store" in caplog.text


@slow
@pytest.mark.parametrize("consolidated", [True, False])
def test_an_added_variable_is_seen_beside_the_results(mine, plain, consolidated, caplog):
    margin = (plain.v_star / plain.c).rename("margin")
    margin.to_zarr(mine, mode="a", consolidated=consolidated)
    cube = pipeline.open_cube(mine)
    xr.testing.assert_equal(cube, plain.assign(margin=margin))
    assert cube.attrs["fingerprint"] == plain.attrs["fingerprint"]
    assert caplog.text == ""


@slow
def test_added_rows_make_a_plain_dataset(mine, plain, caplog):
    row = plain.isel(lam=[0]).assign_coords(lam=[1.0])
    row.to_zarr(mine, append_dim="lam")
    cube = pipeline.open_cube(mine)
    xr.testing.assert_equal(cube, xr.concat([plain, row], "lam"))
    assert "fingerprint" not in cube.attrs
    assert "read as a plain dataset" in caplog.text


@slow
@pytest.mark.parametrize("name", ["v_star", "c"])
def test_numbers_changed_in_place_are_neither_sellbys_nor_damage(mine, name):
    array = zarr.open_array(f"{mine}/{name}", mode="r+")
    array[...] = array[...] / 2
    with pytest.raises(RunError, match="was changed after sellby wrote it") as refusal:
        pipeline.open_cube(mine).load()
    assert "--repair" not in str(refusal.value)


@slow
@pytest.mark.parametrize(
    ("top", "compression"),
    [
        ("", zipfile.ZIP_STORED),
        ("a\\", zipfile.ZIP_STORED),
        ("out/a b.zarr/", zipfile.ZIP_DEFLATED),
    ],
)
def test_a_zipped_store_is_read_in_place(made, top, compression):
    zipped(made, "a.zip", top, compression)
    with zipfile.ZipFile("a.zip", "a") as archive:
        archive.writestr(f"__MACOSX/{top}._zarr.json", "not JSON")
    xr.testing.assert_identical(pipeline.open_cube("a.zip"), pipeline.open_cube(made))


@slow
@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_a_netcdf_file_that_xarray_saved(made, plain, engine):
    pipeline.open_cube(made).to_netcdf("a.nc", engine=engine)
    cube = pipeline.open_cube("a.nc")
    xr.testing.assert_equal(cube, plain)
    assert "fingerprint" not in cube.attrs
    assert pipeline.query("a.nc", {"lam": 0.6, "c": 20}).i_star.tolist() == [9]


@slow
def test_an_exported_cube_keeps_its_season_and_claims_no_sizes(sellby):
    content = shop(c=[12, 14, 16], h=[0.1, 0.2])
    content["season"]["period"] = "day"
    pipeline.run(content, "a.zarr", backend="numpy")
    assert sellby("query", "a.zarr", "c=12,16", "--out", "a.nc").code == 0
    assert sellby("query", "a.nc").out == sellby("query", "a.zarr", "c=12,16").out
    assert View.of("a.nc").problem == View.of("a.zarr").problem
    layout = json.loads(xr.load_dataset("a.nc").attrs["layout"])
    assert layout["dims"] == ["h", "c"]
    assert not {"chunks", "variables"} & layout.keys()
    assert sellby("map", "a.nc", "--x", "c", "--y", "h", "--out", "a.png").code == 0
    assert sellby("report", "a.nc", "--out", "a.html").code == 0


@slow
def test_an_exported_design_gives_the_same_indices(sellby):
    design = {"method": "lhs", "n": 40, "seed": 1}
    ranges = spec(c={"low": 15, "high": 25}, h={"low": 0.1, "high": 0.2})
    pipeline.run(ranges | {"design": design}, "a.zarr", backend="numpy")
    sellby("query", "a.zarr", "--out", "a.nc")
    xr.testing.assert_allclose(pipeline.sensitivity("a.nc"), pipeline.sensitivity("a.zarr"))


@slow
def test_what_is_not_a_cube_is_refused_with_the_reason(made, sellby):
    sellby("query", made, "--top", 2, "--out", "rows.nc")
    Path("a.csv").write_text("c,v_star\n")
    Path("folder").mkdir()
    Path("folder/notes.txt").touch()
    zarr.create_array("array.zarr", shape=(2,), dtype=float)
    zarr.create_group("empty.zarr")
    zarr.create_group("bare.zarr").create_array("x", shape=(2,), dtype=float)
    Path("cut.nc").write_bytes(Path("rows.nc").read_bytes()[:100])
    zipped(made, zipped(made, "two.zip", "a/"), "b/")
    Path("cut.zip").write_bytes(Path("two.zip").read_bytes()[:100])
    reasons = {
        "rows.nc": "holds a table of rows",
        "a.csv": "is not a sellby store",
        "folder": "is not a sellby store",
        "array.zarr": "cannot be read as a dataset",
        "empty.zarr": "holds no variables",
        "bare.zarr": "cannot be read as a dataset",
        "cut.nc": "cannot be read as a dataset",
        zipped("folder", "notes.zip"): "holds no store",
        "two.zip": "more than one store",
        "cut.zip": "as a zip",
        "nothing.nc": "There is no store",
    }
    for name, reason in reasons.items():
        with pytest.raises((InputError, RunError), match=f"{name}.*{reason}|{reason}.*{name}"):
            pipeline.open_cube(name)


@slow
def test_product_names_work_in_xarray():
    content = spec(c=None, t=[20, 50]) | {"cases": {"columns": PRODUCTS}}
    cube = pipeline.run(content, "a.zarr", backend="numpy")
    cube.to_zarr("copy.zarr")
    cube.to_netcdf("copy.nc")
    for opened in map(pipeline.open_cube, ["a.zarr", "copy.zarr", "copy.nc"]):
        assert opened.case.dtype == object
        assert opened.case.values.tolist() == PRODUCTS["name"]
        assert opened.case.attrs == xr.open_zarr("a.zarr").case.attrs
        assert opened.v_star.idxmax("case").values.tolist() == ["Ski jacket"] * 2
        assert opened.v_star.sel(t=50).load().idxmin("case").item() == "007"
        twice = xr.concat([opened.i_star] * 2, "case").sel(t=50).groupby("case").sum()
        np.testing.assert_array_equal(twice.sel(case=["Ski jacket", "007"]), [18, 8])
