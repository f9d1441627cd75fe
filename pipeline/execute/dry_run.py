"""What a run with `reuse` would copy, found without writing anything or reading any result."""

from pipeline.execute import destination
from pipeline.execute.complete import missing_blocks
from pipeline.execute.reuse.planner import Planner
from pipeline.execute.reuse.summary import Summary
from pipeline.plan import plan
from pipeline.spec.model import Spec
from pipeline.store.location import Location
from solver.season.workload import choose_backend


def preview_reuse(
    spec: Spec, place: Location, reuse: Location, *, block_cells: int, backend: str
) -> Summary:
    """`place` is where the run would solve. A store that it would resume keeps its blocks."""
    destination.require_reusable(reuse, spec, place)
    begun = destination.begun_at(spec, place)
    blocks = begun.plan if begun else plan(spec, block_cells)
    backend = choose_backend(backend, spec.arrays(), spec.law, spec.season)
    planner = Planner(reuse, spec, blocks, backend=backend)
    for block in missing_blocks(begun) if begun else range(len(blocks)):
        planner.copy_for(block)
    return planner.summary
