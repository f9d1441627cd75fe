"""sellby beside its peers, in one run: `make bench`. It takes 10 to 15 minutes on two cores."""

import json
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import pipeline
from benchmarks import peers, warm
from benchmarks.measure import (
    HERE,
    SELLBY,
    at_least,
    at_most,
    cleared,
    machine,
    medians,
    print_table,
    process,
    scratch,
    timed,
)

GRIDS = ("season", "year", "one_cost")
ROUNDS = 5
Rows = list[tuple[str, ...]]


def main() -> None:
    print(
        machine("numpy", "numba", "dask", "zarr", "xyzpy", "quantecon", "SALib"),
        end="\n\n",
        flush=True,
    )
    rates: dict[str, dict[str, float]] = {}
    with scratch() as folder:
        for grid in GRIDS:
            for who, rate in _rates(grid, folder).items():
                rates.setdefault(who, {})[grid] = rate
        print_table(
            ["scenarios a second", *GRIDS],
            [
                [who, *(f"{float(f'{x:.3g}'):,.0f}" for x in row.values())]
                for who, row in rates.items()
            ],
        )
        ours, theirs = rates["sellby, Numba"], rates["xyzpy, one core"]
        targets = [
            at_least(
                f"`{grid}` against xyzpy with Numba on one core", ours[grid] / theirs[grid], least
            )
            for grid, least in (("year", 150), ("season", 40), ("one_cost", 15))
        ]
        plain = rates["sellby, NumPy"]["year"] / rates["NumPy broadcast"]["year"]
        targets.append(at_least("NumPy backend on `year` against the plain broadcast", plain, 100))
        times: dict[str, float] = {}
        for part in (_warm, _sobol, _start_up):
            targets += part(folder, times)
    print_table(["", "seconds"], [(what, f"{seconds:.3g}") for what, seconds in times.items()])
    print_table(["", "measured", "target", ""], targets)


def _rates(grid: str, folder: Path) -> dict[str, float]:
    """Scenarios a second of each contender, whose answers must be sellby's."""
    path, store = HERE / f"{grid}.toml", folder / f"{grid}.zarr"
    spec, rates = pipeline.load_spec(path), {}

    def ours(backend: str, out: Path) -> float:
        return process(SELLBY, "run", path, "--out", cleared(out), "--backend", backend).seconds

    ours("numba", store)  # Compiles, the first time.
    cube = pipeline.open_cube(store)
    cube = cube.expand_dims([dim for dim in peers.DIMS if dim not in cube.dims])

    def peer(solve: Any, points: int, close: float = 1e-9, **setting: Any) -> float:
        """Seconds for each scenario, on at most `points` evenly spaced values of each axis."""
        spaced = {
            k: np.unique(np.linspace(0, cube.sizes[k] - 1, points).astype(int))
            for k in peers.PARAMETERS
        }
        part = cube[["i_star", "v_star"]].isel(spaced).transpose(*peers.DIMS).load()
        found: list[xr.Dataset] = []
        seconds = timed(
            lambda: found.append(solve({k: part[k].values for k in peers.DIMS}, **setting))
        )
        np.testing.assert_allclose(found[0].v_star, part.v_star, rtol=close, atol=close)
        np.testing.assert_allclose(found[0].i_star, part.i_star, atol=0 if close < 1e-6 else 1)
        return seconds * part.sizes["t"] / part.v_star.size

    points = 8 if cube.sizes["c"] > 1 else 14
    peer(peers.with_xyzpy, 2)
    whole, one_core = medians(
        ROUNDS,
        partial(ours, "numba", folder / "again.zarr"),
        partial(peer, peers.with_xyzpy, points),
    )
    rates["sellby, Numba"] = spec.scenarios / whole
    rates["sellby, NumPy"] = spec.scenarios / ours("numpy", folder / "again.zarr")
    for name, values in pipeline.open_cube(folder / "again.zarr").items():
        assert np.isclose(values, cube[name].squeeze(), rtol=1e-9, atol=1e-9).all(), name
    rates["xyzpy, one core"] = 1 / one_core
    with ThreadPoolExecutor(warm.WORKERS) as threads:
        settings: list[dict[str, Any]] = [{"executor": threads}, {"num_workers": warm.WORKERS}]
        for setting in settings:
            peer(peers.with_xyzpy, 2, **setting)
        best = min(one_core, *(peer(peers.with_xyzpy, points, **setting) for setting in settings))
    rates["xyzpy, best of one core, threads and processes"] = 1 / best
    rates["NumPy broadcast"] = 1 / min(peer(peers.with_broadcast, n) for n in (2, 3, 4))
    peer(peers.with_quantecon, 1, close=1e-2)
    rates["QuantEcon `DiscreteDP`"] = 1 / peer(peers.with_quantecon, 2, close=1e-2)
    return rates


