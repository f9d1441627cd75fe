"""A folder or an S3 prefix, as keys that are each written whole or not at all."""

import errno
import os
import re
import shutil
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pipeline.errors import InputError, RunError, needing

StoreLike = str | os.PathLike[str]
PARTIAL = ".partial"
"""Ends the name of a file that is still being written."""

_SCHEME = r"[A-Za-z][\w+.-]+://"
"""Two letters or more, so that a Windows drive is not taken for one."""
_BUCKET_AND_PREFIX = r"[\w.-]+/[^?*\[\]]*[^/?*\[\]]/*"
"""With no wildcard, which s3fs would expand, and no `user:password@`."""
_CREDENTIALS_IN_URL = r"(?<=://)[^/@\s]*@"
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Location(ABC):
    """`str()` gives the address, which means the same in every process."""

    @abstractmethod
    def read(self, key: str) -> bytes | None:
        """None if there is no such key."""

    @abstractmethod
    def write(self, key: str, data: bytes, *, durable: bool = False) -> None:
        """`durable` waits until the data would survive a power cut."""

    @abstractmethod
    def listing(self, prefix: str = "") -> Iterator[str]:
        """Every key under the folder `prefix`, in full."""

    @abstractmethod
    def delete(self, keys: Sequence[str]) -> None: ...

    @abstractmethod
    def remove(self) -> None:
        """Delete everything."""

    @abstractmethod
    def sibling(self, suffix: str) -> "Location":
        """The place beside this one, whose name has `suffix` added."""

    def read_many(self, keys: Sequence[str]) -> list[bytes | None]:
        return [self.read(key) for key in keys]

    def is_empty(self) -> bool:
        return next(self.listing(), None) is None

    def free_bytes(self) -> float:
        return float("inf")


def locate(store: StoreLike | Location) -> Location:
    if isinstance(store, Location):
        return store
    address = os.fspath(store)
    if not address:
        raise InputError("The store's path is empty.")
    if not re.match(_SCHEME, address):
        return Folder(Path(os.path.realpath(os.path.expanduser(address))))
    scheme, _, rest = address.partition("://")
    if scheme.lower() == "file":
        from urllib.request import url2pathname

        return locate(url2pathname(urlsplit(address).path))
    if scheme.lower() != "s3":
        raise InputError(f"A store is a folder or an s3:// address; {scheme}:// is not supported.")
    # The address is not echoed, since what is wrong with it may be a secret.
    if not re.fullmatch(_BUCKET_AND_PREFIX, rest):
        raise InputError(
            "Write an S3 store as s3://bucket/name.zarr. Credentials belong in the environment "
            "or an AWS profile, never in the address."
        )
    return Bucket(f"s3://{rest.rstrip('/')}")


@dataclass(frozen=True)
class Folder(Location):
    path: Path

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
        target = self.path / key
        partial = target.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
        with self.failing("write to"):
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                with partial.open("wb") as file:
                    file.write(data)
                    if durable:
                        file.flush()
                        os.fsync(file.fileno())
                partial.replace(target)
            except BaseException:
                partial.unlink(missing_ok=True)
                raise

    def listing(self, prefix: str = "") -> Iterator[str]:
        for folder, _, files in os.walk(self.path / prefix):
            under = folder[len(str(self.path)) :].replace(os.sep, "/").lstrip("/")
            for name in files:
                yield f"{under}/{name}" if under else name

    def delete(self, keys: Sequence[str]) -> None:
        with self.failing("write to"):
            for key in keys:
                (self.path / key).unlink(missing_ok=True)

    def remove(self) -> None:
        # Moved aside first, so that a kill leaves no half-deleted store under this name.
        trash = self.hidden("trash").path
        with self.failing("delete"):
            if trash.exists():
                shutil.rmtree(trash)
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
            return self.path.is_dir() and not any(self.path.iterdir())

    def free_bytes(self) -> float:
        upwards = (self.path, *self.path.parents)
        nearest_existing = next(path for path in upwards if os.path.exists(path))
        disk = shutil.disk_usage(nearest_existing)
        # Some network and virtual file systems report no size at all.
        return disk.free if disk.total else super().free_bytes()


@dataclass(frozen=True)
class Bucket(Location):
    """Credentials and the endpoint come from each process's own AWS settings."""

    url: str

    def __str__(self) -> str:
        return self.url

    @contextmanager
    def _s3(self) -> Iterator[Any]:
        with needing("s3"):
            import s3fs
        try:
            # Listings are not cached, since other processes are writing.
            yield s3fs.S3FileSystem(use_listings_cache=False, config_kwargs={"connect_timeout": 5})
        except Exception as error:  # botocore's errors have no base in common with OSError.
            reason = re.sub(_CREDENTIALS_IN_URL, "", str(error)).rstrip(".")
            raise RunError(
                f"Cannot use {self}: {reason}. Check the bucket, the credentials and the endpoint."
            ) from None

    def read(self, key: str) -> bytes | None:
        with self._s3() as s3, suppress(FileNotFoundError):
            return bytes(s3.cat_file(f"{self.url}/{key}"))
        return None

    def read_many(self, keys: Sequence[str]) -> list[bytes | None]:
        with self._s3() as s3:
            # This fetches them all at once, and gives an exception in place of each that fails.
            unbounded = [None] * len(keys)
            answers = s3.cat_ranges(self._urls(keys), starts=unbounded, ends=unbounded)
            files: list[bytes | None] = []
            for answer in answers:
                if isinstance(answer, FileNotFoundError):
                    files.append(None)
                elif isinstance(answer, Exception):
                    raise answer
                else:
                    files.append(answer)
        return files

    def _urls(self, keys: Sequence[str]) -> list[str]:
        return [f"{self.url}/{key}" for key in keys]

    def write(self, key: str, data: bytes, *, durable: bool = False) -> None:
        with self._s3() as s3:
            s3.pipe_file(f"{self.url}/{key}", data)

    def write_if_absent(self, key: str, data: bytes) -> None:
        with self._s3() as s3, suppress(FileExistsError):
            s3.pipe_file(f"{self.url}/{key}", data, mode="create")

    def copy_to(self, target: "Bucket", keys: Sequence[str]) -> None:
        with self._s3() as s3:
            if keys:
                s3.copy(self._urls(keys), target._urls(keys))

    def listing(self, prefix: str = "") -> Iterator[str]:
        root = self.url.removeprefix("s3://") + "/"
        with self._s3() as s3:
            found = s3.find(f"{root}{prefix}".rstrip("/"))
        return (path.removeprefix(root) for path in found if not path.endswith("/"))

    def delete(self, keys: Sequence[str]) -> None:
        with self._s3() as s3:
            if keys:
                s3.rm(self._urls(keys))

    def remove(self) -> None:
        # The root goes last, so that what a kill leaves is still known to be a store.
        self.delete([key for key in self.listing() if key != "zarr.json"])
        self.delete(["zarr.json"])

    def sibling(self, suffix: str) -> "Bucket":
        return Bucket(self.url + suffix)
