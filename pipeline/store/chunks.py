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
_CHECKSUM_BYTES = 4
_BLOSC_HEADER_BYTES = 16
_BLOSC_LENGTH_FIELD = slice(12, 16)
"""Where Blosc's header says how long the compressed chunk is."""


class Damaged(Exception):
    """The message says how, in words that follow a key."""


def key(name: str, index: Sequence[int]) -> str:
    return "/".join([name, "c", *map(str, index)])


def is_text(dtype: np.dtype[Any]) -> bool:
    """Product names are held as Python strings, in an array of objects."""
    return dtype.kind == "O"


def codecs(dtype: np.dtype[Any], *, compressed: bool) -> list[dict[str, Any]]:
    """The zarr metadata that describes `encode`."""
    chain: list[dict[str, Any]] = []
    if is_text(dtype):
        chain.append({"name": "vlen-utf8", "configuration": {}})
    else:
        chain.append({"name": "bytes", "configuration": {"endian": "little"}})
    if compressed:
        configuration = {
            "typesize": dtype.itemsize,
            "cname": "lz4",
            "clevel": _LEVEL,
            "shuffle": "shuffle",
            "blocksize": 0,
        }
        chain.append({"name": "blosc", "configuration": configuration})
    chain.append({"name": "crc32c"})
    return chain


def encode(values: Array, *, compressed: bool) -> bytes:
    if is_text(values.dtype):
        return sealed(bytes(VLenUTF8().encode(values)))
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    if compressed:
        return sealed(blosc.compress(values, cname=b"lz4", clevel=_LEVEL, shuffle=blosc.SHUFFLE))
    return sealed(values.tobytes())


def decode(data: bytes | None, dtype: np.dtype[Any], *, compressed: bool) -> Array:
    """A chunk's values, flat."""
    body = unsealed(data, compressed=compressed)
    if is_text(dtype):
        return np.asarray(VLenUTF8().decode(body))
    if compressed:
        body = blosc.decompress(body)
    return np.frombuffer(body, dtype.newbyteorder("<"))


def sealed(body: bytes) -> bytes:
    """`body`, followed by its checksum."""
    return body + struct.pack("<I", google_crc32c.value(body))


def checksum(data: bytes) -> int:
    """The checksum that sealed `data` ends with."""
    return int.from_bytes(data[-_CHECKSUM_BYTES:], "little")


def unsealed(data: bytes | None, *, compressed: bool = False) -> bytes:
    """The body of sealed `data`. Raises `Damaged` unless its checksum holds."""
    if data is None:
        raise Damaged("is missing")
    body = data[:-_CHECKSUM_BYTES]
    if body and google_crc32c.value(body) == checksum(data):
        return body

    shortest = 1
    if compressed:
        declared = int.from_bytes(body[_BLOSC_LENGTH_FIELD], "little")
        shortest = max(_BLOSC_HEADER_BYTES, declared)
    if len(body) < shortest:
        raise Damaged("is truncated, and fails its checksum")
    raise Damaged("is corrupt: it fails its checksum")