def _warm(folder: Path, times: dict[str, float]) -> Rows:
    year, one_cost = (pipeline.load_spec(HERE / f"{grid}.toml") for grid in ("year", "one_cost"))
    sweep = partial(warm.sweep, store=folder / "warm.zarr")
    floor = warm.Floor(folder / "year.zarr", folder / "floor.zarr")
    sweep(year)
    threads, solving, zarr, own = medians(
        ROUNDS,
        partial(sweep, year, workers=2),
        partial(warm.solve_only, year),
        floor.through_zarr,
        floor.through_sellby,
    )
    del floor
    one, two = medians(ROUNDS, *(partial(sweep, one_cost, workers=n) for n in (1, 2)))
    with warm.standalone_cluster(folder) as client:
        sweep(year, client=client)
        local, cluster = medians(
            ROUNDS, partial(sweep, year, workers=2), partial(sweep, year, client=client)
        )
    times |= {
        "`year` on two threads, start-up aside": threads,
        "`year` solved but not written": solving,
        "the floor, through zarr's arrays": zarr,
        "the floor, through sellby's chunk writer": own,
        "`year` on a scheduler with two workers, start-up aside": cluster,
        "`one_cost` on one thread, start-up aside": one,
        "`one_cost` on two threads, start-up aside": two,
    }
    return [
        at_most("`year` against the floor through zarr's arrays", threads / zarr, 1.7),
        at_most("`year` against the floor through sellby's chunk writer", threads / own, 1.7),
        at_least("`one_cost`, two workers against one", one / two, 1.8),
        at_most("a scheduler with two worker processes against threads", cluster / local, 1.3),
    ]


def _sobol(folder: Path, times: dict[str, float]) -> Rows:
    spec = tomllib.loads((HERE.parent / "grids/sobol.toml").read_text("utf-8"))
    spec["design"]["n"], spec["grid"]["t"] = 2**17, 365
    file, store, found = folder / "sobol.json", folder / "sobol.zarr", []
    file.write_text(json.dumps(spec))

    def ours() -> float:
        solving = process(SELLBY, "run", file, "--out", cleared(store)).seconds
        return solving + process(SELLBY, "sensitivity", store).seconds

    (seconds,) = medians(3, ours)
    theirs = timed(lambda: found.append(peers.with_salib(spec["grid"], 2**17, 365)))
    np.testing.assert_allclose(pipeline.sensitivity(store).total, found[0], atol=2e-3)
    times |= {
        "Sobol study: `run`, then `sensitivity`": seconds,
        "Sobol study: SALib, start-up aside": theirs,
    }
    return [at_least("Sobol study against SALib with the Numba solver", theirs / seconds, 5)]


def _start_up(folder: Path, times: dict[str, float]) -> Rows:
    flags = {"lam": 0.6, "beta": 0.999, "c": 20, "h": 0.15, "rho": -1, "t": 50, "a": 15, "b": 45}
    commands = {
        '`python -c "import numpy"`': (sys.executable, "-c", "import numpy"),
        "`sellby --help`": (SELLBY, "--help"),
        "`sellby solve`": (SELLBY, "solve", *(f"--{name}={x}" for name, x in flags.items())),
    }
    found = medians(
        15, *(partial(lambda line: process(*line).seconds, line) for line in commands.values())
    )
    times |= dict(zip(commands, found))
    return [
        at_most("`sellby --help` against importing NumPy", found[1] / found[0], 3),
        at_most("`sellby solve` against importing NumPy", found[2] / found[0], 5),
    ]


if __name__ == "__main__":
    main()
