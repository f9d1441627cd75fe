"""Kill runs with SIGKILL at 50 seeded moments, and check every cell: `python -m benchmarks.kills`.

Kills take turns between the paper's model and a season, and between a new store, a resumed one, an
overwrite, and a reuse into a new store or in place. After each, whatever can be read must be right,
and a last run must finish the cube without rewriting a finished block. `--kills 10` tries each.
"""

import argparse
import shutil
import subprocess
import time
from collections import Counter
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import pipeline
from benchmarks import specs
from benchmarks.measure import SELLBY, cleared, saved, scratch
from benchmarks.scale import year_with
from pipeline.store.handle import Store
from pipeline.store.lifecycle import STAGING

KILLS = 50
SEED = 2013


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """`old` has every other `lam` of `new`. Their solves are slow enough to be worth copying."""

    name: str
    new: dict[str, Any]
    old: dict[str, Any]
    block_cells: int
    """Enough for three values of `lam`, so that most blocks are part copied and part solved."""


def _fashion(points: int) -> dict[str, Any]:
    return specs.fashion(lam={"start": 60, "stop": 100, "num": points})


SWEEPS = (
    Sweep(
        name="paper",
        new=year_with(lam=129, beta=4, c=2, h=16, t=[90, 365]),
        old=year_with(lam=65, beta=4, c=2, h=16, t=[90, 365]),
        block_cells=3 * 4096,
    ),
    Sweep(name="season", new=_fashion(33), old=_fashion(17), block_cells=3 * 99),
)


@dataclass(frozen=True, kw_only=True)
class Start:
    name: str
    is_resumed: bool = False
    overwrites: bool = False
    reuses: bool = False


STARTS = (
    Start(name="new run"),
    Start(name="resumed run", is_resumed=True),
    Start(name="overwrite", overwrites=True),
    Start(name="reuse", reuses=True),
    Start(name="reuse in place", overwrites=True, reuses=True),
)


