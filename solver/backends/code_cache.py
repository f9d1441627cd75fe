"""Keep compiled kernels on disk, apart for each version of their source and each processor."""

import hashlib
import os
import sys
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

_HERE = Path(__file__).parent
_DIGEST_BYTES = 32


@dataclass(frozen=True, kw_only=True)
class Processor:
    name: str
    features: str


@cache
def processor() -> Processor:
    """This machine's, unless Numba's variables name another."""
    from llvmlite import binding

    name = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()
    features = ""
    if name != "generic":
        # LLVM cannot tell them on every system.
        with suppress(RuntimeError):
            features = binding.get_host_cpu_features().flatten()
    return Processor(name=name, features=os.environ.get("NUMBA_CPU_FEATURES", features))


def read(name: str) -> bytes | None:
    """None if it was never kept, or is damaged."""
    for folder in _folders():
        with suppress(OSError):
            data = (folder / _file_name(name)).read_bytes()
            digest, code = data[:_DIGEST_BYTES], data[_DIGEST_BYTES:]
            if digest == hashlib.sha256(code).digest():
                return code
    return None


def write(name: str, code: bytes) -> None:
    """Where no folder can be written, every process compiles for itself."""
    for folder in _folders():
        partial = folder / f".{uuid.uuid4().hex}.partial"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(folder / _file_name(name))
            return
        except OSError:
            with suppress(OSError):
                partial.unlink()


def holds(start: str = "") -> bool:
    """Whether this very install of Numba has compiled a kernel whose name starts so."""
    for folder in _folders():
        with suppress(OSError):
            if any(folder.glob(f"{start}*.code")):
                return True
    return False


def _file_name(name: str) -> str:
    """Machines of several kinds may share a folder."""
    return f"{name}-{_digest(repr(processor()))}.code"


@cache
def _folders() -> list[Path]:
    """In order of preference. The last is for an install that is read-only."""
    places = [_HERE / "__pycache__"]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places = [Path(chosen)]
    with suppress(RuntimeError):  # There may be no home.
        places.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"))
    return [place / "sellby" / _digest(*_ingredients()) for place in places]


def _ingredients() -> list[str]:
    """The kernels' source, and what compiles it. Numba's version is known by its file."""
    sources = [*sorted(_HERE.glob("*.py")), _HERE.parent / "numerics.py"]
    found = [sys.version, np.__version__, *(path.read_text("utf-8") for path in sources)]
    for package in map(find_spec, ("numba", "llvmlite")):
        if package and package.origin:
            found += [package.origin, str(os.path.getmtime(package.origin))]
    return found


def _digest(*texts: str) -> str:
    return hashlib.sha256(ascii(texts).encode()).hexdigest()[:16]
