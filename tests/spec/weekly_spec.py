"""Specs with a season or order terms. Every product here is made up."""

import json

from pipeline import load_spec
from tests.helpers import UNIFORM, spec

WEEKLY = {"period": "week", "arrivals": "poisson"}


def written(grid=None, prices=UNIFORM, **sections):
    """The paper's example over four periods, with these sections beside it."""
    return spec(prices, **({"t": 4} | (grid or {}))) | sections


def loaded(grid=None, prices=UNIFORM, **sections):
    """The `Spec`, after checking that its resolved document loads to the same cube."""
    found = load_spec(written(grid, prices, **sections))
    assert load_spec(json.loads(json.dumps(found.document))).fingerprint == found.fingerprint
    return found


def values(found, name):
    return found.inputs[name].values.tolist()
