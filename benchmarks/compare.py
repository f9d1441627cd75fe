"""sellby beside its peers and its release: `python -m benchmarks.compare`. About 15 minutes."""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import pipeline
from benchmarks import peers, release, specs, warm
from benchmarks.measure import (
    CHECKOUT,
    GRID_FILES,
    HERE,
    SELLBY,
    Target,
    at_least,
    at_most,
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

ROUNDS = 5

_NUMBA = "sellby, Numba"
_NUMPY = "sellby, NumPy"
_XYZPY = "xyzpy, one core"
_BROADCAST = "NumPy broadcast"
_LEAD_OVER_XYZPY = {"year": 150, "season": 40, "one_cost": 15}

Rates = dict[str, dict[str, float]]
"""Scenarios a second, by grid and then by contender."""


@dataclass(frozen=True, kw_only=True)
class Section:
    seconds: dict[str, float]
    targets: list[Target]


def main() -> None:
    packages = ("numpy", "numba", "dask", "zarr", "xyzpy", "quantecon", "SALib")
    print(machine(*packages), end="\n\n", flush=True)
    precompile(CHECKOUT)
    with scratch() as folder:
        rates = {grid.stem: _measure_rates(grid, folder) for grid in GRID_FILES}
        _print_rates(rates)
        sections = [_without_start_up(folder), _sobol_study(folder), _start_up()]

    rows = []
    targets = _rate_targets(rates)
    for section in sections:
        rows += [(what, f"{seconds:.3g}") for what, seconds in section.seconds.items()]
        targets += section.targets
    print_table(["", "seconds"], rows)
    print_targets(targets)
    try:
        release.compare_with()
    except release.NoSuchRevision as error:
        print(f"The comparison with the release is left out. {error}")


def _print_rates(rates: Rates) -> None:
    rows = []
    for contender in rates["year"]:
        to_three_digits = [float(f"{rates[grid][contender]:.3g}") for grid in rates]
        rows.append([contender, *(f"{rate:,.0f}" for rate in to_three_digits)])
    print_table(["scenarios a second", *rates], rows)


def _rate_targets(rates: Rates) -> list[Target]:
    targets = []
    for grid, least in _LEAD_OVER_XYZPY.items():
        lead = rates[grid][_NUMBA] / rates[grid][_XYZPY]
        targets.append(at_least(f"`{grid}` against xyzpy with Numba on one core", lead, least))
    lead = rates["year"][_NUMPY] / rates["year"][_BROADCAST]
    targets.append(at_least("NumPy backend on `year` against the plain broadcast", lead, 100))
    return targets


def _measure_rates(grid: Path, folder: Path) -> dict[str, float]:
    """Scenarios a second of each contender, whose answers must be sellby's."""
    scenarios = pipeline.load_spec(grid).scenarios
    reference = folder / f"{grid.stem}.zarr"
    repeat = folder / "again.zarr"

    def time_sellby(backend: str, out: Path) -> float:
        return process(SELLBY, "run", grid, "--out", cleared(out), "--backend", backend).seconds

    time_sellby("numba", reference)  # Compiles, the first time.
    cube = pipeline.open_cube(reference)
    cube = cube.expand_dims([dim for dim in peers.DIMS if dim not in cube.dims])

    time_xyzpy = partial(_time_peer, peers.with_xyzpy, cube)
    points = 8 if cube.sizes["c"] > 1 else 14
    time_xyzpy(points=2)  # Each peer's first, small run warms it up.
    seconds = medians(
        ROUNDS, sellby=lambda: time_sellby("numba", repeat), xyzpy=lambda: time_xyzpy(points=points)
    )
    numpy_seconds = time_sellby("numpy", repeat)
    for name, values in pipeline.open_cube(repeat).items():
        assert np.isclose(values, cube[name].squeeze(), rtol=1e-9, atol=1e-9).all(), name

    best_xyzpy = seconds["xyzpy"]
    with ThreadPoolExecutor(warm.WORKERS) as threads:
        settings: list[dict[str, Any]] = [{"executor": threads}, {"num_workers": warm.WORKERS}]
        for setting in settings:
            time_xyzpy(points=2, **setting)
        for setting in settings:
            best_xyzpy = min(best_xyzpy, time_xyzpy(points=points, **setting))

    broadcast = min(_time_peer(peers.with_broadcast, cube, points=n) for n in (2, 3, 4))
    time_quantecon = partial(_time_peer, peers.with_quantecon, cube, exact=False)
    time_quantecon(points=1)
    return {
        _NUMBA: scenarios / seconds["sellby"],
        _NUMPY: scenarios / numpy_seconds,
        _XYZPY: 1 / seconds["xyzpy"],
        "xyzpy, best of one core, threads and processes": 1 / best_xyzpy,
        _BROADCAST: 1 / broadcast,
        "QuantEcon `DiscreteDP`": 1 / time_quantecon(points=2),
    }


def _time_peer(
    solve: Callable[..., xr.Dataset],
    cube: xr.Dataset,
    *,
    points: int,
    exact: bool = True,
    **setting: Any,
) -> float:
    """Seconds for each scenario, on at most `points` evenly spaced values of each axis.

    A peer that chooses from a list of prices is not `exact`, and is allowed to be a little off.
    """
    positions = {}
    for name in peers.PARAMETERS:
        positions[name] = np.unique(np.linspace(0, cube.sizes[name] - 1, points).astype(int))
    expected = cube[["i_star", "v_star"]].isel(positions).transpose(*peers.DIMS).load()

    start = time.perf_counter()
    found = solve({dim: expected[dim].values for dim in peers.DIMS}, **setting)
    seconds = time.perf_counter() - start

    tolerance = 1e-9 if exact else 1e-2
    np.testing.assert_allclose(found.v_star, expected.v_star, rtol=tolerance, atol=tolerance)
    np.testing.assert_allclose(found.i_star, expected.i_star, atol=0 if exact else 1)
    scenarios = expected.v_star.size / expected.sizes["t"]
    return seconds / scenarios


def _without_start_up(folder: Path) -> Section:
    year_spec = pipeline.load_spec(HERE / "year.toml")
    one_cost_spec = pipeline.load_spec(HERE / "one_cost.toml")
    sweep_year = partial(warm.sweep, year_spec, folder / "warm.zarr")
    sweep_one_cost = partial(warm.sweep, one_cost_spec, folder / "warm.zarr")

    whole = folder / "whole.zarr"
    floor = warm.Floor(finished=folder / "year.zarr", copy=folder / "floor.zarr")
    sweep_year()
    year = medians(
        ROUNDS,
        whole=lambda: process(SELLBY, "run", HERE / "year.toml", "--out", cleared(whole)).seconds,
        threads=partial(sweep_year, workers=2),
        solving=partial(warm.solve_only, year_spec),
        zarr_floor=floor.through_zarr,
        own_floor=floor.through_sellby,
    )
    del floor  # It holds the whole cube in memory.
    one_cost = medians(
        ROUNDS, one=partial(sweep_one_cost, workers=1), two=partial(sweep_one_cost, workers=2)
    )
    with warm.standalone_cluster(folder) as client:
        sweep_year(client=client)
        placed = medians(
            ROUNDS, local=partial(sweep_year, workers=2), cluster=partial(sweep_year, client=client)
        )

    with_start_up = year["whole"] / year["threads"]
    over_zarr_floor = year["threads"] / year["zarr_floor"]
    over_own_floor = year["threads"] / year["own_floor"]
    over_threads = placed["cluster"] / placed["local"]
    return Section(
        seconds={
            "`year` as a whole process": year["whole"],
            "`year` on two threads, start-up aside": year["threads"],
            "`year` solved but not written": year["solving"],
            "the floor, through zarr's arrays": year["zarr_floor"],
            "the floor, through sellby's chunk writer": year["own_floor"],
            "`year` on a scheduler with two workers, start-up aside": placed["cluster"],
            "`one_cost` on one thread, start-up aside": one_cost["one"],
            "`one_cost` on two threads, start-up aside": one_cost["two"],
        },
        targets=[
            at_most("`year` as a whole process, against start-up aside", with_start_up, 1.7),
            at_most("`year` against the floor through zarr's arrays", over_zarr_floor, 1.7),
            at_most("`year` against the floor through sellby's chunk writer", over_own_floor, 2.3),
            at_least("`one_cost`, two workers against one", one_cost["one"] / one_cost["two"], 1.8),
            at_most("a scheduler with two worker processes against threads", over_threads, 1.3),
        ],
    )


def _sobol_study(folder: Path) -> Section:
    spec = specs.sobol({"a": 15, "b": 45}, n=2**17)
    spec["grid"]["t"] = 365
    file = saved(spec, folder / "sobol.json")
    store = folder / "sobol.zarr"

    def run_and_analyse() -> float:
        solving = process(SELLBY, "run", file, "--out", cleared(store)).seconds
        return solving + process(SELLBY, "sensitivity", store).seconds

    ours = medians(3, sellby=run_and_analyse)["sellby"]
    start = time.perf_counter()
    indices = peers.with_salib(spec["grid"], n=spec["design"]["n"], t=spec["grid"]["t"])
    theirs = time.perf_counter() - start
    np.testing.assert_allclose(pipeline.sensitivity(store).total, indices, atol=2e-3)
    return Section(
        seconds={
            "Sobol study: `run`, then `sensitivity`": ours,
            "Sobol study: SALib, start-up aside": theirs,
        },
        targets=[at_least("Sobol study against SALib with the Numba solver", theirs / ours, 5)],
    )


def _start_up() -> Section:
    inputs = {"lam": 0.6, "beta": 0.999, "c": 20, "h": 0.15, "rho": -1, "t": 50, "a": 15, "b": 45}
    flags = [f"--{name}={value}" for name, value in inputs.items()]
    seconds = medians(
        15,
        numpy=lambda: process(sys.executable, "-c", "import numpy").seconds,
        help=lambda: process(SELLBY, "--help").seconds,
        solve=lambda: process(SELLBY, "solve", *flags).seconds,
    )
    numpy = seconds["numpy"]
    return Section(
        seconds={
            '`python -c "import numpy"`': numpy,
            "`sellby --help`": seconds["help"],
            "`sellby solve`": seconds["solve"],
        },
        targets=[
            at_most("`sellby --help` against importing NumPy", seconds["help"] / numpy, 3),
            at_most("`sellby solve` against importing NumPy", seconds["solve"] / numpy, 5),
        ],
    )


if __name__ == "__main__":
    main()
