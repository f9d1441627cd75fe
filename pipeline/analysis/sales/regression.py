"""Poisson regression with sell-outs: `log mean = level of the period's group + response`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pipeline.analysis.sales.censored_counts import Counts
from solver.numerics import Array

_MAX_TRIES = 80
_CONVERGED = 1e-8
_ROUNDING = 1e-11
"""A share of the log-likelihood, within which two of its values cannot be told apart."""
_DIFFERENCE = 1e-5
_LOG_RANGE = 600
_MAX_CONDITION = 1e13
_DISPERSION_ROUNDS = 8
_DISPERSION_SETTLED = 0.01


class NoMaximum(Exception):
    """The likelihood keeps rising, or is flat, in some direction."""


@dataclass(frozen=True, kw_only=True)
class Solution:
    point: Array
    """The levels of the groups, and then the response's numbers, that maximise the likelihood."""
    log_likelihood: float
    mean: Array
    """Each period's demand."""
    dispersion: float
    """Pearson's ratio: the variance of the sales, as a multiple of what Poisson's would be."""
    centre: Array
    """The point that allows for the dispersion. It differs only if some periods sold out."""
    covariance: Array
    """About `centre`, widened by the dispersion."""
    freedom: float


@dataclass(frozen=True, kw_only=True)
class Regression:
    counts: Counts
    groups: Array
    """1 where a period (a row) is in a group (a column). There may be no groups."""
    response: Callable[[Array], Array]
    """From some numbers, the rest of each period's log mean."""
    lump: float = 1
    """The size in which `counts` are counted."""

    def solve(self, numbers: Array) -> Solution:
        """Starting from these numbers for the response."""
        with np.errstate(all="ignore"):
            shares = np.exp(self.response(numbers))
            levels = np.log((self.counts.units @ self.groups) / (shares @ self.groups))
            point = self._maximise(np.concatenate([levels, numbers]))
            return self._with_dispersion(point)

    def _with_dispersion(self, point: Array) -> Solution:
        lumped, centre = self, point
        dispersion, freedom = self._pearson_ratio(point)
        # A sell-out hides more of a demand that varies more, so the two are estimated in turn.
        rounds = _DISPERSION_ROUNDS if np.isfinite(self.counts.stock).any() else 1
        for _ in range(rounds):
            lump = max(dispersion, 1)
            if abs(lump / lumped.lump - 1) < _DISPERSION_SETTLED and rounds > 1:
                break
            lumped = replace(self, counts=self.counts.in_lumps(lump), lump=lump)
            centre = lumped._maximise(centre)
            dispersion, freedom = lumped._pearson_ratio(centre)
        _, information = lumped._derivatives(centre)
        return Solution(
            point=point,
            log_likelihood=self._log_likelihood(point),
            mean=self._mean(point),
            dispersion=dispersion,
            centre=centre,
            covariance=np.linalg.inv(information),
            freedom=freedom,
        )

    def _pearson_ratio(self, point: Array) -> tuple[float, float]:
        """And its degrees of freedom."""
        found, expected = self.counts.pearson(self._mean(point))
        freedom = expected - len(point)
        if not freedom > 0.5:
            raise NoMaximum
        return self.lump * found / freedom, freedom

    def _mean(self, point: Array) -> Array:
        levels, numbers = np.split(point, [self.groups.shape[1]])
        log_mean = self.groups @ levels + self._clipped_response(numbers)
        return np.asarray(np.exp(np.clip(log_mean, -_LOG_RANGE, _LOG_RANGE)) / self.lump)

    def _clipped_response(self, numbers: Array) -> Array:
        """Finite even at a price that nobody pays."""
        return np.maximum(self.response(numbers), -_LOG_RANGE)

    def _log_likelihood(self, point: Array) -> float:
        return self.counts.log_likelihood(self._mean(point))

    def _derivatives(self, point: Array) -> tuple[Array, Array]:
        """The gradient of the log-likelihood, and the information matrix."""
        numbers = point[self.groups.shape[1] :]
        columns = [self.groups]
        for step in _DIFFERENCE * np.eye(len(numbers)):
            change = self._clipped_response(numbers + step) - self._clipped_response(numbers - step)
            columns.append(change / (2 * _DIFFERENCE))
        design = np.column_stack(columns)
        slopes = self.counts.slopes(self._mean(point))
        information = design.T @ (design * slopes.curvature[:, np.newaxis])
        if not np.isfinite(information).all() or np.linalg.cond(information) > _MAX_CONDITION:
            raise NoMaximum
        return slopes.first @ design, information

    def _maximise(self, point: Array) -> Array:
        """Fisher's scoring, with each step halved until it gains."""
        height = self._log_likelihood(point)
        rounding = _ROUNDING * (abs(height) + self.counts.units.sum())
        step = self._step_from(point)
        for _ in range(_MAX_TRIES):
            if abs(step).max() < _CONVERGED:
                return np.asarray(point + step)
            reached = self._log_likelihood(point + step)
            if reached >= height - rounding:
                point, height = point + step, reached
                step = self._step_from(point)
            elif abs(step).max() > 2 * _CONVERGED:
                step /= 2
            else:
                break
        raise NoMaximum

    def _step_from(self, point: Array) -> Array:
        gradient, information = self._derivatives(point)
        step = np.linalg.solve(information, gradient)
        # No coordinate need more than double, and a wild step takes many halvings to undo.
        return np.asarray(step / max(1, (abs(step) / np.maximum(abs(point), 1)).max()))
