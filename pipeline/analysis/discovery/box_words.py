"""A box in a reader's words: `the unit cost c is at least 30 and the sales horizon t is 5`."""

import math
import shlex
from collections.abc import Mapping

from pipeline import text
from pipeline.analysis.discovery.bounds import Among, Between, Bounds, Input, inside
from pipeline.cube.selection import as_list
from pipeline.cube.view import View
from pipeline.spec.model import CASE

MAX_NAMES = 8
_DIGITS = range(4, 18)
_SAME = 1e-7
"""A grid's 0.30000000000000004 is 0.3 to a reader, and so is 0.3 in single precision."""


def in_words(bounds: Bounds, inputs: Mapping[str, Input], view: View) -> str:
    """What follows "where". It is empty for a box that restricts nothing."""
    clauses = []
    for name, source in inputs.items():
        bound = bounds.get(name)
        if isinstance(bound, Among):
            clauses.append(f"the {view.words.label(name)} is {_names(source, bound)}")
        elif bound:
            label = view.words.label(name).removesuffix(f" ({view.words.period}s)")
            clauses.append(f"the {label} is {_range(source, bound, view)}")
    return text.listed(clauses) + _products(bounds, inputs, view)


def as_selection(bounds: Bounds, inputs: Mapping[str, Input]) -> str:
    """As it is typed after a store's name: `c=30: t=5`."""
    words = []
    for name, source in inputs.items():
        bound = bounds.get(name)
        if isinstance(bound, Among):
            words.append(f"{name}={as_list(source.names_in(bound), set(source.names_in(None)))}")
        elif bound:
            low, high = ("" if math.isinf(x) else f"{x:.12g}" for x in (bound.low, bound.high))
            words.append(f"{name}={low}" if low and low == high else f"{name}={low}:{high}")
    return shlex.join(words)


def _names(source: Input, bound: Among) -> str:
    kept = source.names_in(bound)
    dropped = sorted(set(source.names_in(None)).difference(kept))
    if len(dropped) < len(kept) > 2:
        return f"any but {_quoted(dropped, 'and')}"
    return _quoted(kept, "or")


def _quoted(names: list[str], conjunction: str) -> str:
    return text.some_of([f"“{text.printable(name)}”" for name in names], MAX_NAMES, conjunction)


def _products(bounds: Bounds, inputs: Mapping[str, Input], view: View) -> str:
    """Bounds on a catalogue's columns stand for some products, which are worth naming."""
    on_columns = {name: bound for name, bound in bounds.items() if view.cube[name].dims == (CASE,)}
    if CASE not in inputs or CASE in bounds or not on_columns:
        return ""
    columns = {name: inputs[name].read(view).ravel() for name in on_columns}
    products = view.values(CASE)[inside(on_columns, columns)].tolist()
    return f" (that is, for {_quoted(products, 'and')})"


def _range(source: Input, bound: Between, view: View) -> str:
    levels = source.levels
    kept = range(
        levels.highs.searchsorted(bound.low), levels.lows.searchsorted(bound.high, "right")
    )
    low = _shown(source, bound.low, outwards=-1)
    high = _shown(source, bound.high, outwards=1)
    if len(kept) == 1 and levels.lows[kept[0]] == levels.highs[kept[0]]:
        words = text.brief(levels.lows[kept[0]])
    elif low and high:
        words = f"from {low} to {high}"
    elif low or high:
        words = f"at least {low}" if low else f"at most {high}"
    else:
        return "given"
    unit = view.words.unit(source.name, plural=not words.endswith(" 1") and words != "1")
    if view.words.term(source.name).units == "units":
        unit = "\u00a0unit" if words.split()[-1] == "1" else "\u00a0units"
    # The label already says "per week".
    return words if unit.startswith("/") else words + unit


def _shown(source: Input, end: float, outwards: int) -> str:
    """An end of a range, in few digits that still keep the same cells. An open end is empty."""
    if math.isinf(end):
        return ""
    levels = source.levels
    if outwards > 0:
        beyond = levels.lows[levels.lows.searchsorted(end, side="right") :]
    else:
        beyond = levels.highs[: levels.highs.searchsorted(end)][::-1]
    room = abs(beyond[0] - end) if beyond.size else math.inf
    for digits in _DIGITS:
        nearest = float(f"{end:.{digits}g}")
        step = 10.0 ** (math.floor(math.log10(abs(end) or 1)) - digits + 1)
        shown = nearest
        if outwards * (nearest - end) < -min(_SAME * abs(end), room / 2):
            shown = nearest + outwards * step
        is_exact_in_full = float(f"{end:.8g}") == end and shown != end
        if outwards * (shown - end) < room and not is_exact_in_full:
            break
    return text.grouped(shown, max(digits, 6)).replace("-", "−")
