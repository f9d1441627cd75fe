"""Write a SciPy distribution as `shift + factor·W`, where many others have the same `W`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver.numerics import Array

_FARTHEST_SHARED = 2.0**20
"""The most scales between 0 and the location. Past it, a distribution is its own `W`."""


@dataclass(frozen=True, kw_only=True)
class Standard:
    scipy_name: str
    arguments: dict[str, Array]
    """Those of `W`."""
    shift: Array
    factor: Array

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, scipy_name: str, arguments: Mapping[str, Array]) -> "Standard":
        loc, scale = np.broadcast_arrays(arguments.get("loc", 0.0), arguments.get("scale", 1.0))
        # A table is quick and exact only for sums of money like its own prices. So `W` keeps over
        # half of the location, rounded down to a power of two.
        distance = loc / scale
        _, exponent = np.frexp(distance)
        nearby = np.where(distance < 1, 0.0, np.ldexp(0.5, exponent))
        is_valid = np.isfinite(scale) & (scale > 0)
        is_shared = is_valid & (distance >= 0) & (distance < _FARTHEST_SHARED)
        placed = {"loc": np.where(is_shared, nearby, loc), "scale": np.where(is_shared, 1.0, scale)}
        return cls(
            scipy_name=scipy_name,
            arguments={**arguments, **placed},
            shift=np.where(is_shared, loc - nearby * scale, 0.0),
            factor=np.where(is_shared, scale, 1.0),
        )
