"""Finding and repairing damage."""

import numpy as np
import pytest
import zarr

import pipeline
from pipeline.execute import task
from solver.demand.families import Law
from tests.helpers import assert_same_cube, snapshot, spec

CHUNK = "v_star/c/1/0/0/0/0/0"


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 4
    path.write_bytes(data)


def truncate(path):
    path.write_bytes(path.read_bytes()[:-9])


def delete(path):
    path.unlink()


def swap(path):
    """Put another block's chunk, with its sound checksum, in this one's place."""
    path.write_bytes((path.parents[5] / "0/0/0/0/0/0").read_bytes())


def edit(path):
    """Change one cell through zarr, which gives the chunk a new, sound checksum."""
    zarr.open_array(path.parents[6])[1, 0, 1, 2, 3, 2] = 1.0


@pytest.mark.parametrize(
    ("harm", "key", "named"),
    [
        (flip, CHUNK, "is corrupt"),
        (truncate, CHUNK, "is truncated"),
        (delete, CHUNK, "is missing"),
        (swap, CHUNK, "holds wrong values"),
        (edit, CHUNK, "holds wrong values"),
        (flip, "x_h/c/0/0/0", "is corrupt"),
        (delete, "regime/c/2/1/0/0/0", "is missing"),
        (flip, "c/c/0", "has been changed"),
        (delete, "a/c", "is missing"),
        (truncate, "i_star/zarr.json", "has been changed"),
        (flip, "zarr.json", "is missing or has been changed"),
        (delete, "zarr.json", "is missing or has been changed"),
        (flip, "sellby/root", "has been changed"),
    ],
)
@pytest.mark.slow
def test_damage_is_named_and_only_its_block_is_solved_again(
    store, odd_cube, sellby, harm, key, named
):
    harm(store / key)
    ran = sellby("verify", store)
    assert ran.code == 1, ran
    assert f"{key} {named}" in ran.out, ran
    before = snapshot(store, "i_star/c")
    assert sellby("verify", store, "--repair").code == 0
    assert len(before.items() - snapshot(store, "i_star/c").items()) <= 1
    assert sellby("verify", store).code == 0
    assert_same_cube(pipeline.open_cube(store), odd_cube)


def run_with_an_error(monkeypatch, name, factor):
    """Make a store whose checksums hold, but with one result multiplied by `factor`."""
    real = task.Task.solve

    def solve_wrongly(self):
        results = real(self)
        return results | {name: results[name] * factor}

    with monkeypatch.context() as patch:
        patch.setattr(task.Task, "solve", solve_wrongly)
        pipeline.run(spec(c=[20, 21]), "wrong.zarr")
    return "wrong.zarr"


def test_wrong_numbers_under_right_checksums_are_found_by_solving_again(monkeypatch):
    store = run_with_an_error(monkeypatch, "v_star", 1.000001)
    assert "wrong values" in pipeline.verify(store).damage[0]


def test_an_amount_may_be_off_by_rounding(monkeypatch):
    assert pipeline.verify(run_with_an_error(monkeypatch, "v_star", 1 + 1e-12)).ok


def test_a_whole_number_must_be_exact_even_if_it_is_stored_as_a_float(monkeypatch):
    found = pipeline.verify(run_with_an_error(monkeypatch, "t_star", 1 + 1e-12))
    assert found.damage == ["block 0: t_star/c/0 holds wrong values: solving again gives others"]


def test_a_sound_store_is_not_touched(store):
    before = snapshot(store)
    found = pipeline.verify(store, repair=True)
    assert found.ok
    assert not found.repaired
    assert found.cells_resolved > 100
    assert snapshot(store) == before


def test_an_unfinished_store_does_not_pass_until_it_is_finished(unfinished, sellby):
    ran = sellby("verify", unfinished)
    assert ran.code == 1
    assert "Unfinished: 2 of" in ran.out
    assert sellby("verify", unfinished, "--repair").code == 0
    assert np.isfinite(pipeline.open_cube(unfinished).v_star).all()


@pytest.mark.parametrize(
    ("harm", "key"), [(flip, CHUNK), (truncate, CHUNK), (delete, "c/c/0"), (truncate, "zarr.json")]
)
def test_a_reader_that_meets_damage_says_how_to_mend_it(store, sellby, harm, key):
    harm(store / key)
    ran = sellby("query", store, "--by", "c")
    assert ran.code == 1
    assert "verify --repair" in ran.err
    assert ran.out == ""


def test_a_store_solved_with_a_table_for_each_distribution_is_sound(tmp_path, monkeypatch):
    """With a buyer in every period, `x_N` runs off to −inf, and its digits depend on the table."""
    grid = {"lam": 1, "beta": 0.999, "c": list(range(10, 20)), "h": 0.15, "rho": -1, "t": 5}
    prices = {"distribution": "lognormal", "w_median": 30, "w_sigma": 0.1}
    document = {"grid": grid, "reservation_price": prices}
    shared = pipeline.run(document, tmp_path / "shared.zarr")
    with monkeypatch.context() as patch:
        patch.setattr(Law, "_standard", lambda law, numbers: None)
        own = pipeline.run(document, tmp_path / "own.zarr")
    assert not np.allclose(own.x_N, shared.x_N, rtol=1e-8)
    assert pipeline.verify(tmp_path / "own.zarr").damage == []
