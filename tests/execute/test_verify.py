import numpy as np
import pytest
import zarr

import pipeline
from pipeline.execute import task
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
    path.write_bytes((path.parents[5] / "0/0/0/0/0/0").read_bytes())


def edit(path):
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
def test_damage_is_named_and_only_its_block_is_solved_again(
    store, odd_cube, sellby, harm, key, named
):
    harm(store / key)
    ran = sellby("verify", store)
    assert (ran.code, f"{key} {named}" in ran.out) == (1, True), ran
    before = snapshot(store, "i_star/c")
    assert sellby("verify", store, "--repair").code == 0
    assert len(before.items() - snapshot(store, "i_star/c").items()) <= 1
    assert sellby("verify", store).code == 0
    assert_same_cube(pipeline.open_cube(store), odd_cube)


def test_wrong_numbers_under_right_checksums_are_found_by_solving_again(monkeypatch):
    real = task.Task.solve
    with monkeypatch.context() as patch:
        patch.setattr(
            task.Task,
            "solve",
            lambda self: real(self) | {"v_star": real(self)["v_star"] * 1.000001},
        )
        pipeline.run(spec(c=[20, 21]))
    assert "wrong values" in pipeline.verify("outputs/spec.zarr").damage[0]


def test_a_sound_store_is_not_touched(store):
    before = snapshot(store)
    found = pipeline.verify(store, repair=True)
    assert (found.ok, found.repaired, found.cells_resolved > 100) == (True, False, True)
    assert snapshot(store) == before


def test_an_unfinished_store_does_not_pass_until_it_is_finished(unfinished, sellby):
    ran = sellby("verify", unfinished)
    assert (ran.code, "Unfinished: 2 of" in ran.out) == (1, True)
    assert sellby("verify", unfinished, "--repair").code == 0
    assert np.isfinite(pipeline.open_cube(unfinished).v_star).all()


@pytest.mark.parametrize(
    ("harm", "key"), [(flip, CHUNK), (truncate, CHUNK), (delete, "c/c/0"), (truncate, "zarr.json")]
)
def test_a_reader_that_meets_damage_says_how_to_mend_it(store, sellby, harm, key):
    harm(store / key)
    ran = sellby("query", store, "--by", "c")
    assert (ran.code, "verify --repair" in ran.err, ran.out) == (1, True, "")
