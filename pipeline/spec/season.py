"""The `[season]` section of a spec."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from pipeline import names, text
from pipeline.errors import log
from pipeline.spec import fields
from pipeline.spec.axes import written_values
from pipeline.spec.data_files import DataFiles
from pipeline.spec.homes import SEASON
from pipeline.spec.measures import Measures, time_units_of
from pipeline.spec.problems import Problems, is_in_doubt
from pipeline.spec.profiles import read_profile
from solver.season.definition import ARRIVALS, PAPER, PERIODS, POISSON, PRICINGS, Season
from solver.season.rules import parameters_in

PROFILES = ("traffic", "appeal")


@dataclass(frozen=True, kw_only=True)
class SeasonSection:
    season: Season = PAPER
    """In place of a key that is wrong, it has the value that finds least fault with the rest."""
    resolved: dict[str, Any] = field(default_factory=dict)
    """The keys that are not at their defaults, as plain data."""
    period_in_doubt: bool = False

    def measures(self, order_terms: Collection[str]) -> Measures:
        return Measures(
            rows=parameters_in(self.season, order_terms),
            period=self.season.period,
            period_in_doubt=self.period_in_doubt,
        )


UNREADABLE = SeasonSection(season=Season(arrivals=POISSON), period_in_doubt=True)
"""Stands in for a section that may say anything."""


def read_season(raw: Any, files: DataFiles, problems: Problems) -> SeasonSection:
    validators: dict[str, fields.Validator] = {
        "period": fields.one_of(PERIODS),
        "arrivals": fields.one_of(ARRIVALS),
        "pricing": fields.one_of(PRICINGS),
        "current_price": _price,
    }
    for key in PROFILES:
        validators[key] = partial(read_profile, place=(SEASON, key), files=files)
    given = problems.table(raw, validators, SEASON)

    season = PAPER
    resolved = {}
    for key in validators:
        value = given.get(key)
        if value is None or value == getattr(PAPER, key):
            continue
        season = replace(season, **{key: value.profile if key in PROFILES else value})
        resolved[key] = value.resolved if key in PROFILES else value

    if is_in_doubt("arrivals", raw, given):
        season = replace(season, arrivals=POISSON)
    period_in_doubt = is_in_doubt("period", raw, given)
    return SeasonSection(season=season, resolved=resolved, period_in_doubt=period_in_doubt)


def with_period_of(
    section: SeasonSection, units: Collection[str], grid: Any, problems: Problems
) -> SeasonSection:
    """With no period given, take the catalogue's `units` of time for it, if all of them agree."""
    if not units or section.season.period or section.period_in_doubt:
        return section
    every = set(units)
    for key, raw in grid.items() if isinstance(grid, Mapping) else ():
        every |= time_units_of(names.folded(str(key)), written_values(raw))
    shortest = next((period for period in PERIODS if period in every), "month")
    line = f'period = "{shortest}" under [{SEASON}]'
    if every != {shortest}:
        used = text.listed([f"{unit}s" for unit in sorted(every)])
        message = f"is missing, and values are given in {used}. Say what one period is, as in"
        problems.add(f"{message} {line}.", SEASON, "period")
        return replace(section, period_in_doubt=True)
    log.warning(
        "A period is taken to be a %s, the catalogue's unit of time, so any lam, h, beta or t "
        "with no unit is by the %s too. To confirm or change that, write %s.",
        *(shortest, shortest, line),
    )
    return SeasonSection(
        season=replace(section.season, period=shortest),
        resolved={"period": shortest, **section.resolved},
    )


def _price(value: Any) -> float:
    return float(fields.in_domain("current_price", np.array(fields.number(value))))
