"""This checkout beside an earlier revision: `python -m benchmarks.release [REVISION]`."""

import argparse
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks import specs
from benchmarks.measure import (
    CHECKOUT,
    GRID_FILES,
    Target,
    at_least,
    cleared,
    machine,
    medians,
    precompile,
    print_table,
    print_targets,
    process,
    saved,
    scratch,
)
from solver.results import describe_result

RELEASE = "bdca027"
ROUNDS = 7
_PRODUCTS = 20_000
_TIMES_FASTER = {"season": 1.4, "year": 1.4, "one_cost": 1.4, "products": 20}
_LONG_SECONDS = 30
"""A run that takes longer is timed only once."""


class NoSuchRevision(Exception):
    """Git cannot export it, as in a shallow clone or a copy with no history."""


@dataclass(frozen=True, kw_only=True)
class Contender:
    source: Path
    """The folder that holds its `pipeline` and `solver`."""
    store: Path

    def seconds(self, grid: Path) -> float:
        # `-m` imports from the working folder first, whichever sellby is installed.
        command = [sys.executable, "-m", "pipeline", "run", grid, "--backend=numba"]
        return process(*command, "--out", cleared(self.store), cwd=self.source).seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", nargs="?", default=RELEASE, help="default: the release")
    parser.add_argument("--rounds", type=int, default=ROUNDS, help="timed runs of each grid")
    parser.add_argument("--grid", type=Path, action="append", help="a spec to time instead")
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be 1 or more.")
    print(machine("numpy", "numba", "dask", "zarr"), end="\n\n", flush=True)
    try:
        compare_with(arguments.revision, arguments.grid, arguments.rounds)
    except NoSuchRevision as error:
        sys.exit(str(error))


def compare_with(
    revision: str = RELEASE, grids: Sequence[Path] | None = None, rounds: int = ROUNDS
) -> None:
    """Print each grid's median time as a whole process."""
    rows = []
    targets: list[Target] = []
    with scratch() as folder:
        earlier = Contender(source=_export(revision, folder), store=folder / "earlier.zarr")
        current = Contender(source=CHECKOUT, store=folder / "current.zarr")
        for contender in (earlier, current):
            _require_own_code(contender.source)
            precompile(contender.source)
        products = saved(specs.products_with_normals(_PRODUCTS), folder / "products.json")
        for grid in grids or [*GRID_FILES, products]:
            seconds = _time_grid(grid.resolve(), earlier=earlier, current=current, rounds=rounds)
            gain = seconds["earlier"] / seconds["current"]
            times = [f"{seconds['earlier']:.2f}", f"{seconds['current']:.2f}"]
            rows.append([f"`{grid.stem}`", *times, f"{gain:.2f}×"])
            if revision == RELEASE and grids is None:
                what = f"`{grid.stem}`: times as fast as {RELEASE}"
                targets.append(at_least(what, gain, _TIMES_FASTER[grid.stem]))
    print_table(["whole process, seconds", revision, "this checkout", "times as fast"], rows)
    if targets:
        print_targets(targets)


def _time_grid(
    grid: Path, *, earlier: Contender, current: Contender, rounds: int
) -> dict[str, float]:
    # These first runs compile the kernels, which takes a few seconds.
    first = earlier.seconds(grid)
    current.seconds(grid)
    require_same_cube(current.store, earlier.store)
    return medians(
        rounds,
        earlier=lambda: first if first > _LONG_SECONDS else earlier.seconds(grid),
        current=lambda: current.seconds(grid),
    )


def _export(revision: str, folder: Path) -> Path:
    archive = folder / "source.tar"
    command = ["git", "archive", f"--output={archive}", "--end-of-options", revision]
    try:
        subprocess.run(command, cwd=CHECKOUT, check=True, capture_output=True, text=True)
    except FileNotFoundError:
        raise NoSuchRevision(f"Cannot export {revision}: git is not installed.") from None
    except subprocess.CalledProcessError as error:
        raise NoSuchRevision(f"Cannot export {revision}: {error.stderr.strip()}") from None
    source = folder / "source"
    source.mkdir()
    subprocess.run(["tar", "-xf", archive, "-C", source], check=True)
    return source


def _require_own_code(source: Path) -> None:
    """Were the installed sellby imported instead, it would be timed against itself."""
    script = "import pipeline; print(pipeline.__file__)"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=source, text=True)
    imported = Path(printed.strip()).resolve().parent
    if imported != source.resolve() / "pipeline":
        raise RuntimeError(f"A run in {source} would use the code in {imported}.")


def require_same_cube(store: Path, expected_store: Path) -> None:
    found = xr.open_zarr(store)
    expected = xr.open_zarr(expected_store)
    assert set(found.data_vars) == set(expected.data_vars), "the cubes hold different results"
    xr.testing.assert_equal(found.coords.to_dataset(), expected.coords.to_dataset())
    for name in expected.data_vars:
        tolerance = 0.0 if describe_result(str(name)).whole else 1e-9
        # On Dask's arrays this goes chunk by chunk, so neither cube is held in memory.
        close = np.isclose(
            found[name].data, expected[name].data, rtol=tolerance, atol=tolerance, equal_nan=True
        )
        assert close.all(), f"the cubes differ in {name}"


if __name__ == "__main__":
    main()
