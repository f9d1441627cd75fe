"""Make and replace stores, so that a kill at any moment leaves one that a run can take up."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pipeline import text
from pipeline.errors import InputError, RunError, log
from pipeline.plan import Plan
from pipeline.spec.model import Spec
from pipeline.store import layout
from pipeline.store.folder import FIXTURES, Folder
from pipeline.store.handle import NotAStore, Store
from pipeline.store.layout import RECORDS, ROOT, ROOT_COPY, TOKENS
from pipeline.store.location import PARTIAL, Denied, Location, is_litter
from pipeline.store.lock import locked

STAGING = ".sellby-new"
"""Beside a store that is being overwritten, the store of the new results."""

_KEY_OF_A_STORE = re.compile(rf"{layout.OWN}/.*|([^/]+/)?{ROOT}|[^/]+/c(/\d+)*")


def staged_beside(target: Location) -> Store | None:
    """The store of an overwrite that has begun. One may have no right to look for it."""
    return _store_at(target.sibling(STAGING))


def _store_at(location: Location) -> Store | None:
    with suppress(NotAStore, Denied):
        return Store.open(location, salvage=True)
    return None


@contextmanager
def exclusive(location: Location) -> Iterator[None]:
    """Keep other runs out if that can be done, and clear up after those that were killed.

    S3 and some file systems have no lock. There, two runs of one sweep write the same values to
    the same keys, and `writing` stops a run whose store has been replaced.
    """
    if not isinstance(location, Folder):
        yield
        return
    with locked(location) as alone:
        _finish_swap(location)
        staging = location.sibling(STAGING)
        for removed in (staging, location.hidden("old")):
            _delete_leftovers(removed.hidden("trash"))
        if alone:
            _clear_up(location)
            _clear_up(staging)
        yield


def discard_replaced(location: Location) -> None:
    """For a run with nothing to write. A kill may have left the cube that this one replaced."""
    if not isinstance(location, Folder):
        return
    old = location.hidden("old")
    if old.path.exists() or _leftovers(old.hidden("trash")):
        # Taking the lock clears up. If that is refused, the store is complete all the same.
        with suppress(InputError, RunError), exclusive(location):
            pass


def _finish_swap(folder: Folder) -> None:
    """Do what is left of `_swap`. Its own run, if that is alive, would do just the same."""
    old = folder.hidden("old")
    if not old.is_empty() and _store_at(old) is None:
        raise InputError(f"{old} is not sellby's, which needs that name. Move it away.")
    staging = folder.sibling(STAGING)
    if old.path.exists() and not folder.path.exists():
        survivor = staging if staging.path.exists() else old
        with folder.failing("write to"):
            survivor.path.rename(folder.path)
    _discard(old)


def _clear_up(folder: Folder) -> None:
    """Delete what dead runs left. With no token, their workers write no more."""
    _delete_leftovers(folder.hidden("making"))
    if folder.is_empty() or _store_at(folder):
        keys = folder.listing()
        folder.delete([key for key in keys if _is_token(key) or PARTIAL.fullmatch(Path(key).name)])


def _leftovers(stem: Folder) -> list[Path]:
    """The folders whose names begin as `stem`'s does, if they hold only a store's files."""
    found = []
    with suppress(OSError):
        for path in stem.path.parent.iterdir():
            if not path.name.startswith(stem.path.name):
                continue
            if all(
                _KEY_OF_A_STORE.fullmatch(key) or is_litter(key) for key in Folder(path).listing()
            ):
                found.append(path)
    return found


def _delete_leftovers(stem: Folder) -> None:
    for path in _leftovers(stem):
        shutil.rmtree(path, ignore_errors=True)


def _is_token(key: str) -> bool:
    return key.startswith(f"{TOKENS}/")


def _discard(location: Location) -> None:
    """Remove a store that is no longer needed. If that fails, the results are still right."""
    try:
        location.remove()
    except RunError as error:
        log.warning("%s It is no longer needed, and can be deleted.", error)


@dataclass(frozen=True, kw_only=True)
class Held:
    store: Store
    token: str
    """The key of a file that whoever replaces the store takes away."""


@contextmanager
def writing(store: Store) -> Iterator[Held]:
    """The store as it now stands, such that nothing is written to one that takes its place."""
    token = f"{TOKENS}/{uuid.uuid4().hex}"
    store.location.write(token, layout.now().encode())
    try:
        current = store.reopened()
        guarded = Store(store.location.guarded_by(token), current.root, current.found_root)
        yield Held(store=guarded, token=token)
    finally:
        with suppress(RunError):
            store.location.delete([token])


def create(location: Location, spec: Spec, plan: Plan, *, like: Location) -> Store:
    """An empty store where there is nothing; or with no lock, whichever store got there first.

    A new folder takes its owner and permissions from `like`, if that exists.
    """
    root = layout.new_root(spec, plan)
    if not isinstance(location, Folder) or location.path.exists():
        # The root makes it a store, and `prepare` adds the rest.
        location.write_if_absent(ROOT, layout.dumps(root))
        return Store.open(location)
    # Built aside and renamed, so that a new folder never holds half of a store.
    making = location.hidden(f"making-{uuid.uuid4().hex[:8]}")
    try:
        with location.failing("write to"):
            making.path.mkdir()
        _copy_permissions(Path(str(like)), making.path)
        prepare(Store(making, root), spec)
        making.write(ROOT, layout.dumps(root), durable=True)
        with location.failing("write to"):
            try:
                making.path.rename(location.path)
            except OSError:
                if location.is_empty():
                    raise
    finally:
        shutil.rmtree(making.path, ignore_errors=True)
    return Store.open(location)


def _copy_permissions(source: Path, folder: Path) -> None:
    """As far as is allowed. `_can_swap` sees what was not."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(folder, -1, source.stat().st_gid)
            os.chown(folder, source.stat().st_uid, -1)
    with suppress(OSError):
        shutil.copystat(source, folder)


