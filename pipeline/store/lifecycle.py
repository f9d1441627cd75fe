"""Lock, make and replace stores, so that a kill at any moment leaves one that a run can take up."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import filelock

from pipeline.errors import RunError
from pipeline.plan import Plan
from pipeline.spec.model import Spec
from pipeline.store import layout
from pipeline.store.handle import Store
from pipeline.store.layout import RECORDS, ROOT, ROOT_COPY, TOKENS, Json
from pipeline.store.location import PARTIAL, Bucket, Folder, Location

STAGING = ".sellby-new"
"""Beside a store that is being overwritten, the store of the new results."""


@contextmanager
def exclusive(location: Location) -> Iterator[None]:
    """Keep other runs out of a folder. The system drops the lock when its process dies.

    S3 has no such lock. There, two runs of one spec write the same values to the same keys.
    """
    if not isinstance(location, Folder):
        yield
        return
    path = location.hidden("lock").path
    lock = filelock.FileLock(path)
    with location.failing("write to"):
        if path.parent.exists() and not path.parent.is_dir():
            raise OSError(errno.ENOTDIR, f"{path.parent} is not a folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise RunError(
                f"Another run is writing to {location}. Wait for it, or choose another store."
            ) from None
    try:
        _recover(location)
        yield
    finally:
        # Unlinked while held: filelock retries if the file it locked is no longer the path's.
        with suppress(OSError):
            path.unlink()
        lock.release()


def _recover(folder: Folder) -> None:
    """Finish what a killed run began."""
    old = folder.hidden("old")
    staging = folder.sibling(STAGING)
    if old.path.exists() and not folder.path.exists():
        # The kill came between the two renames of `_replace_folder`.
        survivor = staging if staging.path.exists() else old
        with folder.failing("write to"):
            survivor.path.rename(folder.path)
    old.remove()
    folder.hidden("making").remove()
    staging.hidden("making").remove()
    staging.hidden("trash").remove()


def create(location: Location, spec: Spec, plan: Plan) -> Store:
    """An empty store where there is nothing; or on S3, whichever store got there first."""
    root = layout.new_root(spec, plan)
    if isinstance(location, Bucket):
        location.write_if_absent(ROOT, layout.dumps(root))
        return Store.open(location)
    assert isinstance(location, Folder)
    # Built aside and renamed, so that a folder never holds half of a new store.
    making = location.hidden("making")
    try:
        _write_coordinates_and_metadata(making, root, spec)
        making.write(ROOT, layout.dumps(root), durable=True)
        with location.failing("write to"):
            making.path.replace(location.path)
    finally:
        making.remove()
    return Store(location, root)


def prepare(store: Store, spec: Spec) -> None:
    """Make a store of `spec` ready for blocks, however it was left."""
    if store.location.read(ROOT_COPY) is None:
        _write_coordinates_and_metadata(store.location, store.root, spec)
    if isinstance(store.location, Folder):
        # The lock shows that their runs are dead. With no token, their workers write no more.
        keys = store.location.listing()
        stale = [key for key in keys if key.startswith(TOKENS) or key.endswith(PARTIAL)]
        store.location.delete(stale)


def _write_coordinates_and_metadata(location: Location, root: Json, spec: Spec) -> None:
    # The root's copy comes last, and so marks the others as written.
    files = layout.coordinate_files(spec) | layout.metadata_files(root)
    for key, data in files.items():
        location.write(key, data, durable=key == ROOT_COPY)


def replace(target: Location, staging: Location) -> None:
    """Put a complete `staging` store in the place of `target`."""
    if isinstance(target, Folder) and isinstance(staging, Folder):
        _replace_folder(target, staging)
    else:
        assert isinstance(target, Bucket) and isinstance(staging, Bucket)
        _replace_bucket(target, staging)


def _replace_folder(target: Folder, staging: Folder) -> None:
    old = target.hidden("old")
    with target.failing("replace"):
        if target.path.exists():
            target.path.rename(old.path)
        staging.path.rename(target.path)
    old.remove()


def _replace_bucket(target: Bucket, staging: Bucket) -> None:
    """Copy, since S3 cannot rename.

    Records and the root's copy vouch for other files, so they are deleted first and copied last.
    The target is then at every moment an honest store, old or new, with some blocks missing,
    while the staging store stays whole.
    """
    contents = []
    vouchers = []
    for key in staging.listing():
        if key.startswith((RECORDS, ROOT_COPY)):
            vouchers.append(key)
        elif key != ROOT and not key.startswith(TOKENS):
            contents.append(key)

    target.delete([*target.listing(RECORDS), *target.listing(TOKENS), ROOT_COPY])
    target.delete([key for key in target.listing() if key != ROOT])
    staging.copy_to(target, [ROOT])
    staging.copy_to(target, contents)
    staging.copy_to(target, vouchers)
    staging.remove()
