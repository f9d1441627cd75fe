"""Time and memory as a sweep grows or changes: `python -m benchmarks.scale [--billion]`."""

import copy
import sys
import tomllib
from pathlib import Path
from typing import Any

import pipeline
from benchmarks.measure import (
    HERE,
    SELLBY,
    Cost,
    at_most,
    cleared,
    machine,
    medians,
    print_table,
    print_targets,
    process,
    saved,
    scratch,
    timed,
)

YEAR = tomllib.loads((HERE / "year.toml").read_text("utf-8"))
NORMAL = {"distribution": "normal", "w_mean": 30, "w_sd": 6, "a": 15, "b": 45}


def year_with(**grid: Any) -> dict[str, Any]:
    """`year.toml` with other axes. A whole number is the count of points along the same range."""
    spec = copy.deepcopy(YEAR)
    for name, axis in grid.items():
        if isinstance(axis, int):
            spec["grid"][name]["num"] = axis
        else:
            spec["grid"][name] = axis
    return spec


def main() -> None:
    print(machine("numpy", "numba", "dask", "zarr"), end="\n\n", flush=True)
    few = {"beta": 2, "h": 2, "rho": 2}
    billion = year_with(lam=250, beta=20, c=100, h=50, rho=40, t=[365])
    specs = {
        "ten times `year`": year_with(lam=640),
        "a million costs × 64 scenarios": year_with(lam=8, c=10**6, t=[365], **few),
        "10,000 horizons × 4,096 scenarios": year_with(
            lam=16, t={"start": 1, "stop": 10**4, "step": 1}, **few
        ),
        "`year` with a truncated normal": YEAR | {"reservation_price": NORMAL},
        "`year` with `first_price` and `leftover`": YEAR | {"outputs": ["first_price", "leftover"]},
        "`year`": YEAR,
    }
    with scratch() as folder:
        store = folder / "cube.zarr"
        costs = {"`--dry-run` on a billion scenarios": _run(billion, store, "--dry-run")}
        if "--billion" in sys.argv:
            costs["a billion scenarios, t = 365"] = _run(billion, store)
            size = sum(path.stat().st_size for path in store.rglob("*") if path.is_file())
            costs[f"`verify` of those {size / 1e9:.1f} GB"] = process(SELLBY, "verify", store)
        costs |= _median_costs(specs, store)
        # The last spec was `year`, so that is the cube which is read from here on.
        point = ("lam=0.05", "beta=0.99", "c=15", "h=0", "rho=-5", "t=365")
        costs["a point `query` on `year`"] = process(SELLBY, "query", store, *point)
        costs["`sensitivity` on `year`"] = process(SELLBY, "sensitivity", store)
        seconds = medians(
            5,
            analysis=lambda: timed(lambda: pipeline.sensitivity(store)),
            reading=lambda: timed(lambda: pipeline.open_cube(store).v_star.values),
        )
    rows = [(what, f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}") for what, cost in costs.items()]
    print_table(["whole process", "seconds", "peak MB"], rows)
    year = costs["`year`"]
    tenfold = costs["ten times `year`"]
    normal = costs["`year` with a truncated normal"]
    over_reading = seconds["analysis"] / seconds["reading"]
    print_targets(
        [
            at_most("ten times `year`: time", tenfold.seconds / year.seconds, 11),
            at_most("ten times `year`: memory", tenfold.megabytes / year.megabytes, 1.3),
            at_most("a truncated normal against uniform", normal.seconds / year.seconds, 3),
            at_most("`sensitivity` against reading `v_star`, start-up aside", over_reading, 3),
        ]
    )


def _median_costs(specs: dict[str, dict[str, Any]], store: Path) -> dict[str, Cost]:
    """For each spec, the cost of the middle one in time of three runs. The specs take turns."""
    runs: dict[str, list[Cost]] = {what: [] for what in specs}
    for _ in range(3):
        for what, spec in specs.items():
            runs[what].append(_run(spec, store))
    return {what: sorted(costs, key=lambda cost: cost.seconds)[1] for what, costs in runs.items()}


def _run(spec: dict[str, Any], store: Path, *flags: str) -> Cost:
    file = saved(spec, store.with_suffix(".json"))
    return process(SELLBY, "run", file, "--out", cleared(store), *flags)


if __name__ == "__main__":
    main()
