"""Sensitivity measures from the outputs `y` at a sampled design's points `x` (points × inputs)."""

import numpy as np
from scipy import stats

from solver.numerics import Array

CONFIDENCE = 0.95
_STANDARD_ERRORS = stats.norm.ppf(0.5 + CONFIDENCE / 2)
"""How many of them lie between an estimate and either end of its interval."""


def sobol(x: Array, y: Array) -> dict[str, Array]:
    """Saltelli's (2010) first-order and Jansen's (1999) total indices.

    The points come in equal blocks: A, B, and for each input k, AB_k, which is A with B's values
    of that input. With `V` the variance of `y` over A and B,

        first order  mean(B (AB_k − A)) / V        total  mean((A − AB_k)² / 2) / V

    Each is a ratio of two means, so its interval comes from the delta method. That takes the
    points as independent, which overstates the error of Sobol points.
    """
    inputs = x.shape[1]
    blocks = y.reshape(inputs + 2, -1)
    blocks = blocks - blocks[:2].mean()
    A = blocks[0]
    B = blocks[1]
    AB = blocks[2:]

    variance_terms = (A * A + B * B) / 2
    variance = variance_terms.mean()
    numerator_terms = {"first_order": B * (AB - A), "total": (A - AB) ** 2 / 2}
    measures = {}
    for name, terms in numerator_terms.items():
        index = terms.mean(axis=1) / variance
        residuals = terms - index[:, None] * variance_terms
        standard_error = residuals.std(axis=1, ddof=1) / variance / np.sqrt(len(A))
        measures[name] = index
        measures[f"{name}_low"] = index - _STANDARD_ERRORS * standard_error
        measures[f"{name}_high"] = index + _STANDARD_ERRORS * standard_error
    return measures


def morris(x: Array, y: Array) -> dict[str, Array]:
    """Morris's (1991) μ and σ and Campolongo's (2007) μ*, with each input scaled to [0, 1].

    The points come in paths, each of which takes one step along every input.
    """
    inputs = x.shape[1]
    steps = np.diff(x.reshape(-1, inputs + 1, inputs), axis=1)  # path × step × input
    rises = np.diff(y.reshape(-1, inputs + 1), axis=1)  # path × step
    # Dividing by infinity gives 0 to the inputs that a step did not move.
    slopes = rises[:, :, None] / np.where(steps == 0, np.inf, steps)
    effects = slopes.sum(axis=1)  # path × input
    return {
        "mu_star": abs(effects).mean(axis=0),
        "mu": effects.mean(axis=0),
        "sigma": effects.std(axis=0, ddof=1),
    }


def rank_correlations(x: Array, y: Array) -> dict[str, Array]:
    """Spearman's correlation, and the partial one with the other inputs' ranks held fixed.

    With `P` the inverse of the correlation matrix, the partial one is `−P_yk / √(P_yy P_kk)`.
    """
    ranks = stats.rankdata(np.column_stack([x, y]), axis=0)
    output = x.shape[1]
    correlation = np.corrcoef(ranks, rowvar=False)
    # A little on the diagonal keeps the inverse finite when one input decides the ranking.
    P = np.linalg.inv(np.nan_to_num(correlation) + 1e-12 * np.eye(len(correlation)))
    partial = -P[output] / np.sqrt(P[output, output] * P.diagonal())
    return {"spearman": correlation[output, :output], "partial": partial[:output]}
