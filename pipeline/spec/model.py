"""A checked spec: every input's values, and the dimension that each one runs along."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

import numpy as np

from pipeline import text
from solver.demand.families import Law
from solver.numerics import Array
from solver.parameters import GRID_INPUTS
from solver.results import results_for

MAX_CELLS = 10**12
CASE, SAMPLE = "case", "sample"
_INNER_ORDER = ("lam", "beta", "h", "rho", "c", "t")


class Input(NamedTuple):
    dim: str | None
    """The input's own name on a grid, `CASE` or `SAMPLE` in a table, None for one number."""
    values: Array


@dataclass(frozen=True)
class Design:
    method: str
    n: int
    seed: int
    ranges: dict[str, dict[str, Any]]
    """`low`, `high` and `scale` of each sampled input, in the order of the design's columns."""
    levels: int = 4

    @property
    def samples(self) -> int:
        d = len(self.ranges)
        return self.n * {"sobol": d + 2, "morris": d + 1, "lhs": 1}[self.method]


@dataclass(frozen=True, eq=False, repr=False)
class Spec:
    """A sweep, as `load_spec` reads it. `name`, `dims` and `document` are public."""

    name: str
    inputs: Mapping[str, Input]
    law: Law
    extras: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    """A catalogue's product names."""
    design: Design | None = None
    document: Mapping[str, Any] = field(default_factory=dict)
    """The spec as plain data, with the contents of any file it names."""

    @cached_property
    def dims(self) -> dict[str, int]:
        """Lengths, outermost first. `c` and `t` come last, since one solve fills both."""
        order = [CASE, SAMPLE, *sorted(self.inputs.keys() - GRID_INPUTS), *_INNER_ORDER]
        lengths = {dim: values.size for dim, values in self.inputs.values()}
        return {dim: lengths[dim] for dim in order if dim in lengths}

    @cached_property
    def variables(self) -> dict[str, tuple[str, ...]]:
        """The dimensions of each result."""
        found = {}
        for result in results_for(self.extras):
            varies = {x.dim for name, x in self.inputs.items() if name not in result.ignores}
            found[result.name] = tuple(dim for dim in self.dims if dim in varies)
        return found

    @property
    def cells(self) -> int:
        return prod(self.dims.values())

    @property
    def scenarios(self) -> int:
        """A scenario has all its horizons."""
        return self.cells // self.dims.get("t", 1)

    def arrays(self, block: Mapping[str, slice] | None = None) -> dict[str, Array]:
        """The inputs, or a block of them, shaped to broadcast over `dims`."""
        found = {}
        for name, (dim, values) in self.inputs.items():
            values = values[block[dim]] if block and dim else values
            found[name] = values.reshape([-1 if d == dim else 1 for d in self.dims] or [1])
        return found

    @cached_property
    def fingerprint(self) -> str:
        """Equal for specs that resolve to the same cube, however they were written."""
        design = asdict(self.design) if self.design else None
        form = [asdict(self.law), self.extras, self.labels, design]
        digest = hashlib.sha256(json.dumps(text.plain(form), sort_keys=True).encode())
        for name, (dim, values) in sorted(self.inputs.items()):
            digest.update(f"{name} {dim} {values.size}".encode())
            digest.update((values.astype("<f8") + 0.0).tobytes())
        return digest.hexdigest()

    def describe(self, name: str) -> str:
        """An input's values in one line."""
        if name not in self.inputs:
            return "not given"
        dim, values = self.inputs[name]
        if dim in (CASE, SAMPLE):
            return f"{values.min():.6g} to {values.max():.6g} by {dim}"
        return (
            f"{text.axis(values)}  ({text.counted(values.size, 'value')})"
            if dim
            else text.axis(values)
        )

    def differences(self, old: "Spec") -> list[str]:
        """How this spec differs from the one that a store was made with."""
        found = []
        for name in {**old.inputs, **self.inputs}:
            was, now = old.inputs.get(name), self.inputs.get(name)
            if was and now and was.dim == now.dim and np.array_equal(was.values, now.values):
                continue
            before, after = old.describe(name), self.describe(name)
            if was and now and before == after:
                k = int(np.argmax(was.values != now.values))
                before, after = (f"{x.values.flat[k]!s} at position {k + 1}" for x in (was, now))
            found.append(f"{name}: the store has {before}; the spec has {after}")
        parts = {
            "distribution": lambda s: (s.law.kind, *s.law.components),
            "prices": lambda s: s.law.prices,
            "survey data": lambda s: s.law.steps,
            "outputs": lambda s: s.extras,
            "case names": lambda s: s.labels,
            "design": lambda s: s.design,
        }
        for what, part in parts.items():
            if part(old) != part(self):
                found.append(
                    f"{what}: the store has {part(old)!s:.70}; the spec has {part(self)!s:.70}"
                )
        return found

    def __repr__(self) -> str:
        return f"Spec({self.name!r}, dims={self.dims})"
