"""Sweeps of many shapes, as whole processes: `python -m benchmarks.shapes`. About four minutes."""

from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import specs
from benchmarks.measure import (
    CHECKOUT,
    SELLBY,
    Target,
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

ROUNDS = 3
_FAR_SLOWER = 3
"""A backend that takes this many times as long as the other is timed only once."""


def main() -> None:
    print(machine("numpy", "numba", "dask"), end="\n\n", flush=True)
    precompile(CHECKOUT)
    with scratch() as folder:
        print_targets([_auto_against_the_better(folder), *_normal_against_uniform(folder)])


def _shapes() -> dict[str, dict[str, Any]]:
    lam = {"start": 0.3, "stop": 0.9}
    return {
        "one scenario": specs.blouse(),
        "100,000 costs": specs.blouse(c={"start": 15, "stop": 40, "num": 100_000}),
        "1,000 solves": specs.blouse(lam=lam | {"num": 1000}),
        "100,000 solves": specs.blouse(lam=lam | {"num": 100_000}),
        "2,000 horizons": specs.blouse(t={"start": 1, "stop": 2000, "step": 1}),
        "t = 1,500, almost free to hold": specs.blouse(t=1500, beta=1, h=1e-5),
        "t = 20,000": specs.blouse(t=20_000, beta=0.99999, h=1e-4),
        "few buyers, and a long search for t*": specs.blouse(lam=[1e-5, 1e-4], beta=1, h=0),
        "2,000 products with t from 3 to 2,002": specs.products_by_horizon(2000),
        "40 products, each with its own normal": specs.products_with_normals(40),
        "a Sobol design": specs.sobol(specs.UNIFORM_BOUNDS, n=1024),
        "a pack, at 200 values of λ": specs.blouse(lam=lam | {"num": 200}) | {"order": {"pack": 2}},
        "fashion, weekly markdowns": specs.fashion(),
        "fashion, any price": specs.fashion_at_any_price(lam=[200, 400], rho=5),
    }


def _seconds(file: Path, backend: str = "auto") -> float:
    store = cleared(file.with_suffix(".zarr"))
    return process(SELLBY, "run", file, "--out", store, "--backend", backend).seconds


def _auto_against_the_better(folder: Path) -> Target:
    rows = []
    ratios = []
    for shape, document in _shapes().items():
        file = saved(document, folder / "shape.json")
        _seconds(file, "numba")  # Compiles, the first time.
        seconds = {backend: _seconds(file, backend) for backend in ("numpy", "numba")}
        near = [name for name in seconds if seconds[name] < _FAR_SLOWER * min(seconds.values())]
        seconds |= medians(
            ROUNDS, **{name: partial(_seconds, file, name) for name in [*near, "auto"]}
        )
        ratios.append(seconds["auto"] / min(seconds["numpy"], seconds["numba"]))
        rows.append([shape, *(f"{each:.2f}" for each in seconds.values()), f"{ratios[-1]:.2f}×"])
    print_table(["whole process, seconds", "numpy", "numba", "auto", "against the better"], rows)
    return at_most("`auto` against the better backend, at worst", max(ratios), 1.5)


def _normal_against_uniform(folder: Path) -> list[Target]:
    rows = []
    targets = []
    for n in (2**10, 2**16):
        uniform = saved(specs.sobol(specs.UNIFORM_BOUNDS, n=n), folder / "uniform.json")
        normal = saved(specs.sobol(specs.NORMAL_RANGES, n=n), folder / "normal.json")
        _seconds(normal)
        seconds = medians(
            ROUNDS, uniform=partial(_seconds, uniform), normal=partial(_seconds, normal)
        )
        rows.append([f"n = {n:,}", *(f"{each:.2f}" for each in seconds.values())])
        what = f"a Sobol design over a normal against uniform bounds, n = {n:,}"
        targets.append(at_most(what, seconds["normal"] / seconds["uniform"], 3))
    print_table(["Sobol design, seconds", "uniform bounds", "a normal's mean and spread"], rows)
    return targets


if __name__ == "__main__":
    main()
