"""Where a store is, seen as keys that are each written whole or not at all."""

import os
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from pipeline.errors import RunError

StoreLike = str | os.PathLike[str]
PARTIAL = re.compile(r"\.[0-9a-f]{32}\.partial")
"""The name of a file that sellby is still writing."""

_LITTER = re.compile(r"\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|\.directory|\.nfs[0-9a-f]+")
"""What file browsers and file systems leave about."""
_SETTLING_SECONDS = 1.0


class Denied(RunError):
    """S3 does not grant this request."""


def is_litter(key: str) -> bool:
    """Whether nobody would miss this file."""
    name = key.rpartition("/")[2]
    return bool(_LITTER.fullmatch(name) or PARTIAL.fullmatch(name))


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

    def reread(self, folder: str, keys: Sequence[str]) -> list[bytes | None]:
        """`read_many`, for small files in one folder that are asked for again and again."""
        return self.read_many(keys)

    def write_if_absent(self, key: str, data: bytes) -> None:
        """For where that is not one step. The caller reads the key again, to see who won."""
        if self.read(key) is None:
            self.write(key, data, durable=True)
            # Time for a rival that also saw no key to write its own.
            time.sleep(_SETTLING_SECONDS)

    def copy_to(self, target: "Location", keys: Sequence[str]) -> None:
        for key in keys:
            data = self.read(key)
            if data is None:
                raise RunError(f"{self} lost {key} while it was being copied.")
            target.write(key, data)

    def guarded_by(self, token: str) -> "Location":
        """This place, for writes that must not land once the key `token` has gone.

        Only a folder can promise that. Elsewhere a writer looks for its token just beforehand.
        """
        return self

    def is_empty(self) -> bool:
        return all(is_litter(key) for key in self.listing())

    def free_bytes(self) -> float:
        return float("inf")
