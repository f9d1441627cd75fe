"""How a spec is cut into blocks."""

from collections import Counter
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import load_spec
from pipeline.plan import BLOCK_CELLS, plan, rough_seconds
from tests.helpers import shop, spec


def points(n, start=0.1, stop=0.9):
    return {"start": start, "stop": stop, "num": n} if n > 1 else [start]


@given(
    lengths=st.fixed_dictionaries(dict.fromkeys(["lam", "h", "rho", "c", "t"], st.integers(1, 5))),
    budget=st.integers(1, 400),
)
@pytest.mark.slow
def test_blocks_cover_each_cell_once_and_each_chunk_has_one_owner(lengths, budget):
    axes = {name: points(lengths[name]) for name in ("lam", "h", "rho")}
    loaded = load_spec(spec(**axes, c=points(lengths["c"], 15, 40), t=list(range(lengths["t"]))))
    blocks = plan(loaded, budget)
    covered = np.zeros(tuple(loaded.dims.values()), int)
    assert prod(blocks.chunks.values()) <= budget
    for block in range(len(blocks)):
        covered[tuple(blocks.slices(block).values())] += 1
    assert (covered == 1).all()
    for dims in loaded.variables.values():
        written = [blocks.chunks_written(block, {"x": dims}) for block in range(len(blocks))]
        owners = Counter(chunks.get("x") for chunks in written)
        del owners[None]
        assert owners == Counter(np.ndindex(*(blocks.counts[dim] for dim in dims)))


def test_a_block_holds_every_cost_and_horizon_when_they_fit():
    loaded = load_spec(spec(lam=points(999), h=points(999), c=points(500, 15, 40), t=[5, 50]))
    assert plan(loaded).chunks["c"] == 500
    assert plan(loaded).chunks["t"] == 2


@pytest.mark.parametrize(
    "long", [{"c": points(10**6, 15, 40), "t": [5, 9, 50]}, {"t": points(10**4, 1, 10**4)}]
)
def test_one_long_axis_does_not_grow_a_block(long):
    assert prod(plan(load_spec(spec(lam=points(500), **long))).chunks.values()) <= BLOCK_CELLS


def chunks_of(content):
    return plan(load_spec(content)).chunks


def test_the_papers_blocks_are_as_released():
    assert chunks_of(spec(lam=points(999), h=points(999), t=365)) == {"lam": 77, "h": 999}


def test_dearer_solves_make_smaller_blocks():
    def solves_in_a_block(pricing, buyers):
        return chunks_of(shop(pricing, lam=points(5000, buyers / 2, buyers)))["lam"]

    few, many = solves_in_a_block("markdown", 10), solves_in_a_block("markdown", 10_000)
    assert 200 < few < 2000
    assert 10 < many < 200
    assert solves_in_a_block("continuous", 10_000) == 1


def test_solves_too_large_for_the_lanes_get_small_blocks():
    assert chunks_of(spec(lam=points(64, 0.1, 0.2), beta=1, h=0, t=100_000))["lam"] <= 4


def test_a_long_solve_is_not_repeated_for_its_costs_and_terms():
    content = shop(lam=[1.9e6, 2e6], c=points(50, 10, 20), t=[2, 4], order={"pack": [1, 6, 48]})
    assert chunks_of(content) == {"lam": 1, "c": 50, "pack": 3, "t": 2}


def test_terms_that_cost_far_more_than_their_solve_are_cut():
    terms = {"on_hand": list(range(1000)), "pack": list(range(1, 101))}
    assert 5 <= len(plan(load_spec(shop(order=terms)))) <= 50


def test_products_that_differ_only_in_cost_share_a_block(saved):
    rows = "".join(f"P{n},{10 + n / 100}\n" for n in range(200))
    content = shop(lam=2e6, c=None) | {"cases": {"file": str(saved(f"name,c\n{rows}", "c.csv"))}}
    assert chunks_of(content) == {"case": 200}


def test_the_rough_time_follows_the_solves_and_the_backend():
    def seconds(solves, backend):
        loaded = load_spec(shop("continuous", lam=800, h=points(solves, 0.1, 0.11)))
        return rough_seconds(loaded, plan(loaded), backend)

    assert seconds(1000, "numba") == pytest.approx(10 * seconds(100, "numba"), rel=0.2)
    assert seconds(100, "numpy") > 5 * seconds(100, "numba")
