"""Why nothing at all may be copied from a store."""

from dataclasses import replace

import numpy as np

from pipeline import text
from pipeline.spec.model import Spec
from pipeline.store import changes, layout
from pipeline.store.handle import Store
from solver.demand.price_list import FAR_ABOVE, list_scale
from solver.parameters import price_numbers

_RELEASE_WITH_WIDE_TIES = "0.1.0"
"""It sized a tie by the highest price that anyone pays, however far that was above the rest."""


def obstacle(spec: Spec, store: Store) -> str | None:
    """Completes "Nothing is copied from the store: ". Raises `RunError` if it cannot be read."""
    old = store.spec
    if differing := _differing_forms(spec, old):
        return f"it differs in its {text.listed(differing)}"
    if lacking := [name for name in spec.variables if name not in store.variables]:
        return f"it lacks {text.listed(lacking)}, for which every scenario has to be solved"
    if altered := changes.changes_to(store).altered:
        return f"another program has altered it, and {altered[0]}"
    if _may_have_wide_ties(store) and _has_price_out_of_scale(old):
        return (
            f"sellby {_RELEASE_WITH_WIDE_TIES} could choose wrong orders where a price is over "
            f"{FAR_ABOVE:,} times the best one, as here"
        )
    return None


def _differing_forms(spec: Spec, old: Spec) -> list[str]:
    """Of all that decides a cell's numbers and is not an input."""
    same = {
        "distribution": (spec.law.kind, spec.law.components) == (old.law.kind, old.law.components),
        "price list": spec.law.prices == old.law.prices,
        "survey data": spec.law.steps == old.law.steps,
    }
    # What a period is called changes no number.
    old_season = replace(old.season, period=spec.season.period)
    for key, given in vars(spec.season).items():
        same[key] = given == getattr(old_season, key)
    return [what for what, is_same in same.items() if not is_same]


def _may_have_wide_ties(store: Store) -> bool:
    is_released_format = store.attributes["sellby_format"] == layout.PAPER_FORMAT
    return is_released_format and store.versions["sellby"] == _RELEASE_WITH_WIDE_TIES


def _has_price_out_of_scale(spec: Spec) -> bool:
    prices = spec.law.offers()
    if prices is None or prices[-1] <= FAR_ABOVE * prices[0]:
        return False
    numbers = price_numbers(spec.arrays())
    # The 0 gives one combination to a survey, which may have no numbers.
    for _, *values in np.broadcast(0, *numbers.values()):
        shares = spec.law.sf(dict(zip(numbers, values)), prices)
        if prices[shares > 0].max(initial=0) > list_scale(prices, shares):
            return True
    return False
