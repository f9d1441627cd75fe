"""What a store holds and how far along it is, without reading any result."""

import json
from typing import Any

from pipeline.store.handle import Store
from pipeline.store.lifecycle import staged_beside
from pipeline.store.record import tally
from solver.regimes import AFTER_T_STAR, ALWAYS, NEVER, OUTSIDE

_REGIME_KEYS = {NEVER: "never", AFTER_T_STAR: "after_t_star", ALWAYS: "always", OUTSIDE: "outside"}


def describe(store: Store) -> dict[str, Any]:
    """What `sellby info --json` prints. Counts of a result that the cube lacks are None."""
    spec = store.spec
    attributes = store.attributes
    records = store.finished()
    counts = tally(records.values(), store.variables)
    regimes = None
    if counts.regimes is not None:
        regimes = {key: counts.regimes[regime] for regime, key in _REGIME_KEYS.items()}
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
        "regimes": regimes,
        "t_star_past_limit": counts.past_limit,
        "created": attributes["created"],
        "finished": attributes.get("finished"),
        "runs": json.loads(attributes.get("runs", "[]")),
        "versions": store.versions,
        "replacement": _replacement(store),
        "spec": spec.document,
    }


def _replacement(store: Store) -> dict[str, Any] | None:
    """How far an overwrite has come, if one has begun."""
    new = staged_beside(store.location)
    if new is None:
        return None
    return {
        "store": str(new.location),
        "blocks_done": int(new.done().sum()),
        "blocks_total": len(new.plan),
    }
