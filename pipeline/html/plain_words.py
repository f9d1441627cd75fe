"""Inputs and results for a reader who has never seen a spec, and so knows no `x_h` or `lam`."""

import re

import numpy as np

from pipeline import text
from pipeline.cube.view import View
from pipeline.cube.wording import Wording
from pipeline.spec.model import CASE, SAMPLE

_MAX_LISTED = 8
_CODE_NAME = re.compile(r"\b(?:lam|beta|rho|[a-z]+(?:_[a-zN0-9]+)+)\b")


def label(words: Wording, name: str) -> str:
    """`unit cost c`, but `mean reservation price`, whose symbol is only a name in code."""
    symbol = words.term(name).symbol
    return words.label(name).removesuffix(f" {symbol}") if "_" in symbol else words.label(name)


def short_label(words: Wording, name: str) -> str:
    """A symbol, if there is a real one."""
    symbol = words.term(name).symbol
    return label(words, name) if "_" in symbol or name in (CASE, SAMPLE) else symbol


def spelled_out(sentence: str, words: Wording) -> str:
    """A sentence that was written for the command line."""
    for name in words.terms:
        sentence = sentence.replace(words.label(name), label(words, name))
    return _CODE_NAME.sub(
        lambda found: label(words, found[0]) if found[0] in words.terms else found[0], sentence
    )


def values_of(view: View, name: str) -> str:
    """`unit cost c: 20 and 25`."""
    values = view.values(name)
    if view.is_text(name):
        written = text.some_of([text.brief(name) for name in dict.fromkeys(values)], _MAX_LISTED)
    else:
        distinct = np.unique(values)
        write = text.discount_factor if name == "beta" else text.brief
        written = f"{len(distinct):,} values from {write(distinct[0])} to {write(distinct[-1])}"
        if len(distinct) <= _MAX_LISTED:
            written = text.listed([write(value) for value in distinct])
    return f"{label(view.words, name)}: {written}"


def narrowing(part: View, whole: View) -> str:
    """The values that a part keeps, along the dimensions on which it lacks some."""
    narrowed = [dim for dim, size in part.sizes.items() if size < whole.sizes[dim]]
    return "; ".join(values_of(part, dim) for dim in narrowed)
