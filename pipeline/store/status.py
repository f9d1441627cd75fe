"""What a store holds and how far along it is, without reading any result."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from pipeline.store.handle import NotAStore, Record, Store
from pipeline.store.lifecycle import STAGING

REGIME_KEYS = ("never", "after_t_star", "always", "outside")


def tally(records: Iterable[Record]) -> tuple[list[int], int]:
    """Scenarios in each regime, and those whose `t_star` is past the search limit."""
    total = np.zeros(5, np.int64)
    for record in records:
        total += [*record.regimes, record.past_limit]
    return total[:4].tolist(), int(total[4])


def describe(store: Store) -> dict[str, Any]:
    spec, attributes = store.spec, store.attributes
    records = store.finished()
    regimes, past_limit = tally(records.values())
    return {
        "name": spec.name,
        "store": str(store.location),
        "format": attributes["sellby_format"],
        "complete": len(records) == len(store.plan),
        "blocks_done": len(records),
        "blocks_total": len(store.plan),
        "scenarios": spec.scenarios,
        "cells": spec.cells,
        "dims": spec.dims,
        "variables": store.variables,
        "regimes": dict(zip(REGIME_KEYS, regimes)),
        "t_star_past_limit": past_limit,
        "created": attributes["created"],
        "finished": attributes.get("finished"),
        "runs": json.loads(attributes.get("runs", "[]")),
        "versions": json.loads(attributes["versions"]),
        "replacement": _replacement(store),
        "spec": spec.document,
    }


def _replacement(store: Store) -> dict[str, Any] | None:
    """How far an overwrite has come, if one has begun."""
    try:
        new = Store.open(store.location.sibling(STAGING))
    except NotAStore:
        return None
    return {
        "store": str(new.location),
        "blocks_done": int(new.done().sum()),
        "blocks_total": len(new.plan),
    }
