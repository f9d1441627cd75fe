"""How a spec is cut into blocks."""

from collections import Counter
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import load_spec
from pipeline.plan import BLOCK_CELLS, plan
from tests.helpers import spec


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
        owners = Counter(blocks.chunk(block, dims) for block in range(len(blocks)))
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
