"""A store's keys as files in a folder, each of which is written aside and renamed into place."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.errors import RunError
from pipeline.store.location import Location, is_litter

INNER_LOCK = ".sellby-lock"
FIXTURES = ("lost+found", INNER_LOCK)
"""These belong to a folder, and not to the store in it."""

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Folder(Location):
    path: Path
    token: str | None = field(default=None, compare=False)
    """See `guarded_by`."""

    def __str__(self) -> str:
        return str(self.path)

    @contextmanager
    def failing(self, action: str) -> Iterator[None]:
        """Turn the system's errors into advice. `action` completes "Cannot ... the folder"."""
        try:
            yield
        except OSError as error:
            if error.errno in _DISK_FULL:
                advice = "The disk is full: free some space"
            else:
                advice = "Check the path and its permissions"
            raise RunError(
                f"Cannot {action} {self}: {error.strerror or error}. {advice}."
            ) from None

    def read(self, key: str) -> bytes | None:
        with self.failing("read"), suppress(FileNotFoundError, NotADirectoryError):
            return (self.path / key).read_bytes()
        return None

    def write(self, key: str, data: bytes, *, durable: bool = False) -> None:
        with self._drafted(key, data, durable=durable) as partial:
            partial.replace(self.path / key)

    def write_if_absent(self, key: str, data: bytes) -> None:
        with self._drafted(key, data, durable=True) as partial:
            try:
                with suppress(FileExistsError):
                    os.link(partial, self.path / key)
            except OSError:  # Some file systems have no links.
                super().write_if_absent(key, data)
            partial.unlink()

    @contextmanager
    def _drafted(self, key: str, data: bytes, *, durable: bool) -> Iterator[Path]:
        """A file of `data` beside `key`, for the caller to move into place."""
        partial = (self.path / key).with_name(f".{uuid.uuid4().hex}.partial")
        with self.failing("write to"):
            self._require_token()
            partial.parent.mkdir(parents=True, exist_ok=True)
            try:
                with partial.open("wb") as file:
                    file.write(data)
                    if durable:
                        file.flush()
                        os.fsync(file.fileno())
                # A store that is replaced after this takes the file with it, so the move fails.
                self._require_token()
                yield partial
            except BaseException:
                partial.unlink(missing_ok=True)
                raise

    def _require_token(self) -> None:
        if self.token and not (self.path / self.token).exists():
            raise RunError(f"Another run has taken over {self}, so this one writes no more.")

    def guarded_by(self, token: str) -> "Folder":
        return Folder(self.path, token)

    def listing(self, prefix: str = "") -> Iterator[str]:
        # An array's chunks may lie on another disk. Any other link is one key, and is not entered.
        for folder, subfolders, files in os.walk(self.path / prefix, followlinks=bool(prefix)):
            under = folder[len(str(self.path)) :].replace(os.sep, "/").lstrip("/")
            links = [name for name in subfolders if os.path.islink(os.path.join(folder, name))]
            for name in files + links:
                key = f"{under}/{name}" if under else name
                if key.partition("/")[0] not in FIXTURES:
                    yield key

    def delete(self, keys: Sequence[str]) -> None:
        with self.failing("write to"):
            for key in keys:
                self._require_token()
                (self.path / key).unlink(missing_ok=True)

    def remove(self) -> None:
        # Moved aside first, so that a kill leaves no half-deleted store under this name.
        trash = self.hidden(f"trash-{uuid.uuid4().hex[:8]}").path
        with self.failing("delete"):
            if self.path.exists():
                self.path.rename(trash)
                shutil.rmtree(trash)

    def sibling(self, suffix: str) -> "Folder":
        return Folder(self.path.with_name(self.path.name + suffix))

    def hidden(self, purpose: str) -> "Folder":
        """A working place beside this one, on the same file system so that a rename is atomic."""
        return Folder(self.path.parent / f".{self.path.name}.sellby-{purpose}")

    def is_empty(self) -> bool:
        with self.failing("read"):
            if not self.path.exists():
                return True
            if not self.path.is_dir():
                return False
            return all(name in FIXTURES or is_litter(name) for name in os.listdir(self.path))

    def free_bytes(self) -> float:
        upwards = (self.path, *self.path.parents)
        nearest_existing = next(path for path in upwards if os.path.exists(path))
        disk = shutil.disk_usage(nearest_existing)
        # Some network and virtual file systems report no size at all.
        return disk.free if disk.total else super().free_bytes()
