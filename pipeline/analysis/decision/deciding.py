"""Solve every scenario for every order, and decide.

It takes two passes. The first finds the order, and the second counts where that order loses.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.analysis.decision import blocks
from pipeline.analysis.decision.allowed_orders import LIMITS, Allowed
from pipeline.analysis.decision.choosing import Choices, TooFewOrders, choose
from pipeline.analysis.decision.order_profits import OrderProfits
from pipeline.analysis.decision.outcome import Decision, ProfitCurve
from pipeline.analysis.decision.totals import Grouping, Totals
from pipeline.analysis.decision.uncertainty import Part, Scenarios
from pipeline.cube.threads import in_threads
from pipeline.errors import InputError
from pipeline.spec.model import CASE, SAMPLE
from solver.numerics import Array
from solver.parameters import value_of
from solver.season.workload import MAX_LEVELS, Workload, choose_backend
from solver.ticker import tick

_SWEEPS = 4
"""About how many sweeps' worth of solving a decision takes."""
_MOST_THREADS = 8
_GROWTH = 1.5
_LEAP = 8
_PILOT_FROM = 20_000
_PILOT_POINTS = 6
_PILOT_SAMPLES = 4000
_PILOT_MARGIN = 1.1
_CURVE_POINTS = 300
_MOST_CURVES = 64
"""Only the first so many decisions keep their curves."""

Mapper = Callable[..., Iterable[Any]]
"""Applies a function to each block, as `map` does."""


@dataclass(frozen=True, kw_only=True)
class _Comparison:
    orders: Array
    is_allowed: Array
    totals: Totals
    choices: Choices


def decisions(scenarios: Scenarios, criterion: str = "mean") -> list[Decision]:
    """By product, and then by horizon."""
    spec = scenarios.spec
    backend = choose_backend("auto", scenarios.arrays(), spec.law, spec.season, sweeps=_SWEEPS)
    work = _Work(scenarios, criterion, backend)
    batches = work.batches()
    if len(batches) == 1:
        found = work.decide(batches[0], _with_progress)
    else:
        # The threads go to whichever there are more of.
        by_batch = _with_progress(lambda batch: work.decide(batch, map), batches)
        found = [decision for some in by_batch for decision in some]
    if not any(decision.scenarios for decision in found):
        raise InputError(
            "Every scenario has a salvage value at or above its cost, which is outside the model."
        )
    return sorted(found, key=lambda each: (each.place[CASE].start, each.place["t"].start))


def _with_progress(work: Callable[[Part], Any], parts: Iterable[Part]) -> Iterator[Any]:
    parts = list(parts)
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    for done, outcome in enumerate(in_threads(work, parts, threads), start=1):
        tick(done, len(parts))
        yield outcome


