"""Take a spec to a complete store: new, resumed or replaced."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pipeline import text
from pipeline.errors import InputError, RunError, log
from pipeline.execute import destination
from pipeline.execute.complete import Completion, complete_store
from pipeline.execute.options import Options
from pipeline.execute.reuse.summary import Summary
from pipeline.execute.solves import count_cells, shape_of
from pipeline.plan import BLOCK_CELLS, Plan, plan
from pipeline.spec.load import SpecLike
from pipeline.spec.model import Spec
from pipeline.store import changes, lifecycle
from pipeline.store.handle import Store
from pipeline.store.location import Location, StoreLike
from pipeline.store.record import Tally, tally
from solver.numerics import T_STAR_LIMIT
from solver.season.rules import outside_model

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, kw_only=True)
class Outcome:
    blocks_total: int
    blocks_solved: int | None
    """By this run; None if the store was already complete."""
    counts: Tally
    reused: Summary | None


def run(
    spec: SpecLike,
    out: StoreLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    backend: str = "auto",
    overwrite: bool = False,
    reuse: StoreLike | None = None,
    wait: float = 60,
    block_cells: int = BLOCK_CELLS,
    progress: bool = False,
) -> xr.Dataset:
    """Solve every scenario of a spec, save the results in a store, and open them as a cube.

    An unfinished store of the same sweep is resumed, and a complete one is only opened.

    Parameters
    ----------
    spec : path, dict or Spec
        The sweep: a TOML, YAML or JSON file, a dict of the same form, or what `load_spec` gave.
    out : path or str, optional
        The store: a folder or an `s3://` address. The default is `outputs/<name>.zarr`.
    workers : int, optional
        The number of local threads. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on, in place of local threads.
    client : distributed.Client, optional
        A Dask client to run on. Give at most one of `workers`, `scheduler` and `client`.
    backend : {"auto", "numba", "numpy"}
        Which solver to use. They give the same cube, to rounding.
    overwrite : bool
        Replace what the store holds. The old cube stands until the new one is complete.
    reuse : path or str, optional
        An earlier store. The scenarios that it holds are copied and not solved, unless solving is
        quicker. It is only read, and with `overwrite` it may be `out` itself.
    wait : float
        How many seconds to wait whenever the scheduler has no workers.
    block_cells : int
        The most cells in one block of a new store, which bounds each thread's memory.
    progress : bool
        Show progress on stderr.

    Returns
    -------
    xarray.Dataset
        The cube, read lazily from the store, as `open_cube` gives it.

    Raises
    ------
    InputError
        If the spec is wrong, the disk is too small, `out` holds something else, or `reuse` is
        not a store.
    RunError
        If the run fails on the way. Finished blocks are kept, and the same call resumes.

    Examples
    --------
    >>> import sellby
    >>> spec = {
    ...     "grid": {"lam": 0.6, "beta": 0.999, "c": 20, "h": 0.15, "rho": -1, "t": [20, 50, 80]},
    ...     "reservation_price": {"a": 15, "b": 45},
    ... }
    >>> cube = sellby.run(spec, "blouse.zarr")
    >>> int(cube.i_star.sel(t=50))
    9
    """
    # Imported here since the command does not need xarray, which is slow to load.
    from pipeline.cube.opening import open_at

    loaded = destination.load_for(spec, out)
    target = destination.target_of(loaded.name, out)
    options = Options(
        workers=workers,
        scheduler=scheduler,
        client=client,
        backend=backend,
        wait=wait,
        progress=progress,
    )
    source = destination.source_of(reuse)
    outcome = sweep_into(
        loaded, target, options, overwrite=overwrite, reuse=source, block_cells=block_cells
    )
    if outcome.reused:
        _log_reuse(outcome.reused)
    # The same `target`, which need not fetch again the records that the run has read.
    return open_at(target, with_dask=True)


def _log_reuse(reused: Summary) -> None:
    """What the command says in its closing lines. Copying nothing is a surprise, so it warns."""
    if not reused.obstacle:
        copied = f"Copied {text.counted(reused.scenarios_copied, 'scenario')} from {reused.source}."
        level = logging.INFO if reused.copied else logging.WARNING
        log.log(level, "%s", " ".join([copied, *reused.remarks()]))


def sweep_into(
    spec: Spec,
    target: Location,
    options: Options,
    *,
    overwrite: bool = False,
    reuse: Location | None = None,
    block_cells: int = BLOCK_CELLS,
) -> Outcome:
    """Leave a complete store of `spec` at `target`."""
    if block_cells < 1:
        raise InputError(f"block_cells = {block_cells} is not 1 or more.")
    # Looked at before locking too, so that a refusal or a finished store leaves no trace.
    place = destination.workplace(spec, target, overwrite=overwrite)
    if place is None:
        lifecycle.discard_replaced(target)
        return _conclude(spec, target, completion=None)
    if reuse:
        destination.require_reusable(reuse, spec, place)
    if place != target:
        lifecycle.require_replaceable(target, destination.expected_bytes(spec))
    if place.is_empty():
        destination.require_space(spec, place)

    with options.executor() as executor, lifecycle.exclusive(target):
        place = destination.workplace(spec, target, overwrite=overwrite)
        if place is None:
            return _conclude(spec, target, completion=None)
        # A cluster that never gets a worker fails here, before a store is made.
        executor.ready_threads()
        store = _open_or_create(place, spec, block_cells, target=target)
        completion = complete_store(store, spec, executor, options, reuse)
        if place != target:
            # A user may have put something there meanwhile, or something else in its place.
            old = destination.existing_store(target)
            if old:
                changes.require_only_own(old)
            lifecycle.replace(target, store)
    return _conclude(spec, target, completion=completion)


def _open_or_create(place: Location, spec: Spec, block_cells: int, *, target: Location) -> Store:
    store = destination.existing_store(place)
    if store and place != target and not destination.can_resume(spec, store):
        # What is left of an overwrite with another spec, which was abandoned.
        changes.require_only_own(store)
        place.remove()
        store = None
    store = store or lifecycle.create(place, spec, plan(spec, block_cells), like=target)
    # Where there is no lock, a run of another spec may have made the store first.
    destination.require_same_sweep(spec, store)
    return store


def _conclude(spec: Spec, target: Location, *, completion: Completion | None) -> Outcome:
    """Sum up a complete store, and warn of any cells that have no answer."""
    store = Store.open(target)
    if store.fingerprint != spec.fingerprint:
        raise RunError(f"Another run has replaced {target} meanwhile. Try again.")
    blocks_total = len(store.plan)
    counts = tally(store.records(range(blocks_total)).values(), store.variables)
    _warn_if_outside_model(spec, store.plan)
    if counts.past_limit:
        log.warning(
            "t_star is NaN in %s: it is past the search limit of %s.",
            text.counted(counts.past_limit, "cell"),
            text.counted(T_STAR_LIMIT, spec.season.period_name),
        )
    return Outcome(
        blocks_total=blocks_total,
        blocks_solved=completion.blocks if completion else None,
        counts=counts,
        reused=completion.reused if completion else None,
    )


def _warn_if_outside_model(spec: Spec, blocks: Plan) -> None:
    outside = _count_outside_model(spec, blocks)
    if not outside:
        return
    log.warning(
        "%s of %s have rho ≥ %s, which is outside the model: %s.",
        f"{outside:,}",
        text.counted(spec.scenarios, "scenario"),
        "the discounted c" if "discount_off_1" in spec.inputs else "c",
        "regime 3, and NaN results" if "regime" in spec.variables else "their results are NaN",
    )


def _count_outside_model(spec: Spec, blocks: Plan) -> int:
    """Scenarios, counted a block at a time since all of them may not fit in memory."""
    cells = 0
    for block in range(len(blocks)):
        inputs = spec.arrays(blocks.slices(block))
        cells += count_cells(outside_model(inputs), shape_of(inputs))
    return cells // spec.dims.get("t", 1)
