"""Made-up seasons as specs, each small enough for `tests/direct_seasons.py` to check."""

import itertools

import pipeline
from tests import direct_seasons

GRID = {"lam": 4, "beta": 1, "c": 20, "h": 0.1, "rho": 5, "t": 3}
BUYERS = {"a": 15, "b": 45, "prices": [20, 25, 30, 35]}
WEEKLY = {"period": "week", "arrivals": "poisson", "pricing": "periodic"}
_LEVELS = 80


def shop(order=None, season=None, **grid):
    """A weekly season with some keys replaced; None drops an axis."""
    axes = {name: values for name, values in (GRID | grid).items() if values is not None}
    found = {"grid": axes, "reservation_price": BUYERS, "season": WEEKLY | (season or {})}
    return found | {"order": order} if order else found


def solved(document, **more):
    return pipeline.run(document | more, backend="numpy", overwrite=True).load()


def direct(**inputs):
    """The best order and its profit."""
    return direct_seasons.best_order(_LEVELS, **GRID | BUYERS | WEEKLY | inputs)


def direct_grid(axes, **fixed):
    """`direct` for each cell, by its values along `axes`."""
    cells = itertools.product(*axes.values())
    return {cell: direct(**fixed, **dict(zip(axes, cell))) for cell in cells}
