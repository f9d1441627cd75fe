"""Random pairs of specs: reusing one for the other gives a fresh run's cube, for less solving."""

import numpy as np
import pytest

import pipeline
from pipeline.execute.options import Options
from pipeline.execute.run import sweep_into
from pipeline.store import chunks
from pipeline.store.address import locate
from pipeline.store.handle import Store, record_key
from pipeline.store.layout import result_dtype
from solver.parameters import PARAMETERS, shares_solve
from tests.execute.reusing import copying_is_free, solved  # noqa: F401

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("copying_is_free")]

PAIRS = 6
POOLS = {
    "lam": [0.3, 0.6, 0.9],
    "h": [0, 0.15],
    "rho": [-1, 5, 16],
    "b": [40, 45],
    "c": [15, 20, 25],
    "t": [1, 3, 4],
}
PRICES = {"prices": [19.99, 24.99, 39.99]}
KINDS = {
    "paper": {},
    "listed": {"reservation_price": PRICES},
    "periodic": {
        "reservation_price": PRICES,
        "season": {"arrivals": "poisson", "pricing": "periodic"},
    },
    "terms": {"order": {}},
    "integrated": {"reservation_price": PRICES, "season": {"arrivals": "poisson"}},
}


def random_pair(random, kind):
    """The second is the first with an input or two drawn again, and perhaps in another form."""
    pools = POOLS | ({"pack": [1, 2]} if kind == "terms" else {})

    def draw(name):
        return random.permutation(pools[name])[: random.integers(1, 4)].tolist()

    first = {name: draw(name) for name in pools}
    second = first | {name: draw(name) for name in random.permutation(list(pools))[:2].tolist()}
    return [written(random, kind, values) for values in (first, second)]


def written(random, kind, values):
    """As a grid, or with some inputs as the columns of a catalogue, in any order."""
    values = values | {"rho": sorted({-1, *values["rho"]})}
    columns = random.permutation(list(values))[: random.choice([0, 0, 2, 3])].tolist()
    content = {"grid": {"beta": 0.99}, "reservation_price": {"a": 15}}
    for section, keys in KINDS[kind].items():
        content[section] = content.get(section, {}) | keys
    for name, axis in values.items():
        if name not in columns:
            content[PARAMETERS[name].section][name] = axis if len(axis) > 1 else axis[0]
    if columns:
        rows = np.stack(np.meshgrid(*(values[name] for name in columns)), -1)
        rows = random.permutation(rows.reshape(-1, len(columns)))
        names = [f"product {k}" for k in range(len(rows))]
        content["cases"] = {"columns": {"name": names, **dict(zip(columns, rows.T.tolist()))}}
        if "pack" in columns:
            content["order"]["pack"] = {"column": "pack"}
    return pipeline.load_spec(content | {"outputs": ["sold"]})


def stored(path):
    """Each chunk's values, which xarray would be slow to put together."""
    store = Store.open(path)
    return {
        key: chunks.decode(store.location.read(key), result_dtype(name), compressed=True)
        for block in range(len(store.plan))
        for name, key in store.chunk_keys(block).items()
    }


def cells_of(spec):
    inputs = spec.arrays()
    columns = np.broadcast_arrays(*(inputs[name] for name in sorted(inputs)))
    return list(zip(*(column.ravel().tolist() for column in columns)))


def held_solves(old, new):
    """How many cells of a grid are in solves of which `old` has every cell."""
    held = set(cells_of(old))
    own = [k for k, name in enumerate(sorted(new.inputs)) if not shares_solve(name)]
    solves = {}
    for cell in cells_of(new):
        solves.setdefault(tuple(cell[k] for k in own), []).append(cell in held)
    return sum(len(cells) for cells in solves.values() if all(cells))


@pytest.mark.parametrize("kind", KINDS)
def test_a_reused_cube_is_a_fresh_one(kind, solved, tmp_path):  # noqa: F811
    copied = 0
    for seed in range(PAIRS):
        random = np.random.default_rng([seed, list(KINDS).index(kind)])
        old, new = random_pair(random, kind)
        paths = {name: locate(tmp_path / f"{name}{seed}") for name in ("old", "new", "fresh")}
        how = Options(workers=1, backend="numba")
        old_cells, new_cells = (max(1, x.cells // random.choice([1, 2, 5])) for x in (old, new))
        sweep_into(old, paths["old"], how, block_cells=int(old_cells))
        sweep_into(new, paths["fresh"], how, block_cells=int(new_cells))
        is_harmed = seed % 3 == 2
        if is_harmed:
            paths["old"].delete([record_key(1)])
            paths["old"].write(random.choice(list(stored(paths["old"]))), b"damaged")

        solved.clear()
        outcome = sweep_into(new, paths["new"], how, reuse=paths["old"], block_cells=int(new_cells))
        found = stored(paths["new"])
        for key, expected in stored(paths["fresh"]).items():
            np.testing.assert_allclose(found[key], expected, 1e-11, 1e-12, err_msg=f"{seed} {key}")
        assert sum(solved) == new.cells - outcome.reused.copied, seed
        if kind != "integrated" and not is_harmed:
            assert outcome.reused.copied >= held_solves(old, new), seed
        copied += outcome.reused.copied
    assert copied > 0
