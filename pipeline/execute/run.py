"""Take a spec to a complete store: new, resumed or replaced."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pipeline import text
from pipeline.errors import InputError, RunError, log
from pipeline.execute.complete import fill, missing_blocks
from pipeline.execute.options import Options
from pipeline.plan import BLOCK_CELLS, plan
from pipeline.spec.load import SpecLike, load_resuming
from pipeline.spec.model import Spec
from pipeline.store import layout, lifecycle
from pipeline.store.handle import NotAStore, NothingThere, Store
from pipeline.store.location import Location, StoreLike, locate
from pipeline.store.status import tally
from solver.numerics import T_STAR_LIMIT
from solver.regimes import OUTSIDE

if TYPE_CHECKING:
    import xarray as xr

_COMPRESSED = 0.4
"""The usual share of its raw size that a cube takes on disk."""


class Outcome(NamedTuple):
    store: Store
    solved: int | None
    """Blocks solved now; None if the store was already complete."""
    regimes: list[int]


def run(
    spec: SpecLike,
    out: StoreLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    backend: str = "auto",
    overwrite: bool = False,
    wait: float = 60,
    block_cells: int = BLOCK_CELLS,
    progress: bool = False,
) -> "xr.Dataset":
    """Sweep a spec, a path to one or a dict into the store `out`, and open the cube.

    `out` is a folder or an `s3://` address, by default `outputs/<name>.zarr`. An unfinished store
    of the same grid is resumed. Blocks run on `workers` local threads, by default one for each
    core, or on a Dask `scheduler` address or `client`, which may lack workers for `wait` seconds.
    `block_cells` bounds the cells, and so the memory, of each block of a new store.
    """
    from pipeline.cube.opening import open_cube

    spec, target = load_for(spec, out)
    options = Options(workers, scheduler, client, backend, wait, progress)
    outcome = sweep_into(spec, target, options, overwrite, block_cells)
    return open_cube(str(outcome.store.location))


def load_for(source: SpecLike, out: StoreLike | None) -> tuple[Spec, Location]:
    """A spec and its store, whose record stands in for any data file that has since gone."""

    def recorded(name: str) -> Any:
        target = _destination(name, out)
        store = _existing(target.sibling(lifecycle.STAGING)) or _existing(target)
        return json.loads(store.attributes["spec"]) if store else {}

    spec = load_resuming(source, recorded)
    return spec, _destination(spec.name, out)


def _destination(name: str, out: StoreLike | None) -> Location:
    stem = re.sub(r'[\x00-\x1f/\\:*?"<>|]+', "_", name).strip(". ")[:50] or "sweep"
    return locate(Path("outputs", f"{stem}.zarr") if out is None else out)


def expected_bytes(spec: Spec) -> float:
    return _COMPRESSED * layout.raw_bytes(spec)


def require_space(spec: Spec, location: Location) -> None:
    if (needed := expected_bytes(spec)) > (free := location.free_bytes()):
        raise InputError(
            f"The cube needs about {text.size(needed)} of disk, but {location} has "
            f"{text.size(free)} free. Use fewer points, free some space, or choose another store."
        )


def sweep_into(
    spec: Spec, target: Location, options: Options, overwrite: bool, block_cells: int
) -> Outcome:
    if block_cells < 1:
        raise InputError(f"block_cells = {block_cells} is not 1 or more.")
    # Looked at before locking too, so that a refusal or a finished store leaves no trace.
    if (place := _workplace(spec, target, overwrite)) is None:
        return _outcome(Store.open(target), None)
    if place.is_empty():
        require_space(spec, place)
    with options.executor() as executor, lifecycle.exclusive(target):
        if (place := _workplace(spec, target, overwrite)) is None:
            return _outcome(Store.open(target), None)
        executor.workers()
        store = _existing(place)
        if store and store.fingerprint != spec.fingerprint:
            place.remove()
            store = None
        store = store or lifecycle.create(place, spec, plan(spec, block_cells))
        _require_same(spec, store)
        solved = fill(store, spec, executor, options)
        if place != target:
            _existing(target)  # Refuses if something that is no store has taken its place.
            lifecycle.replace(target, place)
    return _outcome(Store.open(target), solved)


def _workplace(spec: Spec, target: Location, overwrite: bool) -> Location | None:
    """Where to solve: the target, the staging store beside it, or nowhere as all is done."""
    staging = target.sibling(lifecycle.STAGING)
    old = _existing(target, salvage=overwrite)
    if old and not overwrite:
        _require_same(spec, old)
    # An unfinished store of this very grid has nothing to replace, only work to keep.
    resumable = old and old.fingerprint == spec.fingerprint and missing_blocks(old)
    if old and not overwrite and not resumable:
        return None if "finished" in old.attributes else target
    staged = _existing(staging)
    if staged and staged.fingerprint == spec.fingerprint:
        return staging
    return target if old is None or resumable else staging


def _existing(location: Location, salvage: bool = True) -> Store | None:
    try:
        return Store.open(location, salvage)
    except NothingThere:
        return None
    except NotAStore:
        raise InputError(
            f"{location} exists and is not a sellby store, so it is left alone even with "
            "--overwrite. Choose another path with --out."
        ) from None


def _require_same(spec: Spec, store: Store) -> None:
    if store.fingerprint == spec.fingerprint:
        return
    try:
        differences = spec.differences(store.spec)
    except RunError:
        differences = ["the store's own coordinates cannot be read"]
    raise InputError(
        f"{store.location} exists and holds a different sweep:\n"
        + "".join(f"  {line}\n" for line in differences)
        + "Choose another path with --out, or replace it with --overwrite."
    )


def _outcome(store: Store, solved: int | None) -> Outcome:
    regimes, past_limit = tally(store.records(range(len(store.plan))).values())
    if regimes[OUTSIDE]:
        log.warning(
            "%s of %s have rho ≥ c, which is outside the model: regime 3, and NaN results.",
            *(f"{regimes[OUTSIDE]:,}", text.counted(sum(regimes), "scenario")),
        )
    if past_limit:
        log.warning(
            "t_star is NaN in %s: it is past the search limit of %s periods.",
            *(text.counted(past_limit, "cell"), f"{T_STAR_LIMIT:,}"),
        )
    return Outcome(store, solved, regimes)
