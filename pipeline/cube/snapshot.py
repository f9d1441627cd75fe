"""A dataset's files as they were when it was opened, for zarr to read.

zarr reads a chunk from wherever its path leads by then, and takes a missing one for NaN. So a cube
would show whatever had replaced it, or nothing at all on a worker that cannot see the disk. Here
each file is checked as it is read against a note made at the opening, and that note travels with
the cube to any process.
"""

import asyncio
import os
import uuid
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import zarr.abc.store
from zarr.abc.store import ByteRequest, OffsetByteRequest, RangeByteRequest, SuffixByteRequest
from zarr.core.buffer import Buffer, BufferPrototype

from pipeline.cube.archive import Archive
from pipeline.errors import RunError
from pipeline.store.bucket import Bucket
from pipeline.store.folder import Folder
from pipeline.store.location import Location


def gone(place: Location | Path) -> RunError:
    return RunError(
        f"{place} no longer holds the results that this cube was opened on: it was replaced, "
        "changed, moved or deleted, or a Dask worker cannot see it. Open it again. To keep a "
        "cube's values, or to use workers that do not share its disk, load it first with "
        "cube.load(scheduler='threads')."
    )


class File(Protocol):
    """A note of what one key held."""

    def read(self, location: Location, key: str) -> bytes:
        """What it held. Raises `RunError` if that is no longer to be had."""


@dataclass(frozen=True)
class Held:
    """A file that is already in memory."""

    data: bytes

    def read(self, location: Location, key: str) -> bytes:
        return self.data


@dataclass(frozen=True)
class Stamped:
    """A file of another program's, which is taken to be the same while its stamp is."""

    stamp: str

    def read(self, location: Location, key: str) -> bytes:
        data = location.read(key)
        # Looked at after the read, so that a change at any time before it shows.
        if data is None or _stamp(location, key) != self.stamp:
            raise gone(location)
        return data


def stamped_files(location: Location) -> dict[str, File]:
    """A note of every file."""
    if isinstance(location, Bucket):
        stamps = location.entity_tags("")
    else:
        keys = _every_key(location) if isinstance(location, Folder) else location.listing()
        stamps = {key: _stamp(location, key) for key in keys}
    return {key: Stamped(stamp) for key, stamp in stamps.items()}


def _every_key(folder: Folder) -> Iterator[str]:
    """Unlike `listing`, this passes over no link or unreadable folder, which would read as NaN."""

    def fail(error: OSError) -> None:
        if Path(error.filename).name != "lost+found":
            raise error

    with folder.failing("read"):
        for parent, _, names in os.walk(folder.path, onerror=fail, followlinks=True):
            under = Path(parent).relative_to(folder.path)
            yield from ((under / name).as_posix() for name in names)


def _stamp(location: Location, key: str) -> str:
    """Text that changes when the file does. It is empty if there is no file."""
    if isinstance(location, Folder):
        return file_stamp(location.path / key)
    if isinstance(location, Archive):
        return str(location.members[key].CRC)
    assert isinstance(location, Bucket)
    return location.entity_tags(key).get(key, "")


def file_stamp(path: Path) -> str:
    with suppress(OSError):
        status = path.stat()
        return f"{status.st_size} {status.st_mtime_ns}"
    return ""


class Snapshot(zarr.abc.store.Store):
    """A read-only zarr store of the noted files and no others."""

    supports_writes = False
    supports_deletes = False
    supports_listing = True

    def __init__(self, location: Location, files: Mapping[str, File]) -> None:
        super().__init__(read_only=True)
        self.location = location
        self.files = dict(files)
        self.token = uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        """Dask takes chunks of one name for the same, so no two openings may share names."""
        return self.token

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and other.token == self.token

    def __str__(self) -> str:
        return str(self.location)

    def forget_held_files(self) -> None:
        """Once they have been read, so that they are not sent to workers with every array."""
        self.files = {key: file for key, file in self.files.items() if not isinstance(file, Held)}

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        if key not in self.files:
            return None
        data = await asyncio.to_thread(self.files[key].read, self.location, key)
        return prototype.buffer.from_bytes(data[_as_slice(byte_range)])

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return key in self.files

    async def set(self, key: str, value: Buffer) -> None:
        self._check_writable()

    async def delete(self, key: str) -> None:
        self._check_writable()

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    async def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        for key in self.files:
            if key.startswith(prefix):
                yield key

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        folder = f"{prefix.rstrip('/')}/" if prefix else ""
        inside = [key.removeprefix(folder) async for key in self.list_prefix(folder)]
        for name in sorted({key.partition("/")[0] for key in inside}):
            yield name


def _as_slice(byte_range: ByteRequest | None) -> slice:
    """zarr asks for part of a file when a copy was saved in shards."""
    match byte_range:
        case RangeByteRequest():
            return slice(byte_range.start, byte_range.end)
        case OffsetByteRequest():
            return slice(byte_range.offset, None)
        case SuffixByteRequest():
            return slice(-byte_range.suffix, None)
    return slice(None)
