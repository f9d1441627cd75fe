"""`--reuse`: what is copied, what never is, and what the user is told."""

import logging
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import zarr

import pipeline
from pipeline.execute.reuse.planner import Planner
from pipeline.execute.task import Task
from pipeline.plan import plan
from pipeline.store.address import locate
from pipeline.store.handle import record_key
from tests.execute.reusing import copying_is_free, said_to_be_copied, solved  # noqa: F401
from tests.helpers import ROOT, UNIFORM, assert_same_cube, blocks_done, shop, snapshot, spec

pytestmark = pytest.mark.slow

OLD = shop(lam=[8, 12], c=[14, 16])
NEW = shop(lam=[8, 10, 12], c=[14, 16])


@pytest.fixture
def reuse(sellby, saved, solved):  # noqa: F811
    """Run a spec with `old.zarr`. The cube must be a fresh run's, and the counts true."""

    def run(content, *flags, out="new.zarr"):
        solved.clear()
        ran = sellby("run", saved(content), "--out", out, "--reuse", "old.zarr", *flags)
        loaded = pipeline.load_spec(content)
        copied_cells = said_to_be_copied(ran) * loaded.dims.get("t", 1)
        assert sum(solved) == loaded.cells - copied_cells
        fresh = pipeline.run(content, "fresh.zarr", overwrite=True)
        assert_same_cube(pipeline.open_cube(out), fresh)
        return ran

    return run


@pytest.fixture
def old():
    """In two blocks, one for each `lam`."""
    pipeline.run(OLD, "old.zarr", block_cells=2)
    return Path("old.zarr")


def products(**columns):
    return shop(lam=None, c=None) | {"cases": {"columns": columns}}


def sobol(n):
    ranges = {"lam": {"low": 0.3, "high": 0.9}, "c": {"low": 18, "high": 30}}
    return spec(**ranges) | {"design": {"method": "sobol", "n": n}}


def spaced(num):
    return {"lam": np.linspace(0.1, 0.8, num).tolist(), "rho": np.linspace(-0.3, 0.4, num).tolist()}


DISCOUNT = {"discounts": [{"from": 5, "off": [0, 0.1]}]}
PAIRS = {
    "more points": (OLD, NEW, 4),
    "two wider axes": (OLD, shop(lam=[8, 12, 15], c=[14, 16], h=[0.1, 0.2]), 4),
    "fewer costs": (OLD, shop(lam=[8, 9], c=16), 1),
    "fewer outputs": (OLD | {"outputs": ["sold"]}, NEW, 4),
    "a default": (shop(order={"pack": [1, 6]}), shop(lam=[9, 12], order={"on_hand": 0}), 1),
    "no discount": (shop(order=DISCOUNT), shop(lam=[9, 12]), 1),
    "products": (
        products(name=["a", "b", "c"], lam=[8, 9, 10], c=[14, 15, 16]),
        products(name=["c", "b", "renamed", "d"], lam=[10, 9, 8, 7], c=[16, 17, 14, 14]),
        2,
    ),
    "a larger design": (sobol(4), sobol(8), 16),
    "last bits": (spec(**spaced(8)), spec(**spaced(22)), 64),
    "rho at c but for a bit": (
        spec(c=0.1 * 3, rho=[0, 0.3], t=3),
        spec(c=0.3, rho=[0, 0.3], t=3),
        1,
    ),
    "a limit at a price but for a bit": (
        spec(UNIFORM | {"prices": [25, 30], "max_price": [30, 40]}),
        spec(UNIFORM | {"prices": [25, 30], "max_price": [np.nextafter(30, 0).item(), 40]}),
        1,
    ),
    "tiny values": (spec(h=[1e-20, 1]), spec(h=[1e-18, 1]), 1),
}


@pytest.mark.usefixtures("copying_is_free")
@pytest.mark.parametrize("case", PAIRS)
def test_what_the_old_store_holds_is_copied_and_not_solved(case, reuse, sellby, saved):
    first, second, held = PAIRS[case]
    pipeline.run(first, "old.zarr")
    before = snapshot(Path("old.zarr"))
    dry = sellby("run", saved(second), "--reuse", "old.zarr", "--dry-run")
    assert not Path("outputs").exists()
    assert said_to_be_copied(dry) == said_to_be_copied(reuse(second)) == held
    assert snapshot(Path("old.zarr")) == before


def with_season(**keys):
    return NEW | {"season": NEW["season"] | keys}