def prepare(store: Store, spec: Spec) -> None:
    """Write the coordinates and metadata that a store of `spec` lacks."""
    files = layout.coordinate_files(spec) | layout.metadata_files(store.root)
    for key, found in zip(files, store.location.read_many(list(files))):
        if found is None:
            store.location.write(key, files[key], durable=key == ROOT_COPY)


def require_replaceable(target: Location, needed_bytes: float) -> None:
    """Fail now, before anything is solved, where `replace` would lack the rights or the room."""
    if not isinstance(target, Folder):
        probe = f"{TOKENS}/{uuid.uuid4().hex}"
        target.write(probe, layout.now().encode())
        target.delete([probe])
        if target.read(probe) is not None:
            raise _not_deleted(target, probe)
        return
    folders = [Path(folder) for folder, _, _ in os.walk(target.path)]
    for folder in [target.path.parent, *folders]:
        if folder.name not in FIXTURES and not os.access(folder, os.W_OK):
            raise RunError(
                f"Cannot replace {target}: that needs permission to write to {folder}. "
                "Empty the store yourself, or choose another path with --out."
            )
    if os.path.ismount(target.path):
        freed = sum((target.path / key).lstat().st_size for key in target.listing())
        if needed_bytes > target.free_bytes() + freed:
            raise InputError(
                f"The cube needs about {text.size(needed_bytes)}, more than {target} can hold. "
                "Use fewer points, or choose another store."
            )


def replace(target: Location, staged: Store) -> None:
    """Put the complete store `staged` in the place of `target`."""
    staging = staged.reopened().location
    if isinstance(target, Folder) and isinstance(staging, Folder) and _swap(target, staging):
        return
    _copy_over(target, staged)


def _can_swap(target: Path, staging: Path) -> bool:
    """Whether nothing but the results would change, were `staging` to take the folder's place."""
    if any((target / name).exists() for name in FIXTURES) or target.samefile(os.curdir):
        return False
    old, new = target.stat(), staging.stat()
    return (old.st_uid, old.st_gid, old.st_mode) == (new.st_uid, new.st_gid, new.st_mode)


def _swap(target: Folder, staging: Folder) -> bool:
    """Replace by two renames. False if the folder has to stay, as a mount point does."""
    old = target.hidden("old")
    if target.path.exists():
        try:
            if not _can_swap(target.path, staging.path):
                return False
            target.path.rename(old.path)
        except OSError:
            return False
    with target.failing("replace"):
        try:
            staging.path.rename(target.path)
        except OSError:
            with suppress(OSError):
                old.path.rename(target.path)
            raise
    _discard(old)
    return True


def _copy_over(target: Location, staged: Store) -> None:
    """Replace the contents of `target`, where nothing can be renamed.

    Records and the root's copy vouch for other files, so they are deleted first and copied last.
    The target is then at every moment an honest store, old or new, with some blocks missing,
    while the staging store stays whole.
    """
    staging = staged.location
    contents = []
    vouchers = []
    for key in staging.listing():
        if key.startswith((RECORDS, ROOT_COPY)):
            vouchers.append(key)
        elif key != ROOT and not _is_token(key) and not is_litter(key):
            contents.append(key)
    # In case another run took the staging store away while it was being listed.
    staged.reopened()

    _empty(target)
    staging.copy_to(target, [ROOT])
    staging.copy_to(target, contents)
    staging.copy_to(target, vouchers)
    _discard(staging)


def _empty(target: Location) -> None:
    """Delete all of a store but its root, and see that it has gone."""
    old = _store_at(target)
    if old:
        # Without its records, a store whose root zarr has rewritten would pass for a copy.
        target.write(ROOT, layout.dumps(old.root), durable=True)
    target.delete([*target.listing(TOKENS), *target.listing(RECORDS), ROOT_COPY])
    target.delete([key for key in target.listing() if key != ROOT])
    left = [key for key in target.listing() if key != ROOT and not is_litter(key)]
    if left:
        raise _not_deleted(target, left[0])
    if old and isinstance(target, Folder):
        # A folder of the old cube may be in the way of a file of the new.
        for name in old.arrays:
            shutil.rmtree(target.path / name, ignore_errors=True)


def _not_deleted(target: Location, key: str) -> RunError:
    return RunError(
        f"Cannot replace {target}: {key} is there after being deleted. Check that you may delete "
        "it and that no other run is writing there, then run the same command again."
    )
