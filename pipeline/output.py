"""Write a user's output file whole, or leave what was there."""

import os
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.errors import InputError, RunError

PathLike = str | os.PathLike[str]


def require_suffix(path: PathLike, suffixes: Collection[str]) -> Path:
    """An output file's path, checked so that a bad one is refused before any work is done."""
    if "://" in os.fspath(path):
        raise InputError("An output file is written to a local path, not to an address.")
    path = Path(path).expanduser()
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name should end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    return path


@contextmanager
def replacing(path: PathLike, suffixes: Collection[str]) -> Iterator[Path]:
    """Yields a path with the same suffix, which takes the place of `path` once it is written."""
    path = require_suffix(path, suffixes)
    # In the same folder, since only a rename within one file system is atomic.
    partial = path.with_name(f".{uuid.uuid4().hex}{path.suffix.lower()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise RunError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()
