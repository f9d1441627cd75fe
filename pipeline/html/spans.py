"""Numbers and ranges of them, for the report's sentences."""

from pipeline import text

_GROUPED = (1e4, 1e15)
"""Between these sizes, a number is written in full with commas."""


def amount(x: float, digits: int = 4) -> str:
    is_large = _GROUPED[0] <= abs(round(x)) < _GROUPED[1]
    written = f"{x:,.0f}" if is_large else text.rounded(x, digits)
    return written.replace("-", "−", 1) if x < 0 else written


def span(low: float, high: float, digits: int = 4) -> str:
    """`low to high`, or one number if they read the same."""
    start = amount(low, digits)
    end = amount(high, digits)
    return end if start == end else f"{start} to {end}"
