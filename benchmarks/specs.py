"""Made-up specs that several benchmarks use. Keywords replace entries of the grid."""

import tomllib
from typing import Any

import numpy as np

from benchmarks.measure import CHECKOUT

Document = dict[str, Any]

UNIFORM_BOUNDS = {"a": {"low": 10, "high": 20}, "b": {"low": 40, "high": 50}}
NORMAL_RANGES = {
    "distribution": "normal",
    "w_mean": {"low": 25, "high": 35},
    "w_sd": {"low": 3, "high": 9},
}


def _example(name: str) -> Document:
    return tomllib.loads((CHECKOUT / "grids" / f"{name}.toml").read_text("utf-8"))


def blouse(**grid: Any) -> Document:
    papers = {"lam": 0.6, "beta": 0.999, "c": 20, "h": 0.15, "rho": -1, "t": 50}
    return {"grid": papers | grid, "reservation_price": {"a": 15, "b": 45}}


def fashion(**grid: Any) -> Document:
    document = _example("fashion")
    document["grid"] |= grid
    return document


def fashion_at_any_price(**grid: Any) -> Document:
    document = fashion(**grid)
    document["season"]["pricing"] = "continuous"
    del document["reservation_price"]["prices"]
    return document


def sobol(reservation_price: Document, *, n: int) -> Document:
    document = _example("sobol")
    document["design"]["n"] = n
    return document | {"reservation_price": reservation_price}


def products_by_horizon(count: int) -> Document:
    """Each has a day more to sell than the one before."""
    numbers = np.arange(count)
    return _catalogue({"a": 15, "b": 45}, t=numbers + 3, c=18 + numbers % 7)


def products_with_normals(count: int) -> Document:
    """Each has its own normal and cost, and from a week to a year to sell."""
    random = np.random.default_rng(2013)
    mean = random.uniform(10, 100, count)
    return _catalogue(
        {"distribution": "normal"},
        w_mean=mean,
        w_sd=mean * random.uniform(0.1, 0.4, count),
        c=mean * random.uniform(0.4, 0.8, count),
        t=random.integers(7, 366, count),
    )


def _catalogue(reservation_price: Document, **columns: Any) -> Document:
    grid = {name: value for name, value in blouse()["grid"].items() if name not in columns}
    listed = {name: values.tolist() for name, values in columns.items()}
    listed["name"] = [f"Product {number}" for number in range(len(listed["t"]))]
    return {"grid": grid, "reservation_price": reservation_price, "cases": {"columns": listed}}
