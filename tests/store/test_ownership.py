"""sellby writes only to what it made, and never drops what a user added."""

import shutil

import pytest
import xarray as xr
import zarr

import pipeline
from pipeline.execute.task import Task
from pipeline.store.handle import ACopy, Store
from tests.helpers import snapshot, spec

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

SWEEP = spec(lam=[0.3, 0.6, 0.9], c=[20, 25])


@pytest.fixture
def mine(tmp_path):
    """A store with a block for each λ."""
    pipeline.run(SWEEP, tmp_path / "mine.zarr", block_cells=2)
    return tmp_path / "mine.zarr"


def read(path, **options):
    return xr.open_zarr(path, chunks=None, **options).load()


@pytest.mark.parametrize("options", [{}, {"consolidated": False}, {"zarr_format": 2}])
def test_a_copy_is_never_written_to(mine, tmp_path, sellby, saved, options):
    copy = tmp_path / "copy.zarr"
    read(mine).sel(lam=[0.6, 0.9]).drop_encoding().to_zarr(copy, **options)
    before = snapshot(copy)
    with pytest.raises(ACopy):
        Store.open(copy)
    run = ("run", saved(SWEEP), "--out", copy)
    for command in [("info", copy), ("verify", copy, "--repair"), run, (*run, "--overwrite")]:
        ran = sellby(*command)
        assert ran.code == 2
        assert "is a copy" in ran.err
    assert snapshot(copy) == before


def test_a_store_that_lost_the_copy_of_its_root_is_still_a_store(mine):
    zarr.consolidate_metadata(mine)
    (mine / "sellby/root").unlink()
    assert pipeline.verify(mine, repair=True).damage[-1] == "sellby/root is missing"


def test_a_store_that_has_only_its_root_is_a_store(mine, tmp_path):
    (tmp_path / "begun.zarr").mkdir()
    (mine / "zarr.json").rename(tmp_path / "begun.zarr/zarr.json")
    assert pipeline.run(SWEEP, "begun.zarr").i_star.sel(lam=0.6, c=20) == 9


def add_variable(path):
    """xarray drops the root's attributes as it does this."""
    (read(path).v_star * 2).rename("double").to_zarr(path, mode="a")


def add_variable_unconsolidated(path):
    (read(path).v_star * 2).rename("double").to_zarr(path, mode="a", consolidated=False)


def add_root_attribute(path):
    zarr.open_group(path).attrs["owner"] = float("nan")


def add_array_attribute(path):
    zarr.open_array(path / "v_star").attrs.update(units="EUR", checked="yes")
    zarr.consolidate_metadata(path)


def add_notes(path):
    (path / "notes.partial").write_text("mine")


ADDITIONS = {
    add_variable: "double",
    add_variable_unconsolidated: "double",
    add_root_attribute: "owner",
    add_array_attribute: "checked",
    add_notes: "notes.partial",
}


def as_a_user_sees_it(path):
    cube = read(path)
    return {
        "values": {name: x.values.tolist() for name, x in cube.variables.items()},
        "attributes": cube.v_star.attrs,
        "owner": "owner" in cube.attrs,
        "notes": (path / "notes.partial").exists(),
    }


@pytest.mark.parametrize("add", ADDITIONS)
def test_an_addition_passes_and_survives_a_resume_and_a_repair(mine, add):
    add(mine)
    before = as_a_user_sees_it(mine)
    assert pipeline.verify(mine).damage == []

    for key in ("sellby/done/1", "v_star/c/1/0"):
        (mine / key).unlink()
    pipeline.run(SWEEP, mine)
    assert as_a_user_sees_it(mine) == before

    for key in ("v_star/c/2/0", "v_star/zarr.json", "c/c/0"):
        (mine / key).write_bytes(b"garbled")
    assert pipeline.verify(mine, repair=True).repaired
    assert as_a_user_sees_it(mine) == before


def test_a_lost_root_is_rebuilt_with_a_users_variable(mine):
    add_variable(mine)
    (mine / "zarr.json").unlink()
    assert pipeline.verify(mine, repair=True).repaired
    assert read(mine).double.sel(lam=0.6, c=20) == pytest.approx(2 * 84.63, abs=0.02)


@pytest.mark.parametrize(("add", "named"), ADDITIONS.items())
def test_an_overwrite_names_what_it_would_lose_before_it_solves(mine, tmp_path, add, named):
    add(mine)
    before = snapshot(tmp_path)
    with pytest.raises(pipeline.InputError, match=named):
        pipeline.run(spec(), mine, overwrite=True)
    assert snapshot(tmp_path) == before


def test_consolidating_and_litter_are_no_additions(mine):
    zarr.consolidate_metadata(mine)
    (mine / "v_star/.DS_Store").write_text("")
    assert pipeline.verify(mine).ok
    assert pipeline.run(spec(), mine, overwrite=True).i_star == 9


def test_what_is_added_during_an_overwrite_is_not_lost(mine, monkeypatch):
    real = Task.solve
    monkeypatch.setattr(Task, "solve", lambda task: add_notes(mine) or real(task))
    with pytest.raises(pipeline.InputError, match="notes.partial"):
        pipeline.run(spec(), mine, overwrite=True)
    assert (mine / "notes.partial").exists()


@pytest.mark.parametrize("name", ["mine.zarr.sellby-new", ".mine.zarr.sellby-old"])
def test_a_users_files_under_a_working_name_are_left_alone(mine, tmp_path, name):
    (tmp_path / name).mkdir()
    add_notes(tmp_path / name)
    with pytest.raises(pipeline.InputError, match=name):
        pipeline.run(spec(), mine, overwrite=True)
    assert (tmp_path / name / "notes.partial").exists()