def with_prices(**keys):
    return NEW | {"reservation_price": NEW["reservation_price"] | keys}


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (with_season(pricing="fixed"), "differs in its pricing"),
        (with_season(appeal=[1, 1, 0.9, 0.7]), "differs in its appeal"),
        (with_prices(prices=[19.99, 29.99]), "differs in its price list"),
        (with_prices(distribution="triangular", w_mode=30), "differs in its distribution"),
        (NEW | {"outputs": ["sold"]}, "lacks sold"),
        (shop(lam=[8, 12], c=[14, 16], h=0.2), "none of these values of h"),
        (NEW | {"order": {"max_order": 5}}, "none of these values of max_order"),
        (shop(lam=[8, 12], c=[14, 15, 16]), "one solve serves every cost"),
        (shop(lam=[8, 12], c=[14, 16], t=[3, 4]), "4 scenarios in both sweeps"),
    ],
)
def test_the_user_is_told_why_nothing_is_copied(old, reuse, content, why):
    ran = reuse(content)
    assert said_to_be_copied(ran) == 0
    assert why in ran.out + ran.err


def test_other_survey_answers_are_never_copied_from(reuse):
    pipeline.run(spec({"distribution": "empirical", "values": [20, 30, 40]}), "old.zarr")
    ran = reuse(spec({"distribution": "empirical", "values": [20, 30, 41]}))
    assert "differs in its survey data" in ran.err


def test_from_python_copying_nothing_is_a_warning(old, caplog):
    pipeline.run(shop(lam=[8, 12], c=[14, 15]), "new.zarr", reuse=old)
    assert [record.levelno for record in caplog.records] == [logging.WARNING]
    assert "one solve serves every cost" in caplog.text


def test_an_integration_is_copied_only_from_a_solve_of_the_same_costs(reuse):
    def any_price(**grid):
        return spec(**{"lam": 300, "t": 2} | grid) | {"season": {"arrivals": "poisson"}}

    pipeline.run(any_price(c=[5, 30]), "old.zarr")
    assert said_to_be_copied(reuse(any_price(c=[5, 30], lam=[200, 300]))) == 2
    assert said_to_be_copied(reuse(any_price(c=30), out="fewer.zarr")) == 0
    assert pipeline.verify("new.zarr").ok


def test_where_solving_is_quicker_nothing_is_copied(reuse):
    axes = {"c": {"start": 15, "stop": 40, "num": 2000}, "t": list(range(1, 11))}
    pipeline.run(spec(**axes, h={"start": 0, "stop": 1, "num": 40}), "old.zarr")
    ran = reuse(spec(**axes, h=[0, 0.01], lam=[0.5, 0.6]), "--backend", "numba")
    assert "2,000 scenarios in both sweeps, since solving is quicker than copying" in ran.out


def edit_in_place(old):
    zarr.open_array(old / "v_star", mode="r+")[0, 0] = 1


def flip_a_bit(old):
    data = bytearray((old / "i_star/c/0/0").read_bytes())
    data[-6] ^= 1
    (old / "i_star/c/0/0").write_bytes(data)


def scale(old):
    zarr.open_array(old / "v_star", mode="r+").attrs["scale_factor"] = 2


@pytest.mark.parametrize(
    ("harm", "copied", "said"),
    [
        (lambda old: (old / record_key(0)).unlink(), 2, "missing or damaged"),
        (lambda old: (old / "v_star/c/0/0").unlink(), 2, "missing or damaged"),
        (flip_a_bit, 2, "i_star/c/0/0 is corrupt"),
        (edit_in_place, 2, "v_star/c/0/0 is not the chunk that was recorded"),
        (scale, 0, "scale_factor"),
        (lambda old: (old / "lam/c/0").write_bytes(b"?"), 0, "verify --repair"),
    ],
)
def test_damaged_cells_are_solved(old, reuse, harm, copied, said):
    harm(old)
    ran = reuse(NEW)
    assert said_to_be_copied(ran) == copied
    assert said in ran.out + ran.err
    assert not list(Path("new.zarr/sellby/running").iterdir())


@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_store_that_goes_during_the_run_is_not_copied_from(old, reuse, monkeypatch, is_replaced):
    pipeline.run(shop(lam=[8, 12], c=[15, 17]), "other.zarr", block_cells=2)
    real = Planner.copy_for

    def as_it_goes(planner, block):
        shutil.rmtree(old)
        if is_replaced:
            shutil.copytree("other.zarr", old)
        return real(planner, block)

    monkeypatch.setattr(Planner, "copy_for", as_it_goes)
    assert "4 scenarios could not be copied" in reuse(NEW).err


@pytest.mark.parametrize("name", ["nowhere.zarr", "spec.json", "."])
def test_what_is_no_store_is_refused_before_anything_is_written(sellby, saved, name):
    ran = sellby("run", saved(NEW), "--reuse", name)
    assert ran.code == 2
    assert "can be reused" in ran.err
    assert not Path("outputs").exists()


def test_reuse_is_a_path():
    with pytest.raises(pipeline.InputError, match="reuse should be the path"):
        pipeline.run(NEW, reuse=True)


