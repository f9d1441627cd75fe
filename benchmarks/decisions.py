"""`decide` against the sweep of the same spec: `python -m benchmarks.decisions`."""

import statistics
import tomllib
from pathlib import Path

from benchmarks.measure import (
    CHECKOUT,
    GRID_FILES,
    SELLBY,
    at_most,
    cleared,
    machine,
    print_table,
    print_targets,
    process,
    saved,
    scratch,
)

ROUNDS = 3


def main() -> None:
    print(machine("numpy", "numba"), end="\n\n", flush=True)
    rows = []
    targets = []
    with scratch() as folder:
        store = folder / "sweep.zarr"
        examples = [CHECKOUT / "grids" / f"{name}.toml" for name in ("blouse", "sobol")]
        for file in [*examples, *GRID_FILES, *_seasons(folder), _catalogue(folder)]:
            sweeps, decisions = [], []
            for _ in range(ROUNDS):
                sweeps.append(process(SELLBY, "run", file, "--out", cleared(store)))
                decisions.append(process(SELLBY, "decide", file))
            sweep = statistics.median(cost.seconds for cost in sweeps)
            decision = statistics.median(cost.seconds for cost in decisions)
            peak = max(cost.megabytes for cost in decisions)
            rows.append([f"`{file.stem}`", f"{sweep:.2f}", f"{decision:.2f}", f"{peak:.0f}"])
            targets.append(at_most(f"`{file.stem}`: `decide` against `run`", decision / sweep, 3))
    print_table(["whole process", "`run`, seconds", "`decide`, seconds", "its peak MB"], rows)
    print_targets(targets)


def _seasons(folder: Path) -> list[Path]:
    """The fashion season over 4,000 scenarios, which are 400 solves."""
    fashion = tomllib.loads((CHECKOUT / "grids/fashion.toml").read_text("utf-8"))
    fashion["grid"] |= {
        "lam": {"start": 550, "stop": 1000, "num": 40},
        "rho": {"start": 0, "stop": 9, "num": 10},
        "c": {"start": 10, "stop": 19, "num": 10},
    }
    fashion["order"]["pack"] = 48
    any_price = fashion | {
        "reservation_price": {"a": 15, "b": 45},
        "season": fashion["season"] | {"pricing": "continuous"},
    }
    return [
        saved(fashion, folder / "markdowns.json"),
        saved(any_price, folder / "any_price.json"),
    ]


def _catalogue(folder: Path) -> Path:
    """5,000 made-up products, each in nine scenarios."""
    numbers = range(5000)
    columns = {
        "name": [f"Product {number}" for number in numbers],
        "c": [15 + number % 13 for number in numbers],
        "b": [40 + number % 29 for number in numbers],
    }
    grid = {"lam": [0.3, 0.6, 0.9], "beta": 0.999, "h": [0.05, 0.1, 0.15], "rho": -1, "t": 50}
    document = {"grid": grid, "reservation_price": {"a": 15}, "cases": {"columns": columns}}
    return saved(document, folder / "products.json")


if __name__ == "__main__":
    main()