class Trials:
    """The kills of one sweep, and its right answers from runs that were left alone."""

    def __init__(self, sweep: Sweep, folder: Path) -> None:
        folder.mkdir()
        self.sweep = sweep
        self.store = folder / "cube.zarr"
        self.old_store = folder / "old.zarr"
        self.old = pipeline.run(
            sweep.old, self.old_store, backend="numba", block_cells=sweep.block_cells
        ).load()
        self.new = pipeline.run(sweep.new, folder / "new.zarr", backend="numba").load()
        self.file = saved(sweep.new, folder / "spec.json")
        self.whole_runs: dict[Start, float] = {}

    def kill(self, start: Start, random: np.random.Generator) -> str:
        """Kill one run, check what it left, and say what that was."""
        if start not in self.whole_runs:
            self.whole_runs[start] = self._time_whole_run(start)
        # One in five aims at the few milliseconds in which a store is made.
        window = 0.02 if random.random() < 0.2 else self.whole_runs[start]
        is_killed = False
        while not is_killed:
            self._prepare(start)
            is_killed = self._run(start, kill_after=random.uniform(0, window)) is None
        state = self._check_readable(start)
        # A kill between the swap's two renames leaves no store, and the next run ends the swap.
        self._check_finishing(start, overwrite=state == "the old cube")
        return state

    def _time_whole_run(self, start: Start) -> float:
        self._prepare(start)
        seconds = self._run(start, kill_after=None)
        assert seconds is not None
        if start.reuses:
            said = self.file.with_suffix(".out").read_text("utf-8")
            held = pipeline.load_spec(self.sweep.old).scenarios
            assert f": {held:,} copied" in said, f"the run did not copy all that it could: {said}"
        return seconds

    def _prepare(self, start: Start) -> None:
        cleared(self.store)
        if start.overwrites:
            shutil.copytree(self.old_store, self.store)
        if start.is_resumed:
            self._leave_unfinished(start)

    def _leave_unfinished(self, start: Start) -> None:
        """A whole run may have been timed while the machine was slow, so half may be too long."""
        seconds = self.whole_runs[STARTS[0]]
        while True:
            seconds /= 2
            self._run(start, kill_after=seconds)
            if not (self.store.exists() and Store.open(self.store).done().all()):
                return
            cleared(self.store)

    def _source(self, start: Start) -> Path | None:
        if not start.reuses:
            return None
        return self.store if start.overwrites else self.old_store

    def _run(self, start: Start, *, kill_after: float | None) -> float | None:
        """Seconds from when the run takes its lock to its end; None if it was killed first."""
        command = [SELLBY, "run", str(self.file), f"--out={self.store}", "--backend=numba"]
        command.append(f"--block-cells={self.sweep.block_cells}")
        if start.overwrites:
            command.append("--overwrite")
        if start.reuses:
            command.append(f"--reuse={self._source(start)}")
        lock = self.store.with_name(f".{self.store.name}.sellby-lock")
        lock.unlink(missing_ok=True)
        with (
            self.file.with_suffix(".out").open("wb") as out,
            subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL) as run,
        ):
            while not lock.exists() and run.poll() is None:
                time.sleep(0.0005)
            locked = time.perf_counter()
            if kill_after is not None:
                time.sleep(kill_after)
                run.kill()
        assert run.returncode <= 0, "the run failed by itself"
        return None if run.returncode else time.perf_counter() - locked

    def _check_readable(self, start: Start) -> str:
        """Check that whatever can be read is right, and say what the kill left."""
        if start.reuses:
            assert xr.open_zarr(self.old_store).equals(self.old), "the reused store has changed"
        if not self.store.exists():
            if start.overwrites:
                staged = Store.open(f"{self.store}{STAGING}")
                assert staged.done().all(), "the old cube went before the new was complete"
            return "no store"
        found = xr.open_zarr(self.store).load()
        if found.fingerprint == self.old.fingerprint:
            assert found.equals(self.old), "the old cube has holes or wrong numbers"
            return "the old cube"
        assert found.fingerprint == self.new.fingerprint, "the store is of neither spec"
        assert found.fillna(self.new).equals(self.new), "a wrong number can be read"
        done = Store.open(self.store).done()
        if done.all():
            return "complete"
        assert not start.overwrites, "the old cube went before the new was complete"
        return "some blocks" if done.any() else "an empty store"

    def _check_finishing(self, start: Start, *, overwrite: bool) -> None:
        """Check that one more run completes the cube, redoes nothing and clears up."""
        before = self._finished_files()
        cube = pipeline.run(
            self.sweep.new,
            self.store,
            overwrite=overwrite,
            reuse=self._source(start),
        )
        assert cube.load().equals(self.new), "the finished cube is wrong"
        assert pipeline.verify(self.store).ok, "the finished store is damaged"
        assert before <= self._finished_files(), "a finished block was redone"
        for path in self.store.parent.glob("*sellby*"):
            assert "lock" in path.name, f"{path.name} was left behind"

    def _finished_files(self) -> set[tuple[str, int]]:
        """Each chunk of the new cube's finished blocks, with when it was written."""
        found = set()
        for path in (self.store, Path(f"{self.store}{STAGING}")):
            if not path.exists():
                continue
            opened = Store.open(path)
            if opened.fingerprint != self.new.fingerprint:
                continue
            for block in np.flatnonzero(opened.done()).tolist():
                for key in opened.chunk_keys(block).values():
                    found.add((key, (path / key).stat().st_mtime_ns))
        return found


def main(kills: int = KILLS) -> None:
    random = np.random.default_rng(SEED)
    outcomes: Counter[str] = Counter()
    with scratch() as folder:
        all_trials = [Trials(sweep, folder / sweep.name) for sweep in SWEEPS]
        turns = [(trials, start) for start in STARTS for trials in all_trials]
        for trials, start in islice(cycle(turns), kills):
            state = trials.kill(start, random)
            outcomes[f"{trials.sweep.name}, {start.name}, leaving {state}"] += 1
    for what, count in sorted(outcomes.items()):
        print(f"{count:3} × {what}")
    print(f"{kills} kills: no wrong or lost cell.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=KILLS, help="how many to make")
    main(parser.parse_args().kills)
