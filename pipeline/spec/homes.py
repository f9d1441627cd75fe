"""The section in which each key belongs, for telling a user who put it in another."""

from pipeline import names
from pipeline.spec.fields import Place
from solver.keywords import SEASON_KEYS
from solver.parameters import ORDER, PARAMETERS, RESERVATION_PRICE

SEASON = "season"
DISCOUNTS = "discounts"
DISCOUNT_INPUTS = {"from": "discount_from", "off": "discount_off"}
"""The keys of a discount, and the inputs that they become, before those are numbered."""

_HOMES = {
    **{
        row.name: row.section
        for row in PARAMETERS.values()
        if row.name not in DISCOUNT_INPUTS.values()
    },
    **dict.fromkeys(SEASON_KEYS, SEASON),
    **dict.fromkeys(("distribution", "prices"), RESERVATION_PRICE),
    DISCOUNTS: ORDER,
}


def advice_on_place(typed: str, place: Place) -> str | None:
    """Where the key belongs, if it is right for another section than the table at `place`."""
    key = names.match(typed, _HOMES)
    if key is None:
        return None
    home = _HOMES[key]
    if place[-1:] == ("columns",) and home == ORDER and key != DISCOUNTS:
        return f'To use it, name it in [{ORDER}]: {key} = {{ column = "{typed}" }}.'
    if len(place) <= 1 and place != (home,):
        return f"Did you mean to put it in [{home}]?"
    return None
