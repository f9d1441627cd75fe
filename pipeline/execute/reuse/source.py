"""An earlier store, as a place to look up the cells of a new spec."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from pipeline.execute.reuse.company import with_company
from pipeline.execute.reuse.copying import Copy, Family, writers
from pipeline.execute.reuse.matching import Match, Matching, collapsed
from pipeline.execute.reuse.same_values import comparable, is_integrated
from pipeline.plan import Plan
from pipeline.spec.model import Spec
from pipeline.store.handle import Store
from solver.numerics import Array
from solver.season.rules import outside_model


class Source:
    """Its records are read once, here. Only chunks that agree with those are ever copied."""

    def __init__(self, store: Store, spec: Spec, plan: Plan) -> None:
        self._store = store
        self._spec = spec
        self._records = store.finished()
        self._is_finished = np.isin(np.arange(len(store.plan)), list(self._records))

        old = store.spec
        pair = comparable(old, spec)
        self.disjoint_inputs = [
            name
            for name, given in pair.new.items()
            if not np.isin(given.values, pair.old[name].values).any()
        ]
        """Those that have no value in common."""
        self._as_matched = replace(
            spec, inputs={name: pair.new.get(name, given) for name, given in spec.inputs.items()}
        )
        self._by_value = Matching(pair, old=old, new=spec)
        self._by_company = None
        if is_integrated(spec):
            pair = with_company(pair, old=old, old_plan=store.plan, new=spec, new_plan=plan)
            self._by_company = Matching(pair, old=old, new=spec)

    def match(self, slices: Mapping[str, slice]) -> Match:
        """The cells of a block that are in the earlier sweep."""
        match = self._by_value.match(slices)
        # Where `rho` is `c` but for rounding, the last bit decides whether there is an answer.
        is_outside = outside_model(self._spec.arrays(slices))
        was_outside = outside_model(self._as_matched.arrays(slices))
        return replace(match, found=match.found & collapsed(is_outside == was_outside))

    def as_if_fresh(self, match: Match, slices: Mapping[str, slice]) -> Match:
        """Those of them that were solved as a fresh run would solve them."""
        if self._by_company is None:
            return match
        in_company = self._by_company.match(slices)
        return replace(in_company, found=in_company.found & match.found)

    def is_written(self, positions: Mapping[str, Array], names: Collection[str]) -> Array:
        """Whether the blocks that hold these results are finished."""
        written = np.array(True)
        for dims in {tuple(self._store.variables[name]) for name in names}:
            written = written & self._is_finished[writers(self._store.plan, positions, dims)]
        return written

    def copy(
        self, positions: dict[str, Array], cells: Array, shapes: Mapping[str, tuple[int, ...]]
    ) -> Copy:
        """`shapes` has that of each result which the new block writes."""
        store = self._store
        alike = defaultdict(list)
        for name, shape in shapes.items():
            alike[tuple(store.variables[name]), shape].append(name)

        families = []
        for (dims, shape), names in alike.items():
            blocks, is_needed = np.broadcast_arrays(writers(store.plan, positions, dims), cells)
            needed = np.unique(blocks[is_needed]).tolist()
            checksums = {block: self._records[block].checksums for block in needed}
            families.append(
                Family(names=tuple(names), old_dims=dims, shape=shape, checksums=checksums)
            )
        return Copy(
            location=store.location,
            plan=store.plan,
            positions=positions,
            cells=cells,
            families=families,
        )
