"""Poisson sales by FFT. The transform of Poisson chances is known, so they are never listed."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.numerics import Array, poisson_reach

_AT_ONCE = 1 << 20
"""The most elements in one call, unless a single row is longer. It keeps signals heard."""
_NEGLIGIBLE = 40
"""A factor of `exp(−40)` is lost in rounding."""


def after_sales(f: Array, means: Array) -> Array:
    """As `numpy_steps.after_sales`."""
    levels = f.shape[1]
    sells_out = means - 9 * np.sqrt(means) > levels
    plain = sells_out | (means == 0)
    if not plain.any() and f.size <= _AT_ONCE:
        return _convolved(f, means)
    expected = np.where((means == 0)[:, None], f, 0)
    (rows,) = np.nonzero(~plain)
    together = max(1, _AT_ONCE // levels)
    for start in range(0, len(rows), together):
        some = rows[start : start + together]
        expected[some] = _convolved(f[some], means[some])
    return expected


def _convolved(f: Array, means: Array) -> Array:
    """With `ω` a frequency, the chances transform to `exp(mean·(e^{−iω} − 1))`."""
    levels = f.shape[1]
    # Zeros after the stock keep any likely demand from wrapping round.
    length = _fast_length(levels + poisson_reach(means.max()))
    circle = _circle(length)
    kept = np.searchsorted(circle.decay, _NEGLIGIBLE / means.min(), side="right")
    spectrum = np.fft.rfft(f, length)[:, :kept]
    spectrum *= np.exp(means[:, None] * circle.exponent[:kept])
    return np.fft.irfft(spectrum, length)[:, :levels]


class _Circle(NamedTuple):
    exponent: Array
    """`e^{−iω} − 1` at each frequency."""
    decay: Array
    """Less its real part, which rises with the frequency."""


def _circle(length: int) -> _Circle:
    return _small_circle(length) if length <= 1 << 16 else _small_circle.__wrapped__(length)


@lru_cache(maxsize=64)
def _small_circle(length: int) -> _Circle:
    angle = 2 * np.pi * np.fft.rfftfreq(length)
    decay = 2 * np.sin(angle / 2) ** 2
    return _Circle(exponent=-decay - 1j * np.sin(angle), decay=decay)


def _fast_length(least: int) -> int:
    """The next length that is 8, 9, 10, 12 or 15 times a power of 2, which transform quickly."""
    power = 1 << max(0, (least - 1).bit_length() - 4)
    return next(k * power for k in (8, 9, 10, 12, 15, 16) if k * power >= least)
