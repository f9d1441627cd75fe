"""Bring a cube down to the few axes of a picture, and say what became of the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from pipeline import names, text
from pipeline.cube.reduce import summarise
from pipeline.cube.view import View
from pipeline.cube.where import Where
from solver.numerics import T_STAR_LIMIT, Array


class Mark(IntEnum):
    """Why a cell has no number to show."""

    NONE = 0
    OUTSIDE = 1
    UNSOLVED = 2
    INFINITE = 3
    UNDEFINED = 4


def mark_labels(name: str) -> dict[Mark, str]:
    undefined = {
        "t_star": f"t* is over {T_STAR_LIMIT:,}",
        "first_price": "no order, so no price",
    }
    return {
        Mark.OUTSIDE: "outside the model (ρ ≥ c)",
        Mark.UNSOLVED: "not yet solved",
        Mark.INFINITE: "never pays (t* = ∞)" if name == "t_star" else "no root (infinite)",
        Mark.UNDEFINED: undefined.get(name, "undefined"),
    }


@dataclass(frozen=True)
class Picture:
    """Arrays over the shown axes, in their order."""

    values: Array
    """NaN wherever there is a mark."""
    marks: Array
    orders: Array
    """1 where something is ordered, 0 where nothing is, NaN where that is not known."""
    notes: list[str]


def picture(view: View, name: str, shown: Sequence[str], reduce: str | None) -> Picture:
    others = [dim for dim in view.parameters if view.sizes.get(dim, 1) > 1 and dim not in shown]
    notes = []
    if others and reduce:
        over = text.listed([names.term(dim).symbol for dim in others])
        notes.append(f"{reduce.capitalize()} over {over}.")
    elif others:
        view = view.keeping({dim: [view.middle(dim)] for dim in others})
        if middle := [dim for dim in others if dim != "t"]:
            notes.append(f"Held at their middle value: {view.settings(middle)}.")
        if "t" in others:
            notes.append(f"Held at the longest horizon, {view.settings(['t'])}.")
    fixed = [p for p in view.parameters if view.values(p).size == 1 and p not in (*others, *shown)]
    notes += [f"With {view.settings(fixed)}."] if fixed else []

    how = reduce or "max"
    summary = summarise(view, name, shown)
    values, outside = getattr(summary, how), np.zeros_like(summary.cells)
    ordered = summary if name == "i_star" else None
    if "i_star" in view.variables and not ordered:
        ordered = summarise(view, "i_star", shown)
    unsolved = summary.missing
    if (
        unsolved.any()
        and name not in ("x_h", "x_N", "regime")
        and {"rho", "c"} <= {*view.parameters}
    ):
        outside = summarise(view, "c", shown, Where("rho >= c", view.parameters)).cells
        unsolved = unsolved - outside
    # These two have NaNs of their own, so a variable that has none tells what was solved.
    if name == "first_price" and ordered:
        unsolved = ordered.missing - outside
    if name == "t_star" and "regime" in view.variables:
        unsolved = summarise(view, "regime", shown).missing

    marks = np.select(
        [unsolved > 0, outside == summary.cells, np.isinf(values), np.isnan(values)],
        [Mark.UNSOLVED, Mark.OUTSIDE, Mark.INFINITE, Mark.UNDEFINED],
    )
    if (summary.missing[marks == Mark.NONE] > 0).any():
        notes.append(f"Cells with no value, such as those with ρ ≥ c, are left out of the {how}.")
    orders = np.full(values.shape, np.nan)
    if ordered:
        size = ordered.min if how == "min" else ordered.max
        orders = np.where(marks == Mark.UNSOLVED, np.nan, np.sign(size))
        if others and reduce:
            notes.append(f"“Order” means in {'all' if how == 'min' else 'any'} of those cells.")
    return Picture(np.where(marks == Mark.NONE, values, np.nan), marks, orders, notes)