def test_what_a_kill_left_is_cleared_up_but_a_users_files_are_not(mine, tmp_path):
    shutil.copytree(mine, tmp_path / "..mine.zarr.sellby-old.sellby-trash-0123abcd")
    (tmp_path / ".mine.zarr.sellby-making").mkdir()
    add_notes(tmp_path / ".mine.zarr.sellby-making")
    pipeline.run(spec(), mine, overwrite=True)
    assert [path.name for path in tmp_path.glob(".*/*")] == ["notes.partial"]


@pytest.mark.parametrize(
    "left", [".mine.zarr.sellby-old", "..mine.zarr.sellby-old.sellby-trash-0123abcd"]
)
def test_a_run_with_nothing_to_solve_deletes_the_cube_that_was_replaced(mine, tmp_path, left):
    shutil.copytree(mine, tmp_path / left)
    before = snapshot(mine)
    pipeline.run(Store.open(mine).spec, mine)
    assert not (tmp_path / left).exists()
    assert snapshot(mine) == before


def append_a_row(path):
    read(path).isel(lam=[2]).assign_coords(lam=[1.0]).to_zarr(path, append_dim="lam")


def rescale(path):
    zarr.open_array(path / "v_star").attrs["scale_factor"] = 0.5


@pytest.mark.parametrize(("alter", "named"), [(append_a_row, "shape of lam"), (rescale, "scale_")])
def test_altered_arrays_are_not_passed_and_never_written_over(mine, alter, named):
    alter(mine)
    assert named in " ".join(pipeline.verify(mine).damage)
    (mine / "sellby/done/1").unlink()
    before = snapshot(mine)
    with pytest.raises(pipeline.InputError, match=named):
        pipeline.verify(mine, repair=True)
    for content, overwrite in [(SWEEP, False), (SWEEP, True), (spec(), True)]:
        with pytest.raises(pipeline.InputError, match=named):
            pipeline.run(content, mine, overwrite=overwrite)
    assert snapshot(mine) == before


def test_a_repair_sets_edited_values_aside(mine, caplog):
    zarr.open_array(mine / "v_star")[1, 0] = 1234.5
    zarr.open_array(mine / "c")[1] = 26
    assert not pipeline.verify(mine).ok
    assert pipeline.verify(mine, repair=True).repaired
    assert read(mine).v_star.sel(lam=0.6, c=20) == pytest.approx(84.63, abs=0.01)
    (kept,) = mine.glob("sellby/edited-*/cube")
    assert str(kept) in caplog.text
    assert read(kept).v_star.sel(lam=0.6, c=20) == 1234.5
    assert read(kept).c.values.tolist() == [20, 26]


def garble_a_variable(path):
    add_variable(path)
    (path / "double/c/0/0").write_bytes(b"garbled")


def add_a_clashing_variable(path):
    zarr.create_array(path / "odd", shape=[7], dtype="f8", dimension_names=["lam"])


@pytest.mark.parametrize("spoil", [garble_a_variable, add_a_clashing_variable])
def test_what_xarray_cannot_read_does_not_pass(mine, spoil):
    spoil(mine)
    before = snapshot(mine)
    assert not pipeline.verify(mine).ok
    with pytest.raises(pipeline.RunError, match="xarray cannot read"):
        pipeline.verify(mine, repair=True)
    assert snapshot(mine) == before


def test_a_repair_does_not_put_a_users_variable_under_other_labels(mine):
    backwards = read(mine).sortby("lam", ascending=False)
    (backwards.v_star * 2).rename("double").to_zarr(mine, mode="a")
    before = snapshot(mine)
    with pytest.raises(pipeline.InputError, match="changed lam, and added double"):
        pipeline.verify(mine, repair=True)
    assert snapshot(mine) == before


def test_a_resume_does_not_write_over_an_edited_block(mine):
    cube = read(mine)
    edited = cube.assign(v_star=cube.v_star.where(cube.lam > 0.3), i_star=cube.i_star * 0 + 1)
    edited[["v_star", "i_star"]].to_zarr(mine, mode="a")
    with pytest.raises(pipeline.InputError, match="changed values of i_star"):
        pipeline.run(SWEEP, mine)
    assert (read(mine).i_star == 1).all()
    assert pipeline.verify(mine, repair=True).ok


def test_chunks_may_lie_behind_a_link(mine, tmp_path):
    expected = read(mine).v_star
    (mine / "v_star/c").rename(tmp_path / "elsewhere")
    (mine / "v_star/c").symlink_to(tmp_path / "elsewhere")
    assert (pipeline.open_cube(mine).v_star == expected).all()


def test_a_variable_that_was_moved_away_is_named_and_frees_the_store(mine, tmp_path):
    cube = pipeline.open_cube(mine).load()
    cube.assign(double=2 * cube.v_star).to_zarr(mine, mode="a")
    (mine / "double").rename(tmp_path / "double")
    assert pipeline.verify(mine).damage[0].startswith("double has gone")
    assert pipeline.run(spec(c=30), mine, overwrite=True).i_star == 4


def test_a_variable_on_its_own_dimension_does_not_repeat_the_scenarios(mine):
    xr.Dataset({"sales": ("week", [1.0, 2, 3])}).to_zarr(mine, mode="a")
    assert len(pipeline.query(mine)) == 6
