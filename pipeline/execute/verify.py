"""Find what is wrong with a store, and mend it."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pipeline.errors import InputError, RunError
from pipeline.execute.block_check import BlockCheck, check_block
from pipeline.execute.complete import complete_store
from pipeline.execute.options import Options
from pipeline.execute.pool import SolverPool
from pipeline.execute.progress import show_progress
from pipeline.execute.sample import Sample
from pipeline.spec.load import parse_spec
from pipeline.spec.model import Spec
from pipeline.store import layout, lifecycle
from pipeline.store.handle import Store, record_key
from pipeline.store.layout import ROOT
from pipeline.store.location import StoreLike

_THREADS = 4
_BLOCKS_QUEUED = 64
"""Handed to the threads at a time, which bounds memory."""


@dataclass
class Findings:
    """What `verify` found. After a repair it still lists what had been wrong.

    Attributes
    ----------
    ok : bool
        Whether the store is, or has been made, complete and sound.
    damage : list of str
        One line for each fault, naming the file.
    damaged_blocks : set of int
        The blocks with a chunk that is missing, corrupt or wrong.
    unsolved_blocks : set of int
        The blocks that no run has finished.
    blocks_total : int
        How many blocks the store has when it is complete.
    cells_resolved : int
        How many cells were solved again and compared with the stored ones.
    repaired : bool
        Whether something was wrong and has been mended.
    """

    damage: list[str] = field(default_factory=list)
    damaged_blocks: set[int] = field(default_factory=set)
    unsolved_blocks: set[int] = field(default_factory=set)
    blocks_total: int = 0
    cells_resolved: int = 0
    repaired: bool = False

    @property
    def ok(self) -> bool:
        return self.repaired or not (self.damage or self.unsolved_blocks)


@dataclass(frozen=True, kw_only=True)
class _Inspection:
    findings: Findings
    spec: Spec
    rewrites: dict[str, bytes]
    """The right contents of the damaged files that hold no results, by key."""


def verify(store: StoreLike, *, repair: bool = False) -> Findings:
    """Check every file of a store, and solve a sample of its cells again.

    Parameters
    ----------
    store : path or str
        A folder or an `s3://` address.
    repair : bool
        Restore damaged metadata, and solve the damaged and unsolved blocks but no others.

    Returns
    -------
    Findings
        Its `ok` says whether the store is complete and sound, and `damage` names each fault.

    Raises
    ------
    InputError
        If there is no store at that place.
    RunError
        If the store is damaged beyond repair, or a repair fails.

    Examples
    --------
    >>> import sellby
    >>> from pathlib import Path
    >>> spec = {
    ...     "grid": {"lam": 0.6, "beta": 0.999, "c": 20, "h": 0.15, "rho": -1, "t": [20, 50]},
    ...     "reservation_price": {"a": 15, "b": 45},
    ... }
    >>> cube = sellby.run(spec, "blouse.zarr")
    >>> Path("blouse.zarr/v_star/c/0").unlink()
    >>> sellby.verify("blouse.zarr").damage
    ['block 0: v_star/c/0 is missing']
    >>> sellby.verify("blouse.zarr", repair=True).ok
    True
    """
    return verify_store(store, repair_with=Options() if repair else None)


def verify_store(
    path: StoreLike, *, repair_with: Options | None, progress: bool = False
) -> Findings:
    """`verify`, with a say in where and how a repair solves its blocks."""
    store = Store.open(path, salvage=True)
    inspection = _inspect(store, progress)
    findings = inspection.findings
    if findings.ok or repair_with is None:
        return findings

    _repair(store, inspection, repair_with)
    remaining = _inspect(store, progress).findings
    if not remaining.ok:
        lines = ["The repair did not hold. Check the disk.", *remaining.damage[:10]]
        raise RunError("\n".join(lines))
    findings.repaired = True
    return findings


def _repair(store: Store, inspection: _Inspection, options: Options) -> None:
    location = store.location
    with options.executor() as executor, lifecycle.exclusive(location):
        if Store.open(location, salvage=True).fingerprint != store.fingerprint:
            raise RunError(f"{location} was replaced while it was checked. Verify it again.")
        for key, data in inspection.rewrites.items():
            location.write(key, data, durable=True)
        # The chunks go too, so that a repair that is killed leaves no wrong number to read.
        for block in sorted(inspection.findings.damaged_blocks):
            location.delete([record_key(block), *store.chunk_keys(block).values()])
        complete_store(store, inspection.spec, executor, options)


def _inspect(store: Store, progress: bool) -> _Inspection:
    spec = _recover_spec(store)
    findings = Findings(blocks_total=len(store.plan))
    rewrites = _check_metadata(store, spec, findings)
    _check_blocks(store, spec, findings, progress)
    return _Inspection(findings=findings, spec=spec, rewrites=rewrites)


def _check_metadata(store: Store, spec: Spec, findings: Findings) -> dict[str, bytes]:
    """Add damaged coordinates and metadata to `findings`, and return their right contents."""
    rewrites = {}
    expected = layout.coordinate_files(spec) | layout.metadata_files(store.root)
    keys = list(expected)
    for key, found in zip(keys, store.location.read_many(keys)):
        if found != expected[key]:
            how = "is missing" if found is None else "has been changed"
            findings.damage.append(f"{key} {how}")
            rewrites[key] = expected[key]
    if not _root_is_sound(store):
        findings.damage.append(f"{ROOT} is missing or has been changed")
        rewrites[ROOT] = layout.dumps(store.root)
    return rewrites


def _check_blocks(store: Store, spec: Spec, findings: Findings, shown: bool) -> None:
    """Add damaged and unsolved blocks to `findings`."""
    blocks = range(len(store.plan))
    records = store.records(blocks)
    findings.unsolved_blocks = set(blocks) - records.keys()
    shuffled = np.random.default_rng(0).permutation(list(records))
    sample = Sample.of(spec, store.plan)
    samples = dict.fromkeys(shuffled[: sample.blocks].tolist(), sample)

    def check(block: int) -> BlockCheck:
        return check_block(store, spec, block, record=records.get(block), sample=samples.get(block))

    with (
        show_progress(done=0, total=len(blocks), scenarios=None, shown=shown) as progress,
        SolverPool(_THREADS, progress) as pool,
    ):
        for start in range(0, len(blocks), _BLOCKS_QUEUED):
            queued = blocks[start : start + _BLOCKS_QUEUED]
            for block, checked in zip(queued, pool.map(check, queued)):
                progress.block_finished()
                findings.cells_resolved += checked.cells_resolved
                for line in checked.damage:
                    findings.damage.append(f"block {block}: {line}")
                    findings.damaged_blocks.add(block)


def _recover_spec(store: Store) -> Spec:
    """From the coordinates; or if they are damaged, by resolving the recorded spec again."""
    with suppress(RunError):
        return store.spec
    with suppress(InputError, ValueError):
        spec = parse_spec(json.loads(store.attributes["spec"]), "spec", Path())
        if spec.fingerprint == store.fingerprint:
            return spec
    raise RunError(
        f"{store.location} is damaged beyond repair: its coordinates cannot be recovered. "
        "Run its spec again with --overwrite."
    )


def _root_is_sound(salvaged: Store) -> bool:
    """Whether the root says what its copy does. Attributes that a user has added are no damage."""
    try:
        as_found = Store.open(salvaged.location)
        # The copy has no history to compare with, so all that is asked of it is that it parses.
        json.loads(as_found.attributes.get("runs", "[]"))
    except (RunError, InputError, ValueError):
        return False
    expected = layout.without_history(salvaged.root)
    own_attributes = {key: as_found.attributes.get(key) for key in expected["attributes"]}
    return as_found.root | {"attributes": own_attributes} == expected
