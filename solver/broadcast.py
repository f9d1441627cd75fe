"""Solve inputs that broadcast, in parts that each have one table of `T`.

Every array here has the same number of dimensions, and length 1 along those that it ignores.
"""

from collections.abc import Callable, Collection
from functools import partial
from math import prod

import numpy as np

from solver.demand.families import Law
from solver.flatten import Arrays, has_own_horizons, varying_axes
from solver.numerics import Array
from solver.parameters import price_numbers
from solver.results import RESULTS
from solver.season import by_curve, paper, thresholds, workload
from solver.season.definition import PAPER, SINGLE, Season
from solver.season.rules import has_thresholds

SolvePart = Callable[[Arrays], dict[str, Array]]


def sweep(
    inputs: Arrays, law: Law, extras: Collection[str], backend: str, season: Season = PAPER
) -> dict[str, Array]:
    """Each result, with length 1 along the axes that it ignores. The inputs are trusted."""
    solve_part = partial(_solve_part, law=law, season=season, extras=extras, backend=backend)
    results = in_parts(inputs, law, season, solve_part)
    return {
        name: _without_ignored_axes(values, inputs, RESULTS[name].ignores)
        for name, values in results.items()
    }


def in_parts(inputs: Arrays, law: Law, season: Season, solve_part: SolvePart) -> dict[str, Array]:
    """Put together what `solve_part` gives for each part. Its arrays may have further axes.

    A part that is not solved in lanes also has `t` on axes of its own.
    """

    def with_one_table(part: Arrays) -> dict[str, Array]:
        if workload.is_solved_in_lanes(part, law, season):
            return solve_part(part)
        # Products that differ only in their costs and terms then share a solve.
        keys = {} if law.closed_form else price_numbers(part)
        if has_own_horizons(part):
            keys["t"] = part["t"]
        return _split(part, keys, solve_part)

    return _split(inputs, law.table_keys(price_numbers(inputs)), with_one_table)


def _split(inputs: Arrays, keys: Arrays, solve_part: SolvePart) -> dict[str, Array]:
    """Solve in parts where each of `keys` has one value. An input among them is cut to that one."""
    axes = sorted(varying_axes(keys, keys))
    if not axes:
        return solve_part(inputs)

    # The axes to split along become one, of rows, in front of the others.
    shape = np.broadcast_shapes(*(x.shape for x in inputs.values()))
    lengths = [shape[axis] for axis in axes]
    rows = {name: _as_rows(x, axes, lengths) for name, x in inputs.items()}
    columns = [
        np.broadcast_to(_as_rows(x, axes, lengths).ravel(), prod(lengths)) for x in keys.values()
    ]

    found: dict[str, Array] = {}
    for group in _alike(np.column_stack(columns)):
        part = dict(rows)
        for name, values in rows.items():
            if len(values) > 1:
                part[name] = values[group[:1] if name in keys else group]
        for name, values in solve_part(part).items():
            if name not in found:
                found[name] = np.empty((prod(lengths), *values.shape[1:]), values.dtype)
            found[name][group] = values

    results = {}
    for name, values in found.items():
        unmerged = values.reshape(*lengths, *values.shape[1:])
        results[name] = np.moveaxis(unmerged, range(len(axes)), axes)
    return results


def _solve_part(
    inputs: Arrays, *, law: Law, season: Season, extras: Collection[str], backend: str
) -> dict[str, Array]:
    if workload.is_solved_in_lanes(inputs, law, season):
        steps = workload.paper_steps(inputs, law, season)
        return paper.solve(inputs, law, extras, backend, steps_per_solve=steps)
    results = by_curve.solve(inputs, law, season, extras, backend)
    if not has_thresholds(season, inputs):
        return results
    # Thresholds ignore the horizon, and with none there are no orders to count.
    no_horizon = {**inputs, "t": np.zeros((1,) * inputs["t"].ndim)}
    if season.arrivals == SINGLE:
        return paper.solve(no_horizon, law, (), backend, steps_per_solve=1) | results
    return thresholds.solve(no_horizon, law, season) | results


def _as_rows(values: Array, axes: list[int], lengths: list[int]) -> Array:
    """Merge `axes` into a first one, which has length 1 if the values vary along none of them."""
    values = np.moveaxis(values, axes, range(len(axes)))
    rest = values.shape[len(axes) :]
    if values.size > prod(rest):
        values = np.broadcast_to(values, (*lengths, *rest))
    return values.reshape(-1, *rest)


def _alike(keys: Array) -> list[Array]:
    """The row numbers of each distinct row of `keys`."""
    order = np.lexsort(keys.T[::-1])
    differs_from_next = np.diff(keys[order], axis=0).any(axis=1)
    return np.split(order, np.flatnonzero(differs_from_next) + 1)


def _without_ignored_axes(values: Array, inputs: Arrays, ignores: Collection[str]) -> Array:
    kept = varying_axes(inputs, inputs.keys() - ignores)
    return values[tuple(slice(None) if axis in kept else slice(1) for axis in range(values.ndim))]