def test_a_refusal_suggests_reuse_where_it_can_help(old, sellby, saved):
    assert f"--reuse {old.resolve()} copies" in sellby("run", saved(NEW), "--out", old).err
    assert "--reuse" not in sellby("run", saved(spec()), "--out", old).err
    ran = sellby("run", saved(NEW), "--out", old, "--reuse", old)
    assert ran.code == 2
    assert "--overwrite" in ran.err
    with pytest.raises(pipeline.InputError, match="overwrite=True.\nWith either, reuse="):
        pipeline.run(NEW, old)


def stop_after_one_block(monkeypatch, *arguments, **keywords):
    real = Task.write

    def write(task, results, permit):
        if blocks_done(permit.location):
            raise pipeline.RunError("Stopped.")
        real(task, results, permit)

    with monkeypatch.context() as patch, pytest.raises(pipeline.RunError, match="Stopped"):
        patch.setattr(Task, "write", write)
        pipeline.run(*arguments, **keywords, block_cells=2, workers=1)


def test_the_target_stands_until_its_successor_is_complete(old, sellby, saved, monkeypatch, reuse):
    before = snapshot(old)
    stop_after_one_block(monkeypatch, NEW, old, overwrite=True, reuse=old)
    assert snapshot(old) == before
    command = ("run", saved(NEW), "--out", old, "--overwrite", "--reuse", old)
    # Whichever end of the cube was done first, it was a block that the old store holds.
    assert said_to_be_copied(sellby(*command, "--dry-run")) == 2
    assert "2 solved, 2 done before" in sellby(*command).out
    assert said_to_be_copied(reuse(NEW, "--overwrite", out=old)) == 6


def test_an_abandoned_overwrite_is_not_deleted_to_be_reused(old, sellby, saved):
    staged = shutil.copytree(old, "old.zarr.sellby-new")
    assert sellby("run", saved(NEW), "--out", old, "--overwrite", "--reuse", staged).code == 2
    assert pipeline.open_cube(staged).lam.size == 2


@pytest.mark.parametrize("again", [None, "deleted.zarr"])
def test_a_stopped_run_resumes_without_the_old_store(old, monkeypatch, again):
    stop_after_one_block(monkeypatch, NEW, "new.zarr", reuse=old)
    assert_same_cube(pipeline.run(NEW, "new.zarr", reuse=again), pipeline.run(NEW, "fresh.zarr"))


@pytest.mark.usefixtures("copying_is_free")
def test_a_released_store_is_reused(reuse):
    shutil.unpack_archive(ROOT / "tests/release/format_1/grid.zip")
    Path("grid.zarr").rename("old.zarr")
    ran = reuse(spec(lam=[0.3, 0.45, 0.6], c=[10, 40], rho=[-1, 14], t=[3, 50]))
    assert said_to_be_copied(ran) == 8


@pytest.mark.parametrize(("top", "copied"), [(1e6, 0), (45, 1)])
@pytest.mark.usefixtures("copying_is_free")
def test_orders_that_the_release_may_have_got_wrong_are_not_copied(reuse, monkeypatch, top, copied):
    prices = {"distribution": "lognormal", "w_median": 30, "w_sigma": 1, "prices": [0.01, 30, top]}
    with monkeypatch.context() as patch:
        patch.setattr("pipeline.store.layout.__version__", "0.1.0")
        pipeline.run(spec(prices), "old.zarr")
    assert said_to_be_copied(reuse(spec(prices, lam=[0.5, 0.6]))) == copied


@pytest.mark.usefixtures("copying_is_free")
def test_a_task_carries_axes_and_no_cells():
    axes = {"c": {"start": 15, "stop": 40, "num": 100}, "h": {"start": 0, "stop": 1, "num": 100}}
    pipeline.run(spec(**axes, lam=[0.2, 0.6], t=2), "old.zarr")
    new = pipeline.load_spec(spec(**axes, lam=[0.2, 0.4, 0.6], t=2))
    copy = Planner(locate("old.zarr"), new, plan(new), backend="numpy").copy_for(0)
    assert copy.read().results["v_star"].size == 30_000
    assert len(pickle.dumps(copy)) < 5000


def test_a_clusters_worker_copies_what_it_sees_and_solves_the_rest(old, processes, sellby, saved):
    address = processes.scheduler()
    processes.worker(address)
    flip_a_bit(old)
    ran = sellby("run", saved(NEW), "--out", "new.zarr", "--reuse", old, "--scheduler", address)
    assert said_to_be_copied(ran) == 2
    assert "2 scenarios could not be copied" in ran.err
    assert_same_cube(pipeline.open_cube("new.zarr"), pipeline.run(NEW, "fresh.zarr"))
