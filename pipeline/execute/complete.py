"""Solve the blocks that a store lacks."""

import time
from contextlib import suppress
from dataclasses import dataclass

from pipeline import text
from pipeline.errors import InputError, RunError, log
from pipeline.execute.options import Options
from pipeline.execute.progress import show_progress
from pipeline.execute.reuse import shortfalls
from pipeline.execute.reuse.planner import Planner
from pipeline.execute.reuse.summary import Summary
from pipeline.execute.task import Executor, Permit, Task, identity
from pipeline.spec.model import Spec
from pipeline.store import changes, chunks, layout, lifecycle
from pipeline.store.handle import Store, record_key
from pipeline.store.location import Location
from solver.season.workload import choose_backend


@dataclass(frozen=True, kw_only=True)
class Completion:
    blocks: int
    """How many this run wrote."""
    reused: Summary | None
    """None if there was no store to reuse, or no block to write."""


def missing_blocks(store: Store) -> list[int]:
    finished = store.finished()
    return [block for block in range(len(store.plan)) if block not in finished]


def complete_store(
    store: Store, spec: Spec, executor: Executor, options: Options, reuse: Location | None = None
) -> Completion:
    """Complete a store of `spec` that the caller has locked."""
    require_resumable(store)
    with lifecycle.writing(store) as held:
        return _solve_missing(held, spec, executor, options, reuse)


def require_resumable(store: Store) -> None:
    changes.require_unaltered(store)
    if not store.plan.can_be_stored:
        raise InputError(
            f"{store.location} cannot be finished, since its blocks are too large to compress. "
            "Run its spec again with --overwrite."
        )


def _solve_missing(
    held: lifecycle.Held, spec: Spec, executor: Executor, options: Options, reuse: Location | None
) -> Completion:
    store = held.store
    started = layout.now()
    clock = time.monotonic()
    lifecycle.prepare(store, spec)
    missing = _reset_missing_blocks(store)
    total = len(store.plan)
    done = total - len(missing)
    backend = choose_backend(options.backend, spec.arrays(), spec.law, spec.season)
    threads = executor.ready_threads()
    if done:
        log.info("Resuming: %s of %s are already done.", done, text.counted(total, "block"))

    planner = Planner(reuse, spec, store.plan, backend=backend) if reuse and missing else None
    if planner and planner.summary.obstacle:
        log.warning("Nothing is copied from %s: %s.", reuse, planner.summary.obstacle)

    def task_for(block: int) -> Task:
        copy = planner.copy_for(block) if planner else None
        return Task.of(store, spec, block, backend=backend, copy=copy)

    permit = Permit(location=store.location, token=held.token, identity=identity())
    try:
        with show_progress(
            done=done, total=total, scenarios=spec.scenarios, shown=options.progress
        ) as progress:
            # Made as they are taken, so that only the tasks in flight take up memory.
            executor.run(map(task_for, missing), permit, progress)
    except RunError as error:
        raise RunError(
            f"{error}\nFinished blocks are kept: run the same command to resume."
        ) from None

    _require_all_visible(store)
    if planner:
        _allow_for_shortfalls(planner.summary, held)
    store.note_run(
        {
            "started": started,
            "seconds": round(time.monotonic() - clock, 3),
            "blocks": len(missing),
            "backend": backend,
            "workers": threads,
            "sellby": identity(),
        }
    )
    return Completion(blocks=len(missing), reused=planner.summary if planner else None)


def _allow_for_shortfalls(summary: Summary, held: lifecycle.Held) -> None:
    """Correct what was planned by what the tasks could not read, and warn of that."""
    found = shortfalls.collect(held.store.location, token=held.token)
    if not found:
        return
    summary.unreadable = sum(shortfall.cells for shortfall in found)
    summary.copied -= summary.unreadable
    log.warning(
        "%s could not be copied from %s, and had to be solved: %s. That store is damaged, has "
        "changed, or cannot be seen by a worker.",
        summary.counted(summary.unreadable),
        summary.source,
        found[0].fault,
    )


def _reset_missing_blocks(store: Store) -> list[int]:
    """The blocks to solve, with their records deleted.

    A task takes any record to mean done, so those that are broken or lack a chunk must go.
    """
    # Listed first, so that a record that a run with no lock writes meanwhile is left alone.
    recorded = set(store.location.listing(layout.RECORDS))
    missing = missing_blocks(store)
    stale = [block for block in missing if record_key(block) in recorded]
    _require_unedited(store, stale)
    store.location.delete([record_key(block) for block in stale])
    return missing


def _require_unedited(store: Store, blocks: list[int]) -> None:
    """zarr deletes a chunk that a user sets to NaN, and the block's others may be edited too."""
    for block, record in store.records(blocks).items():
        for name, key in store.chunk_keys(block).items():
            data = store.location.read(key)
            with suppress(chunks.Damaged):
                chunks.unsealed(data, compressed=True)
                if data and chunks.checksum(data) != record.checksums[name]:
                    raise InputError(
                        f"{store.location}: another program has changed values of {name}, which "
                        "a run would write over. sellby verify --repair sets them aside first."
                    )


def _require_all_visible(store: Store) -> None:
    """The workers' word is not enough: what counts is what can be seen from here."""
    # A network file system can take a moment to list what other machines wrote.
    for pause in (0, 1, 4):
        time.sleep(pause)
        unseen = len(missing_blocks(store.reopened()))
        if not unseen:
            return
    raise RunError(
        f"The workers finished, but {store.location} has {store.shortfall(unseen)}. Check "
        "that every worker writes to the same place, then run the same command to resume."
    )
