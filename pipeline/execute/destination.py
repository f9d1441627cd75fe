"""Decide where a sweep is written, and refuse a place that is taken or too small."""

import json
import os
import re
from pathlib import Path
from typing import Any

from pipeline import text
from pipeline.errors import InputError, RunError
from pipeline.execute.complete import missing_blocks
from pipeline.execute.reuse.obstacles import obstacle
from pipeline.spec.load import SpecLike, load_resuming
from pipeline.spec.model import Spec
from pipeline.store import changes, layout, lifecycle
from pipeline.store.address import locate
from pipeline.store.handle import ACopy, NotAStore, NothingThere, Store
from pipeline.store.location import Location, StoreLike

_COMPRESSED = 0.4
"""The usual share of its raw size that a cube takes on disk."""
_UNSAFE_IN_FILE_NAMES = r'[\x00-\x1f/\\:*?"<>|]+'


class DifferentSweep(InputError):
    """The place holds another sweep. The command gives the advice in its own words."""

    def __init__(self, finding: str, reusable: Location | None = None) -> None:
        super().__init__(finding, reusable)
        self.finding = finding
        self.reusable = reusable
        """The place, if it may hold some of this sweep's scenarios."""

    def __str__(self) -> str:
        said = f"{self.finding}Choose another path with out=, or replace it with overwrite=True."
        if self.reusable:
            said += (
                f"\nWith either, reuse={str(self.reusable)!r} copies the scenarios that it holds."
            )
        return said


def load_for(source: SpecLike, out: StoreLike | None) -> Spec:
    """Load a spec. What its store has recorded stands in for any data file that has gone."""

    def recorded_document(name: str) -> Any:
        target = target_of(name, out)
        store = lifecycle.staged_beside(target) or existing_store(target)
        return json.loads(store.attributes["spec"]) if store else {}

    return load_resuming(source, recorded_document)


def target_of(name: str, out: StoreLike | None) -> Location:
    """The store that the user asked for, or else the default one for a spec called `name`."""
    if out is not None:
        return locate(out)
    stem = re.sub(_UNSAFE_IN_FILE_NAMES, "_", name).strip(". ")[:50] or "sweep"
    return locate(Path("outputs", f"{stem}.zarr"))


def workplace(spec: Spec, target: Location, *, overwrite: bool) -> Location | None:
    """Where to solve: the target, the staging store beside it, or nowhere as all is done.

    Refuses to replace a store that holds what a user has added.
    """
    old = existing_store(target, salvage=overwrite)
    if old and not overwrite:
        require_same_sweep(spec, old)

    # An unfinished store of this very sweep has nothing to replace, only work to keep.
    resumable = False
    if old and old.fingerprint == spec.fingerprint:
        resumable = bool(missing_blocks(old))
        if overwrite and not old.plan.can_be_stored:
            resumable = False
    if old and not overwrite and not resumable:
        # A run that was killed after its last block has still to be marked as finished.
        return None if "finished" in old.attributes else target

    staged = lifecycle.staged_beside(target)
    is_begun = staged is not None and can_resume(spec, staged)
    if not is_begun and (old is None or resumable):
        return target
    if old:
        changes.require_only_own(old)
    return target.sibling(lifecycle.STAGING)


def can_resume(spec: Spec, store: Store) -> bool:
    return store.fingerprint == spec.fingerprint and store.plan.can_be_stored


def begun_at(spec: Spec, place: Location) -> Store | None:
    """The store that a run would resume there."""
    store = existing_store(place)
    return store if store and can_resume(spec, store) else None


def source_of(reuse: StoreLike | None) -> Location | None:
    if reuse is None:
        return None
    if not isinstance(reuse, str | os.PathLike):
        raise InputError(
            f"reuse should be the path or address of a store, not a {type(reuse).__name__}."
        )
    return locate(reuse)


def require_reusable(reuse: Location, spec: Spec, place: Location) -> None:
    """Before a store is made at `place`. A run that has begun resumes even if `reuse` has gone."""
    if begun_at(spec, place):
        return
    try:
        Store.open(reuse, salvage=True)
    except NotAStore as error:
        raise InputError(f"{error} Only a store that sellby made can be reused.") from None
    if reuse == place:
        raise InputError(
            f"{reuse} is where this overwrite builds its cube, so it cannot be reused. Rename it."
        )


def existing_store(location: Location, *, salvage: bool = True) -> Store | None:
    """The store at `location`, or None if nothing is there. Anything else is refused."""
    try:
        return Store.open(location, salvage=salvage)
    except NothingThere:
        return None
    except ACopy as error:
        raise InputError(f"{error} Choose another path with --out.") from None
    except NotAStore:
        raise InputError(
            f"{location} exists and is not a sellby store, so it is left alone even with "
            "--overwrite. Choose another path with --out."
        ) from None


def require_same_sweep(spec: Spec, store: Store) -> None:
    if store.fingerprint == spec.fingerprint:
        return
    try:
        differences = spec.differences(store.spec)
        is_reusable = obstacle(spec, store) is None
    except RunError:
        differences = ["the store's own coordinates cannot be read"]
        is_reusable = False
    lines = "".join(f"  {line}\n" for line in differences)
    finding = f"{store.location} exists and holds a different sweep:\n{lines}"
    raise DifferentSweep(finding, reusable=store.location if is_reusable else None)


def expected_bytes(spec: Spec) -> float:
    return _COMPRESSED * layout.raw_bytes(spec)


def require_space(spec: Spec, location: Location) -> None:
    needed = expected_bytes(spec)
    free = location.free_bytes()
    if needed > free:
        raise InputError(
            f"The cube needs about {text.size(needed)} of disk, but {location} has "
            f"{text.size(free)} free. Use fewer points, free some space, or choose another store."
        )
