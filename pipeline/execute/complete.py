"""Solve the blocks that a store lacks."""

import time
import uuid
from contextlib import suppress

from pipeline import text
from pipeline.errors import RunError, log
from pipeline.execute.options import Options
from pipeline.execute.progress import progress
from pipeline.execute.task import Executor, Pass, Task, identity
from pipeline.spec.model import Spec
from pipeline.store import layout
from pipeline.store.handle import Store, record_key
from pipeline.store.lifecycle import prepare
from solver.backends import choice


def missing_blocks(store: Store) -> list[int]:
    sound = store.finished()
    return [block for block in range(len(store.plan)) if block not in sound]


def fill(store: Store, spec: Spec, executor: Executor, options: Options) -> int:
    """Complete a store of `spec` that the caller has locked. Returns how many blocks that took."""
    started, clock = layout.now(), time.monotonic()
    prepare(store, spec)
    recorded = set(store.location.listing(layout.RECORDS))
    todo, total = missing_blocks(store), len(store.plan)
    # A task takes any record to mean done, so those that are broken or lack a chunk must go.
    store.location.delete([key for key in map(record_key, todo) if key in recorded])
    backend, workers = choice.choose(options.backend, spec.arrays()), executor.workers()
    if len(todo) < total:
        log.info(
            "Resuming: %s of %s are already done.", total - len(todo), text.counted(total, "block")
        )
    permit = Pass(store.location, f"{layout.TOKENS}/{uuid.uuid4().hex}", identity())
    store.location.write(permit.token, started.encode())
    try:
        with progress(total - len(todo), total, spec.scenarios, options.progress) as finished:
            executor.run((Task.of(store, spec, block, backend) for block in todo), permit, finished)
    except RunError as error:
        raise RunError(
            f"{error}\nFinished blocks are kept: run the same command to resume."
        ) from None
    finally:
        with suppress(RunError):
            store.location.delete([permit.token])
    # The workers' word is not enough: what counts is what can be seen from here.
    if unseen := _unseen(store):
        raise RunError(
            f"The workers finished, but {store.location} has {store.shortfall(unseen)}. Check "
            "that every worker writes to the same place, then run the same command to resume."
        )
    run = {"started": started, "seconds": round(time.monotonic() - clock, 3), "blocks": len(todo)}
    store.note_run(run | {"backend": backend, "workers": workers, "sellby": identity()})
    return len(todo)


def _unseen(store: Store) -> int:
    # A network file system can take a moment to list what other machines wrote.
    for pause in (0, 1, 4):
        time.sleep(pause)
        if not (missing := int((~store.done()).sum())):
            break
    return missing
