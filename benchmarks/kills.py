"""Kill runs with SIGKILL at 50 seeded moments, and check every cell: `python -m benchmarks.kills`.

Kills take turns between a new store, a resumed one and an overwrite. After each, whatever can be
read must be right, and a last run must finish the cube without rewriting a finished block.
"""

import json
import shutil
import subprocess
import time
from collections import Counter
from pathlib import Path

import numpy as np
import xarray as xr

import pipeline
from benchmarks.measure import SELLBY, cleared, scratch
from benchmarks.scale import year_with
from pipeline.store.handle import Store
from pipeline.store.lifecycle import STAGING

KILLS, SEED = 50, 2013
NEW, OLD = year_with(lam=16, beta=4, h=16), year_with(lam=3, beta=2, h=2)


def main() -> None:
    random, outcomes = np.random.default_rng(SEED), Counter[str]()
    with scratch() as folder:
        file, store = folder / "spec.json", folder / "cube.zarr"
        file.write_text(json.dumps(NEW))
        cubes = [
            pipeline.run(spec, folder / f"{k}.zarr").load() for k, spec in enumerate((NEW, OLD))
        ]
        command = [
            SELLBY,
            "run",
            str(file),
            "--out",
            str(store),
            "--backend=numba",
            "--block-cells=8192",
        ]
        length = _run(command, store, None)
        while outcomes.total() < KILLS:
            cleared(store)
            start = ("new", "resumed", "overwrite")[outcomes.total() % 3]
            flags = ["--overwrite"] * (start == "overwrite")
            if start == "resumed":
                _run(command, store, 0.7 * length)
            if start == "overwrite":
                shutil.copytree(folder / "1.zarr", store)
            # One in five aims at the few milliseconds in which a store is made.
            window = length if outcomes.total() % 5 else 0.02
            if _run(command + flags, store, random.uniform(0, window)) > 0:
                continue
            state = _check_readable(store, cubes)
            finished = _finished_files(store, cubes[0].fingerprint)
            redo = flags and state != "complete"
            cube = pipeline.run(NEW, store, overwrite=bool(redo)).load()
            assert cube.equals(cubes[0]) and pipeline.verify(store).ok
            assert finished <= _finished_files(store, cube.fingerprint), (
                "a finished block was redone"
            )
            assert not [
                path
                for path in folder.iterdir()
                if "sellby" in path.name and "lock" not in path.name
            ]
            outcomes[f"{start} run, leaving {state}"] += 1
    print(*(f"{n:3} × {what}" for what, n in sorted(outcomes.items())), sep="\n")
    print(f"{KILLS} kills: no wrong or lost cell.")


def _run(command: list[str], store: Path, kill_after: float | None) -> float:
    """Seconds from when the run takes its lock to its end; negative if it was killed first."""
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
    return -1 if run.returncode else time.perf_counter() - start


def _check_readable(store: Path, cubes: list[xr.Dataset]) -> str:
    if not store.exists():
        return "no store"
    found = xr.open_zarr(store).load()
    (right,) = (cube for cube in cubes if cube.fingerprint == found.fingerprint)
    assert found.fillna(right).equals(right), "a wrong number can be read"
    if right is cubes[1]:
        assert found.equals(right), "the old cube has holes"
        return "the old cube"
    done = Store.open(store).done()
    return "complete" if done.all() else "some blocks" if done.any() else "an empty store"


def _finished_files(store: Path, fingerprint: str) -> set[tuple[str, int]]:
    """Each chunk of the new cube's finished blocks, with when it was written."""
    found = set()
    for path in filter(Path.exists, (store, Path(f"{store}{STAGING}"))):
        if (opened := Store.open(path)).fingerprint == fingerprint:
            for block in np.flatnonzero(opened.done()).tolist():
                keys = opened.chunk_keys(block).values()
                found |= {(key, (path / key).stat().st_mtime_ns) for key in keys}
    return found


if __name__ == "__main__":
    main()
