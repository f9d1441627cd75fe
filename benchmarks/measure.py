"""Clocks, processes and the report's tables."""

import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
SELLBY = str(Path(sys.executable).with_name("sellby"))


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def process(*command: object) -> Cost:
    """The wall time and peak resident memory of a command, which must succeed."""
    # Started from a small process, since a child's peak counts its parent's memory at the fork.
    script = (
        "import resource, subprocess, sys, time\n"
        "start = time.perf_counter()\n"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)\n"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script, *map(str, command)], capture_output=True, text=True
    )
    if ran.returncode:
        raise RuntimeError(ran.stderr)
    seconds, peak = map(float, ran.stdout.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(rounds: int, *measures: Callable[[], float]) -> list[float]:
    """Each measure's median. They take turns, so that a machine's drift touches all alike."""
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*results)]


def cleared(store: Path) -> Path:
    """An empty place for a store, with nothing of the last one still being written to disk."""
    shutil.rmtree(store, ignore_errors=True)
    os.sync()
    return store


@contextmanager
def scratch() -> Iterator[Path]:
    """Under the working folder, since /tmp may be memory."""
    Path("outputs").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir="outputs") as folder:
        yield Path(folder).resolve()


def machine(*packages: str) -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    cpu = next((line.split(": ")[1] for line in lines if "model name" in line), platform.machine())
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in packages)
    return f"{cpu}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}"


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def at_least(what: str, ratio: float, target: float) -> tuple[str, ...]:
    return what, _times(ratio), f"≥ {target:g}×", "met" if ratio >= target else "**missed**"


def at_most(what: str, ratio: float, target: float) -> tuple[str, ...]:
    return what, _times(ratio), f"≤ {target:g}×", "met" if ratio <= target else "**missed**"


def _times(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.2f}×"
