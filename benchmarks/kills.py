"""Kill runs with SIGKILL at 50 seeded moments, and check every cell: `python -m benchmarks.kills`.

Kills take turns between a new store, a resumed one and an overwrite. After each, whatever can be
read must be right, and a last run must finish the cube without rewriting a finished block.
"""

import json
import shutil
import subprocess
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

import pipeline
from benchmarks.measure import SELLBY, cleared, scratch
from benchmarks.scale import year_with
from pipeline.store.handle import Store
from pipeline.store.lifecycle import STAGING

KILLS = 50
SEED = 2013
NEW = year_with(lam=16, beta=4, h=16)
OLD = year_with(lam=3, beta=2, h=2)
_STARTS = ("new", "resumed", "overwrite")


@dataclass(frozen=True, kw_only=True)
class Cubes:
    """The right answers to `NEW` and `OLD`, from runs that were left alone."""

    new: xr.Dataset
    old: xr.Dataset


def main() -> None:
    random = np.random.default_rng(SEED)
    outcomes: Counter[str] = Counter()
    with scratch() as folder:
        file = folder / "spec.json"
        file.write_text(json.dumps(NEW))
        store = folder / "cube.zarr"
        cubes = Cubes(
            new=pipeline.run(NEW, folder / "new.zarr").load(),
            old=pipeline.run(OLD, folder / "old.zarr").load(),
        )
        command = [SELLBY, "run", str(file), f"--out={store}"]
        command += ["--backend=numba", "--block-cells=8192"]
        whole_run = _run(command, store, kill_after=None)
        assert whole_run is not None

        while outcomes.total() < KILLS:
            cleared(store)
            start = _STARTS[outcomes.total() % len(_STARTS)]
            flags = []
            if start == "resumed":
                _run(command, store, kill_after=0.7 * whole_run)
            if start == "overwrite":
                shutil.copytree(folder / "old.zarr", store)
                flags.append("--overwrite")
            # One in five aims at the few milliseconds in which a store is made.
            window = 0.02 if outcomes.total() % 5 == 0 else whole_run
            if _run(command + flags, store, kill_after=random.uniform(0, window)) is not None:
                continue  # It finished before the kill.
            state = _check_readable(store, cubes)
            overwrite = start == "overwrite" and state != "complete"
            _check_finishing(store, cubes.new, overwrite=overwrite)
            outcomes[f"{start} run, leaving {state}"] += 1
    for what, count in sorted(outcomes.items()):
        print(f"{count:3} × {what}")
    print(f"{KILLS} kills: no wrong or lost cell.")


def _run(command: list[str], store: Path, *, kill_after: float | None) -> float | None:
    """Seconds from when the run takes its lock to its end; None if it was killed first."""
    lock = store.with_name(f".{store.name}.sellby-lock")
    lock.unlink(missing_ok=True)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while not lock.exists() and run.poll() is None:
            time.sleep(0.0005)
        start = time.perf_counter()
        if kill_after is not None:
            time.sleep(kill_after)
            run.kill()
    assert run.returncode <= 0, "the run failed by itself"
    return None if run.returncode else time.perf_counter() - start


def _check_readable(store: Path, cubes: Cubes) -> str:
    """Check that whatever can be read is right, and say what the kill left."""
    if not store.exists():
        return "no store"
    found = xr.open_zarr(store).load()
    if found.fingerprint == cubes.old.fingerprint:
        assert found.equals(cubes.old), "the old cube has holes or wrong numbers"
        return "the old cube"
    assert found.fingerprint == cubes.new.fingerprint, "the store is of neither spec"
    assert found.fillna(cubes.new).equals(cubes.new), "a wrong number can be read"
    done = Store.open(store).done()
    if done.all():
        return "complete"
    return "some blocks" if done.any() else "an empty store"


def _check_finishing(store: Path, expected: xr.Dataset, *, overwrite: bool) -> None:
    """Check that one more run completes the cube, redoes nothing and clears up."""
    before = _finished_files(store, expected.fingerprint)
    cube = pipeline.run(NEW, store, overwrite=overwrite).load()
    assert cube.equals(expected), "the finished cube is wrong"
    assert pipeline.verify(store).ok, "the finished store is damaged"
    assert before <= _finished_files(store, expected.fingerprint), "a finished block was redone"
    for path in store.parent.glob("*sellby*"):
        assert "lock" in path.name, f"{path.name} was left behind"


def _finished_files(store: Path, fingerprint: str) -> set[tuple[str, int]]:
    """Each chunk of the new cube's finished blocks, with when it was written."""
    found = set()
    for path in (store, Path(f"{store}{STAGING}")):
        if not path.exists():
            continue
        opened = Store.open(path)
        if opened.fingerprint != fingerprint:
            continue
        for block in np.flatnonzero(opened.done()).tolist():
            for key in opened.chunk_keys(block).values():
                found.add((key, (path / key).stat().st_mtime_ns))
    return found


if __name__ == "__main__":
    main()
