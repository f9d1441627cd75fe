"""Choose each product's order at each horizon, from the profit of every order in every scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.analysis.decision.totals import Totals
from solver.numerics import Array

AIMS = {
    "mean": "the highest mean profit",
    "regret": "the least regret",
    "worst": "the best worst case",
}
"""By criterion."""
CRITERIA = tuple(AIMS)

_TIE = 1e-11
"""Profits this close, as a share of the largest, are equal. The smaller order then wins."""


class TooFewOrders(Exception):
    """An order larger than those that were solved might be the best."""


@dataclass(frozen=True, kw_only=True)
class Choices:
    """Each array is product × horizon."""

    positions: dict[str, Array]
    """Among the orders, of the best by each criterion."""
    evpi: Array
    evppi: dict[str, Array]
    tie: Array
    furthest: int
    """The last position that was the best for any criterion or group."""


class _Best(NamedTuple):
    position: Array
    score: Array


def choose(
    totals: Totals, allowed: Array, allowed_knowing: Mapping[str, Mapping[int, Array]], costs: Array
) -> Choices:
    """`allowed` is product × order, and `costs` are those of an axis of costs, if there is one.

    `allowed_knowing` has the same for each group of an input that limits the order.
    """
    count = np.maximum(totals.count[..., 0], 1)
    counts_here = allowed[:, np.newaxis] & (totals.count > 0)
    extremes = np.where(counts_here, totals.highest, 0)[..., :-1]
    tie = _TIE * np.maximum(abs(extremes).max(axis=-1), abs(totals.best[..., 0]) / count)

    reached: list[int] = []

    def best_of(scores: Array, tolerance: Array, among: Array = allowed) -> _Best:
        among = among[:, np.newaxis]
        scores = np.where(among, scores, -np.inf)
        top = scores[..., :-1].max(axis=-1)
        is_unbounded = totals.may_still_rise & among[..., -1:]
        if is_unbounded.any() or (scores[..., -1] > top + tolerance).any():
            raise TooFewOrders
        position = (scores >= (top - tolerance)[..., np.newaxis]).argmax(axis=-1)
        reached.append(int(position.max()))
        return _Best(position=position, score=top)

    unknowing = best_of(totals.profit, tie * count)
    positions = {
        "mean": unknowing.position,
        "regret": best_of(-totals.regret, tie).position,
        "worst": best_of(totals.lowest, tie).position,
    }

    def gain(knowing: Array) -> Array:
        each = (knowing - unknowing.score) / count
        return np.where(each > tie, each, 0)

    evppi = {}
    for name, groups in totals.by_group.items():
        among = allowed_knowing.get(name, {})
        knowing = [
            best_of(profit, tie * count, among.get(label, allowed)).score
            for label, profit in groups.items()
        ]
        evppi[name] = gain(np.sum(knowing, axis=0))
    if totals.by_first_cost:
        by_cost = totals.by_cost(costs)
        knowing = [best_of(profit, tie * count).score.sum(axis=0) for profit in by_cost]
        evppi["c"] = gain(np.sum(knowing, axis=0))
    return Choices(
        positions=positions,
        evpi=gain(totals.best[..., 0]),
        evppi=evppi,
        tie=tie,
        furthest=max(reached),
    )
