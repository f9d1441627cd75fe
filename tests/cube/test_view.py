import threading

import numpy as np
import pytest
import xarray as xr

from pipeline import InputError, open_cube, query
from pipeline.cube.view import View
from pipeline.store.folder import Folder

MADE_UP = xr.Dataset(
    {"margin": (("c", "t"), np.arange(35.0).reshape(7, 5)), "v_star": ("c", np.ones(7))},
    {"t": np.arange(5), "c": np.arange(7.0)},
)


def test_known_names_come_in_the_order_of_the_tables_and_derived_ones_last():
    view = View.of(MADE_UP)
    assert view.parameters == ["c", "t"]
    assert view.variables == ["v_star", "margin"]


def test_slabs_end_where_chunks_do():
    view = View.of(MADE_UP.chunk(c=3, t=5)).keeping({"c": [1, 2, 3, 6]})
    assert view.parts() == {"c": [slice(0, 2), slice(2, 3), slice(3, 4)], "t": [slice(0, 5)]}


def test_scattered_cells_are_read_across_chunks():
    kept = {"c": [0, 2, 3, 6], "t": [1, 4]}
    loaded = View.of(MADE_UP.chunk(c=3, t=2)).keeping(kept).load("margin")
    np.testing.assert_array_equal(loaded, MADE_UP.margin.isel(kept))


def test_thinning_keeps_both_ends_or_else_the_last():
    view = View.of(MADE_UP).thinned({"c": 3, "t": 1})
    assert view.values("c").tolist() == [0, 3, 6]
    assert view.values("t").tolist() == [4]


def test_a_dataset_with_no_cells_is_refused():
    with pytest.raises(InputError, match="no cells"):
        View.of(MADE_UP.isel(c=[]))


def test_an_opened_cube_is_lazy_and_counts_its_blocks(unfinished):
    cube = open_cube(unfinished)
    assert cube.v_star.chunks is not None
    assert cube.attrs["blocks_done"] == 4
    assert cube.attrs["blocks_total"] == 6


def test_a_point_query_reads_only_its_chunks(odd_store, monkeypatch):
    read = []
    real = Folder.read

    def spying(self, key):
        read.append(key)
        return real(self, key)

    monkeypatch.setattr(Folder, "read", spying)
    assert len(query(odd_store, {"lam": 0.9, "beta": 1, "h": 0, "rho": 3, "c": 15, "t": 50})) == 1
    assert [key for key in read if key.startswith("v_star/c")] == ["v_star/c/2/1/0/0/0/0"]


def test_an_abandoned_stream_does_not_wait_for_its_threads(odd_store):
    """The garbage collector may be what closes it, and must not be held up."""
    view, release, finished = View.of(odd_store), threading.Event(), []

    def work(slab):
        if any(part.start for part in slab.values()):
            release.wait(5)
            finished.append(slab)

    slabs = view.stream(work)
    next(slabs)
    slabs.close()
    assert finished == []
    release.set()
