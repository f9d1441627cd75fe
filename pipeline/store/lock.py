"""Keep two runs out of one folder, where its file system can."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from pipeline.errors import RunError, log
from pipeline.store.folder import INNER_LOCK, Folder

_CRAY_NOT_SUPPORTED = 524
"""Linux's own ENOTSUPP, for which Python has no name."""
_NO_LOCKS = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS, _CRAY_NOT_SUPPORTED)
_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)


@contextmanager
def locked(folder: Folder) -> Iterator[bool]:
    """Gives whether there is a lock. The system drops it when its process dies."""
    with folder.failing("write to"):
        parent = folder.path.parent
        if parent.exists() and not parent.is_dir():
            raise OSError(errno.ENOTDIR, f"{parent} is not a folder")
        parent.mkdir(parents=True, exist_ok=True)
        lock = _lock_beside_or_inside(folder)
    if lock is None:
        yield False
        return
    try:
        yield True
    finally:
        # Unlinked while held: filelock retries if the file it locked is no longer the path's.
        with suppress(OSError):
            os.unlink(lock.lock_file)
        lock.release()


def _lock_beside_or_inside(folder: Folder) -> filelock.BaseFileLock | None:
    # Those who share a mount point need not share its parent.
    if not os.path.ismount(folder.path):
        try:
            return _acquire(folder.hidden("lock").path, folder)
        except OSError as error:
            if error.errno not in _READ_ONLY or not folder.path.is_dir():
                raise
    return _acquire(folder.path / INNER_LOCK, folder)


def _acquire(path: Path, folder: Folder) -> filelock.BaseFileLock | None:
    # After a kill, filelock's fallback would leave a marker that keeps every other machine out,
    # and a file that only its owner can write would keep out the rest of a team.
    lock = filelock.FileLock(path, mode=0o666, fallback_to_soft=False)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise RunError(
            f"Another run is writing to {folder}. Wait for it, or choose another store."
        ) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        with suppress(OSError):
            path.unlink()
        log.warning(
            "The file system of %s has no locks, so this run goes without one. "
            "Start no other run on this store until it ends.",
            folder,
        )
        return None
    return lock
