"""Sensitivity measures from the outputs `y` at a sampled design's points `x` (points × inputs)."""

import numpy as np
from scipy import stats

from solver.numerics import Array

CONFIDENCE = 0.95
_Z = stats.norm.ppf(0.5 + CONFIDENCE / 2)


def sobol(x: Array, y: Array) -> dict[str, Array]:
    """Saltelli's (2010) first-order and Jansen's (1999) total indices, from blocks A, B, AB_k.

    Each is a ratio of two means, so its interval comes from the delta method. That takes the
    points as independent, which overstates the error of Sobol points.
    """
    blocks = y.reshape(x.shape[1] + 2, -1)
    blocks = blocks - blocks[:2].mean()
    A, B, AB = blocks[0], blocks[1], blocks[2:]
    spread, found = (A * A + B * B) / 2, dict[str, Array]()
    for name, terms in (("first_order", B * (AB - A)), ("total", (A - AB) ** 2 / 2)):
        index = terms.mean(axis=1) / spread.mean()
        error = (
            (terms - index[:, None] * spread).std(axis=1, ddof=1) / spread.mean() / np.sqrt(len(A))
        )
        found |= {
            name: index,
            f"{name}_low": index - _Z * error,
            f"{name}_high": index + _Z * error,
        }
    return found


def morris(unit: Array, y: Array) -> dict[str, Array]:
    """Morris's (1991) μ and σ and Campolongo's (2007) μ*, with each input scaled to [0, 1]."""
    d = unit.shape[1]
    steps, rises = (
        np.diff(unit.reshape(-1, d + 1, d), axis=1),
        np.diff(y.reshape(-1, d + 1), axis=1),
    )
    effects = (rises[:, :, None] / np.where(steps == 0, np.inf, steps)).sum(axis=1)
    return {"mu_star": abs(effects).mean(0), "mu": effects.mean(0), "sigma": effects.std(0, ddof=1)}


def rank_correlations(x: Array, y: Array) -> dict[str, Array]:
    """Spearman's correlation, and the partial one with the other inputs' ranks held fixed."""
    correlation = np.corrcoef(stats.rankdata(np.column_stack([x, y]), axis=0), rowvar=False)
    # A little on the diagonal keeps the inverse finite when one input decides the ranking.
    precision = np.linalg.inv(np.nan_to_num(correlation) + 1e-12 * np.eye(len(correlation)))
    partial = -precision[-1] / np.sqrt(precision[-1, -1] * precision.diagonal())
    return {"spearman": correlation[-1, :-1], "partial": partial[:-1]}