@dataclass(frozen=True)
class _Work:
    scenarios: Scenarios
    criterion: str
    backend: str

    @cached_property
    def _labels(self) -> dict[str, Array]:
        """For each uncertain input but an axis of costs, the group of each of its values."""
        found = {}
        for name in self.scenarios.uncertain:
            given = self.scenarios.spec.inputs[name]
            if given.dim == SAMPLE:
                found[name] = _bins(given.values)
            elif name != "c":
                found[name] = np.arange(len(given.values))
        return found

    def batches(self) -> list[Part]:
        groups = sum(int(labels.max()) + 1 for labels in self._labels.values())
        orders = self._likely_top(None) + 1
        return blocks.batches(self.scenarios, orders=orders, groups=groups)

    def _likely_top(self, batch: Part | None) -> int:
        """A little over the largest order that any scenario wants."""
        inputs, spec = self.scenarios.arrays(batch), self.scenarios.spec
        levels = Workload.of(inputs, spec.law, spec.season).levels
        return max(1, levels - int(np.min(value_of("on_hand", inputs))))

    def _piloted_top(self, batch: Part) -> int:
        """A little over the largest order that a few of the scenarios show to be needed.

        That is often far below the largest that any one of them wants.
        """
        if not self.scenarios.in_lanes or self.scenarios.count < _PILOT_FROM:
            return self._likely_top(batch)
        few = self.scenarios.thinned(batch, points=_PILOT_POINTS, samples=_PILOT_SAMPLES)
        if few.count * _PILOT_POINTS > self.scenarios.count:
            return self._likely_top(batch)
        pilot = replace(self, scenarios=few)
        whole = {dim: slice(0, few.dims[dim]) for dim in batch}
        found = pilot._compare(whole, map, pilot._likely_top(whole))
        return int(_PILOT_MARGIN * found.orders[found.choices.furthest]) + 4

    def _compare(self, batch: Part, each: Mapper, top: int) -> _Comparison:
        """Of the orders up to `top`, or more if those do not prove enough."""
        allowed = Allowed.of(self.scenarios.arrays(batch), blocks.length(batch[CASE]))
        while True:
            orders = allowed.up_to(top)
            totals = self._totals(batch, orders, allowed, each)
            with suppress(TooFewOrders):
                choices = self._choose(totals, allowed, orders)
                is_allowed = allowed.among(orders)
                return _Comparison(
                    orders=orders, is_allowed=is_allowed, totals=totals, choices=choices
                )
            top = max(int(_GROWTH * top) + 1, int(orders[-1]) + allowed.step)
            if totals.may_still_rise.any() and np.isfinite(allowed.max_order.max()):
                # Where every further unit may pay, the search is likely to run to the limit.
                top = max(top, min(int(allowed.max_order.max()), _LEAP * top))
            if top > MAX_LEVELS:
                raise InputError(
                    "The best order may run to millions of units, which is more than can be "
                    "compared. Give a smaller max_order."
                )

    def decide(self, batch: Part, each: Mapper) -> list[Decision]:
        found = self._compare(batch, each, self._piloted_top(batch))
        chosen = found.orders[found.choices.positions[self.criterion]]
        losses = self._losses(batch, chosen, found.choices.tie, each)
        return [
            self._decision(batch, at, found, int(losses[at])) for at in np.ndindex(chosen.shape)
        ]

    def _choose(self, totals: Totals, allowed: Allowed, orders: Array) -> Choices:
        allowed_knowing = {
            name: {
                label: allowed.knowing(name, labels == label).among(orders)
                for label in totals.by_group[name]
            }
            for name, labels in self._labels.items()
            if name in LIMITS
        }
        costs = self.scenarios.spec.inputs["c"].values
        return choose(totals, allowed.among(orders), allowed_knowing, costs)

    def _shape(self, block: Part) -> tuple[int, ...]:
        return tuple(blocks.length(block[dim]) for dim in self.scenarios.dims)

    def _profits(self, block: Part, orders: Array, *, with_best: bool) -> OrderProfits:
        inputs, spec = self.scenarios.arrays(block), self.scenarios.spec
        return OrderProfits.of(inputs, spec, orders, self.backend, with_best=with_best)

    def _totals(self, batch: Part, orders: Array, allowed: Allowed, each: Mapper) -> Totals:
        dims = list(self.scenarios.dims)
        cost_axis = dims.index("c") if "c" in dims else None
        next_order = allowed.next_after(orders).reshape(-1, *[1] * len(dims))

        def add_up(block: Part) -> Totals:
            groupings = {}
            for name, labels in self._labels.items():
                dim = str(self.scenarios.spec.inputs[name].dim)
                groupings[name] = Grouping(axis=dims.index(dim), labels=labels[block[dim]])
            profits = self._profits(block, orders, with_best=True)
            return Totals.of(profits, self._shape(block), groupings, cost_axis, next_order)

        parts = blocks.blocks(self.scenarios, batch, orders=len(orders))
        by_block = iter(each(add_up, parts))
        totals: Totals = next(by_block)
        for more in by_block:
            totals.include(more)
        if self.scenarios.in_lanes:
            # Every curve is concave, so what is best among the first orders is best among all.
            totals.may_still_rise = np.zeros_like(totals.may_still_rise)
        return totals

    def _losses(self, batch: Part, chosen: Array, tie: Array, each: Mapper) -> Array:
        """In how many scenarios each chosen order loses money."""
        orders, positions = np.unique(chosen, return_inverse=True)
        between = tuple(range(1, len(self.scenarios.dims) - 1))
        positions = np.expand_dims(positions.reshape(chosen.shape), between)[..., np.newaxis]
        least = -np.expand_dims(tie, between)[..., np.newaxis]

        def count(block: Part) -> Array:
            every = self._profits(block, orders, with_best=False)
            own = replace(
                every,
                gross=np.take_along_axis(every.gross, positions, axis=-1),
                billed=np.take_along_axis(every.billed, positions, axis=-1),
            )
            loses = np.broadcast_to(own.earns_under(least), (*self._shape(block), 1))
            return np.asarray(loses.sum(between)[..., 0])

        # In lanes, every level up to the largest order is held at once.
        held = int(orders[-1]) + 1 if self.scenarios.in_lanes else len(orders)
        parts = blocks.blocks(self.scenarios, batch, orders=held)
        return np.asarray(sum(each(count, parts)))

    def _decision(
        self, batch: Part, at: tuple[int, ...], found: _Comparison, losses: int
    ) -> Decision:
        orders, totals, choices = found.orders, found.totals, found.choices
        in_batch, horizon_in_batch = at
        product = batch[CASE].start + in_batch
        horizon = batch["t"].start + horizon_in_batch
        count = int(totals.count[at].item())
        positions = {name: int(each[at]) for name, each in choices.positions.items()}
        chosen = positions[self.criterion]

        def figure(value: float) -> float:
            return float(value) + 0.0 if count else np.nan

        curve = None
        if count and product * self.scenarios.dims["t"] + horizon < _MOST_CURVES:
            listed = np.flatnonzero(found.is_allowed[in_batch, :-1])
            spaced = np.linspace(0, len(listed) - 1, _CURVE_POINTS).round().astype(int)
            kept = np.union1d(listed[spaced], list(positions.values()))
            curve = ProfitCurve(
                orders=orders[kept],
                mean=totals.profit[at][kept] / count,
                worst=totals.lowest[at][kept],
                best=totals.highest[at][kept],
                regret=totals.regret[at][kept],
            )
        products = self.scenarios.products
        return Decision(
            product=products[product] if products else None,
            t=self.scenarios.horizon(product, horizon),
            scenarios=count,
            left_out=self.scenarios.count - count,
            order=int(orders[chosen]),
            orders={name: int(orders[position]) for name, position in positions.items()},
            mean=figure(totals.profit[at][chosen] / max(count, 1)),
            worst=figure(totals.lowest[at][chosen]),
            best=figure(totals.highest[at][chosen]),
            max_regret=figure(_past_rounding(totals.regret[at][chosen], choices.tie[at])),
            losing_share=figure(losses / max(count, 1)),
            evpi=figure(choices.evpi[at]),
            evppi={
                name: figure(choices.evppi[name][at] if count else 0)
                for name in self.scenarios.uncertain
            },
            curve=curve,
            place={CASE: slice(product, product + 1), "t": slice(horizon, horizon + 1)},
        )


def _past_rounding(amount: float, tie: float) -> float:
    return amount if amount > tie else 0


def _bins(values: Array) -> Array:
    """Groups of neighbouring values, with about as many in each. Equal values share a group.

    Narrow groups overstate what an input tells, since each fits its own noise, and wide ones
    understate it. With the cube root of the samples for their number, both errors vanish.
    """
    count = max(2, round(len(values) ** (1 / 3)))
    distinct, labels = np.unique(values, return_inverse=True)
    if len(distinct) <= count:
        return labels
    edges = np.unique(np.quantile(values, np.linspace(0, 1, count + 1)[1:-1], method="lower"))
    return np.searchsorted(edges, values)
