"""Chunks as zarr v3 lays them out: little-endian bytes, Blosc, then a CRC32C.

They are encoded here rather than through zarr's arrays, whose write path copies each chunk
twice and passes every thread's work through one event loop.
"""

import struct
from collections.abc import Sequence
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, blosc

from solver.numerics import Array

_LEVEL = 1
"""Level 5 takes a third longer, to save 2 % of a cube's size."""


class Damaged(Exception):
    """The message says how, in words that follow a key."""


def key(name: str, index: Sequence[int]) -> str:
    return "/".join([name, "c", *map(str, index)])


def codecs(dtype: np.dtype[Any], compressed: bool) -> list[dict[str, Any]]:
    """The zarr metadata that describes `encode`."""
    chain: list[dict[str, Any]] = [{"name": "bytes", "configuration": {"endian": "little"}}]
    if dtype.kind == "O":
        chain = [{"name": "vlen-utf8", "configuration": {}}]
    if compressed:
        options = {"cname": "lz4", "clevel": _LEVEL, "shuffle": "shuffle", "blocksize": 0}
        chain.append({"name": "blosc", "configuration": {"typesize": dtype.itemsize, **options}})
    return [*chain, {"name": "crc32c"}]


def encode(values: Array, compressed: bool) -> bytes:
    if values.dtype.kind == "O":
        return sealed(bytes(VLenUTF8().encode(values)))
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return sealed(
        blosc.compress(values, b"lz4", _LEVEL, blosc.SHUFFLE) if compressed else values.tobytes()
    )


def decode(data: bytes | None, dtype: np.dtype[Any], compressed: bool) -> Array:
    """A chunk's values, flat."""
    body = unsealed(data, compressed)
    if dtype.kind == "O":
        return np.asarray(VLenUTF8().decode(body))
    return np.frombuffer(blosc.decompress(body) if compressed else body, dtype.newbyteorder("<"))


def sealed(body: bytes) -> bytes:
    return body + struct.pack("<I", google_crc32c.value(body))


def checksum(data: bytes) -> int:
    return int.from_bytes(data[-4:], "little")


def unsealed(data: bytes | None, compressed: bool = False) -> bytes:
    if data is None:
        raise Damaged("is missing")
    body = data[:-4]
    if body and google_crc32c.value(body) == checksum(data):
        return body
    # Blosc's header records how long the chunk should be.
    if len(body) < (max(16, int.from_bytes(body[12:16], "little")) if compressed else 1):
        raise Damaged("is truncated, and fails its checksum")
    raise Damaged("is corrupt: it fails its checksum")
