"""A made-up market stall, small enough for the direct solver."""

from tests.direct_seasons import best_order

STALL = {
    "period": "day",
    "arrivals": "poisson",
    "pricing": "markdown",
    "lam": 9,
    "beta": 0.99,
    "c": 2,
    "h": 0.05,
    "rho": 0.5,
    "t": 4,
    "a": 2,
    "b": 8,
    "appeal": [1, 0.9, 0.8, 0.6],
    "prices": [2.5, 3.5, 4.5, 5.5],
}
LEVELS = 70


def stall(**changes):
    """Its settings; None drops one."""
    return {name: x for name, x in (STALL | changes).items() if x is not None}


def stall_flags(**changes):
    return [f"--{name.replace('_', '-')}={_typed(x)}" for name, x in stall(**changes).items()]


def _typed(value):
    return str(value).replace("'", '"')


def direct(**changes):
    """The best order and its profit."""
    return best_order(LEVELS, **stall(**changes))
