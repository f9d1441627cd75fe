"""Clocks, processes and the report's tables."""

import compileall
import json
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
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent
GRID_FILES = (HERE / "season.toml", HERE / "year.toml", HERE / "one_cost.toml")
SELLBY = str(Path(sys.executable).with_name("sellby"))


@dataclass(frozen=True, kw_only=True)
class Cost:
    seconds: float
    megabytes: float


def process(*command: object, cwd: Path | None = None) -> Cost:
    """The wall time and peak resident memory of a command, which must succeed."""
    # Started from a small process, since a child's peak counts its parent's memory at the fork.
    script = (
        "import resource, subprocess, sys, time\n"
        "start = time.perf_counter()\n"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)\n"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script, *map(str, command)], cwd=cwd, capture_output=True, text=True
    )
    if ran.returncode:
        raise RuntimeError(ran.stderr)
    seconds, peak = map(float, ran.stdout.split())
    # macOS counts the peak in bytes, and Linux in KiB.
    peak_bytes = peak if sys.platform == "darwin" else peak * 1024
    return Cost(seconds=seconds, megabytes=peak_bytes / 1e6)


def precompile(source: Path) -> None:
    """Write the bytecode that an install has, even where Python is told to write none."""
    for package in ("pipeline", "sellby", "solver"):
        if (source / package).exists():
            compileall.compile_dir(source / package, quiet=1)


def saved(document: object, file: Path) -> Path:
    file.write_text(json.dumps(document))
    return file


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(rounds: int, **measures: Callable[[], float]) -> dict[str, float]:
    """Each measure's median. They take turns, so that a machine's drift touches all alike."""
    readings: dict[str, list[float]] = {name: [] for name in measures}
    for _ in range(rounds):
        for name, measure in measures.items():
            readings[name].append(measure())
    return {name: statistics.median(values) for name, values in readings.items()}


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
    models = [line.partition(": ")[2] for line in lines if "model name" in line]
    cpu = models[0] if models else platform.machine()
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in packages)
    return f"{cpu}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}"


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


@dataclass(frozen=True, kw_only=True)
class Target:
    what: str
    ratio: float
    wanted: str
    met: bool


def at_least(what: str, ratio: float, bound: float) -> Target:
    return Target(what=what, ratio=ratio, wanted=f"≥ {bound:g}×", met=ratio >= bound)


def at_most(what: str, ratio: float, bound: float) -> Target:
    return Target(what=what, ratio=ratio, wanted=f"≤ {bound:g}×", met=ratio <= bound)


def print_targets(targets: Sequence[Target]) -> None:
    rows = []
    for target in targets:
        verdict = "met" if target.met else "**missed**"
        rows.append([target.what, _times(target.ratio), target.wanted, verdict])
    print_table(["", "measured", "target", ""], rows)


def _times(ratio: float) -> str:
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.2f}×"
