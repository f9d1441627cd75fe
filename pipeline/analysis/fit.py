"""Fit the named distributions to a survey by maximum likelihood."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from pipeline.errors import InputError, log
from pipeline.output import PathLike
from pipeline.readers.survey import Survey, read_survey
from solver.demand.families import FAMILIES
from solver.numerics import Array

_UNITLESS = ("w_shape", "w_sigma", "w_alpha", "w_beta")
_ZERO_HAS_NO_DENSITY = ("lognormal", "weibull", "gamma")


def fit(file: PathLike, column: str | None = None, **options: str) -> pd.DataFrame:
    """Each family's `parameters`, `log_likelihood` and `aic` for a survey file, the best first.

    `options` are the keys that a spec takes beside `file`: `answer_column`, `asked_column`,
    `sheet`, `encoding` and `decimal`.
    """
    return fit_survey(read_survey(Path(file).expanduser(), column, **options))


def fit_survey(survey: Survey) -> pd.DataFrame:
    if len(survey.prices) < 2:
        raise InputError("A fit needs at least two different prices.")
    if survey.accepted is not None and np.ptp(survey.shares()) == 0:
        raise InputError(
            "The share who say yes does not fall as the price rises, so no distribution fits."
        )
    rows = {}
    for kind, family in FAMILIES.items():
        if survey.accepted is None and survey.prices[0] == 0 and kind in _ZERO_HAS_NO_DENSITY:
            log.warning("%s is not fitted: its likelihood has no maximum with a price of 0.", kind)
        elif len(family.keys) <= len(survey.prices):
            numbers = _maximise(kind, survey)
            likelihood = log_likelihood(kind, numbers, survey)
            rows[kind] = numbers, likelihood, 2 * len(numbers) - 2 * likelihood
    table = pd.DataFrame.from_dict(rows, "index", columns=["parameters", "log_likelihood", "aic"])
    return (
        table[np.isfinite(table.aic)].rename_axis("distribution").sort_values("aic", kind="stable")
    )


def log_likelihood(kind: str, numbers: dict[str, float], survey: Survey) -> float:
    family = FAMILIES[kind]
    law = getattr(stats, family.scipy_name)
    with np.errstate(all="ignore"):
        arguments = family.arguments(*(np.float64(numbers[key]) for key in family.keys))
        if survey.accepted is None:
            total = survey.counts @ law.logpdf(survey.prices, **arguments)
        else:
            p, refused = law.sf(survey.prices, **arguments), survey.counts - survey.accepted
            total = (special.xlogy(survey.accepted, p) + special.xlog1py(refused, -p)).sum()
    return float(total) if np.isfinite(total) else -np.inf


def _maximise(kind: str, survey: Survey) -> dict[str, float]:
    keys, top = FAMILIES[kind].keys, survey.prices[-1]
    if kind == "uniform" and survey.accepted is None:
        return {"a": float(survey.prices[0]), "b": float(top)}
    # The search is in units of the highest price, so it does not depend on the currency.
    unit = np.array([1 if key in _UNITLESS else top for key in keys])
    # Below 1, a beta's shapes let the density of a stated price grow without bound at an end.
    limits: dict[str, Any] = {"a": (0, 1), "w_mode": (0, 1e3), "w_mean": (-1e3, 1e3)}
    limits |= dict.fromkeys(("w_alpha", "w_beta"), (1 if survey.accepted is None else 0.01, 1e4))
    bounds = [limits.get(key, (1e-9, 1e6)) for key in keys]

    def loss(x: Array) -> float:
        return min(-log_likelihood(kind, dict(zip(keys, x * unit)), survey), 1e300)

    def descend(x: Array) -> Any:
        options = {"xatol": 1e-8, "fatol": 1e-8, "maxfev": 1500}
        return optimize.minimize(loss, x, method="Nelder-Mead", bounds=bounds, options=options)

    guesses = ([guess[key] for key in keys] / unit for guess in _guesses(kind, survey))
    best = min((descend(np.clip(x, *np.transpose(bounds))) for x in guesses), key=lambda r: r.fun)
    # A fresh simplex gets out of a corner in which the last one collapsed.
    return dict(zip(keys, (descend(best.x).x * unit).tolist()))


def _guesses(kind: str, survey: Survey) -> list[dict[str, float]]:
    """Starting points from the data's moments; several for the families with corners."""
    z = survey.prices
    mass = -np.diff(np.concatenate([[1], survey.shares()[1:], [0]]))
    mean = max(mass @ z, z[-1] * 1e-6)
    sd = max(np.sqrt(mass @ (z - mean) ** 2), np.ptp(z) / 1e3)
    shape = {"gamma": (mean / sd) ** 2, "weibull": (mean / sd) ** 1.086}.get(kind, 1)
    sigma = np.sqrt(np.log1p((sd / mean) ** 2))
    guess = {"w_mean": mean, "w_sd": sd, "w_median": mean / np.exp(sigma**2 / 2), "w_sigma": sigma}
    guess |= {"w_shape": shape, "w_scale": mean / shape if kind == "gamma" else mean}
    a, b = max(z[0] - 0.1 * sd, 0.5 * z[0]), z[-1] + 0.1 * sd
    shares = (0.2, 0.5, 0.8) if kind in ("triangular", "beta") else (0.5,)
    return [
        guess | {"a": a, "b": b, "w_mode": a + k * (b - a), "w_alpha": 6 * k, "w_beta": 6 - 6 * k}
        for k in shares
    ]
