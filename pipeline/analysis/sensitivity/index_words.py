"""Carry a cube's words along with its indices, for the tables and figures made from them."""

import xarray as xr

from pipeline import names
from pipeline.cube.wording import Wording


def record_words(found: xr.Dataset, variable: str, words: Wording) -> None:
    """They go on `parameter`, as the dataset's own attributes are the keys of `--json`."""
    attributes = found["parameter"].attrs
    for name in [variable, *found.parameter.values.tolist()]:
        attributes[f"{name}_long_name"] = words.term(name).long_name
    if words.period:
        attributes["period"] = words.period
    for name in found.coords:
        if name in words.terms:
            term = words.term(str(name))
            found[name].attrs.update(long_name=term.long_name, units=term.units)


def words_of(found: xr.Dataset) -> Wording:
    attributes = found["parameter"].attrs
    terms = {}
    for key, long_name in attributes.items():
        if key.endswith("_long_name"):
            name = key.removesuffix("_long_name")
            terms[name] = names.term(name)._replace(long_name=long_name)
    return Wording(terms=terms, period=attributes.get("period"))


def horizon_label(found: xr.Dataset) -> str:
    """`t = 12 weeks`, for one horizon's indices. It is empty if they are for no one horizon."""
    if "t" not in found:
        return ""
    return words_of(found).setting("t", found.t.item()).replace("\u00a0", " ")
