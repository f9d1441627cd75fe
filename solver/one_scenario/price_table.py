"""The best price for every time and stock."""

from dataclasses import dataclass

from solver.input_error import InputError
from solver.numerics import Array

MAX_STATES = 50_000_000
"""The most prices in one table."""


@dataclass(frozen=True, kw_only=True)
class PriceTable:
    times: Array
    """The periods left, ascending.

    A single buyer comes at the end of a period, as in the paper, so those times start at 0. With
    Poisson buyers they are the periods' openings, and start at 1.
    """
    prices: Array
    """Shape (times, stock from 1), or (times, `in_force`, stock). inf means no sale."""
    in_force: Array | None = None
    """The last period's price, on which a markdown depends."""


def require_small_table(times: int, levels: int) -> None:
    if times * levels > MAX_STATES:
        raise InputError(
            f"{times:,} times by {levels:,} stock levels is more than {MAX_STATES:,} "
            "prices. Use longer periods, so that t is smaller."
        )
