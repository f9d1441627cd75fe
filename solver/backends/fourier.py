"""Poisson sales by FFT. The transform of Poisson chances is known, so they are never listed."""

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
    sells_nothing = means < 1e-100
    plain = sells_out | sells_nothing
    if not plain.any() and f.size <= _AT_ONCE:
        return _convolved(f, means)
    expected = np.where(sells_nothing[:, None], f, 0)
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
    padded = np.zeros((len(f), length))
    padded[:, :levels] = f
    spectrum = np.fft.rfft(padded)
    # The transform dies away with frequency, and faster for a larger mean.
    half_angles = np.arcsin(np.sqrt(np.minimum(_NEGLIGIBLE / 2 / means, 1)))
    kept = np.minimum((half_angles * length / np.pi).astype(int) + 2, spectrum.shape[1])
    angle = 2 * np.pi / length * np.arange(kept.max())
    exponent = -2 * np.sin(angle / 2) ** 2 - 1j * np.sin(angle)
    for row, (mean, count) in enumerate(zip(means.tolist(), kept.tolist())):
        spectrum[row, :count] *= np.exp(mean * exponent[:count])
        spectrum[row, count:] = 0
    return np.fft.irfft(spectrum, length, out=padded)[:, :levels]


def _fast_length(least: int) -> int:
    """The next length of a few that transform quickly, having only small factors."""
    power = 1 << max(0, (least - 1).bit_length() - 5)
    return next(k * power for k in (16, 18, 20, 25, 32) if k * power >= least)
