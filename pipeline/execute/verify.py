"""Find what is wrong with a store, and mend it."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pipeline.errors import InputError, RunError
from pipeline.execute.complete import fill
from pipeline.execute.options import Options
from pipeline.execute.task import Task
from pipeline.spec.load import parse_spec
from pipeline.spec.model import Spec
from pipeline.store import chunks, layout, lifecycle
from pipeline.store.handle import Record, Store, record_key
from pipeline.store.layout import ROOT
from pipeline.store.location import StoreLike
from solver.backends import choice
from solver.broadcast import sweep
from solver.numerics import Array

_SAMPLED_BLOCKS = 32
_SAMPLED_SOLVES = 16
"""In each sampled block, roughly. Each gives up to 32 costs by 32 horizons."""
_TOLERANCE = 1e-8


@dataclass
class Findings:
    """The result of `verify`. `ok` is true if the store is, or has been made, whole and sound."""

    damage: list[str] = field(default_factory=list)
    damaged_blocks: set[int] = field(default_factory=set)
    unsolved_blocks: set[int] = field(default_factory=set)
    blocks_total: int = 0
    cells_resolved: int = 0
    repaired: bool = False

    @property
    def ok(self) -> bool:
        return self.repaired or not (self.damage or self.unsolved_blocks)


def verify(store: StoreLike, *, repair: bool = False) -> Findings:
    """Check every file of a store, and solve a sample of its cells again.

    With `repair`, damaged and unsolved blocks are solved, and nothing else is.
    """
    return check(store, Options() if repair else None)


def check(path: StoreLike, repair: Options | None) -> Findings:
    store = Store.open(path, salvage=True)
    findings, spec, rewrites = _inspect(store)
    if findings.ok or repair is None:
        return findings
    with repair.executor() as executor, lifecycle.exclusive(store.location):
        if Store.open(path, salvage=True).fingerprint != store.fingerprint:
            raise RunError(f"{store.location} was replaced while it was checked. Verify it again.")
        for key, data in rewrites.items():
            store.location.write(key, data, durable=True)
        # The chunks go too, so that a repair that is killed leaves no wrong number to read.
        for block in sorted(findings.damaged_blocks):
            store.location.delete([record_key(block), *store.chunk_keys(block).values()])
        fill(store, spec, executor, repair)
    if not (after := _inspect(store)[0]).ok:
        raise RunError("\n".join(["The repair did not hold. Check the disk.", *after.damage[:10]]))
    findings.repaired = True
    return findings


def _inspect(store: Store) -> tuple[Findings, Spec, dict[str, bytes]]:
    """What is wrong, the spec, and the right contents of the damaged files that hold no results."""
    spec, total = _spec_of(store), len(store.plan)
    findings, rewrites = Findings(blocks_total=total), {}
    expected = layout.coordinate_files(spec) | layout.metadata_files(store.root)
    for (key, right), found in zip(expected.items(), store.location.read_many(list(expected))):
        if found != right:
            findings.damage.append(f"{key} {'is missing' if found is None else 'has been changed'}")
            rewrites[key] = right
    if not _root_is_sound(store):
        findings.damage.append(f"{ROOT} is missing or has been changed")
        rewrites[ROOT] = layout.dumps(store.root)

    records = store.records(range(total))
    findings.unsolved_blocks = set(range(total)) - records.keys()
    sampled = set(np.random.default_rng(0).permutation(list(records))[:_SAMPLED_BLOCKS].tolist())

    def examine(block: int) -> tuple[list[str], int]:
        return _examine(store, spec, block, records.get(block), block in sampled)

    with ThreadPoolExecutor(4) as pool:
        for start in range(0, total, 64):
            blocks = range(start, min(start + 64, total))
            for block, (damage, cells) in zip(blocks, pool.map(examine, blocks)):
                findings.cells_resolved += cells
                findings.damage += [f"block {block}: {line}" for line in damage]
                findings.damaged_blocks.update([block] if damage else [])
    return findings, spec, rewrites


def _spec_of(store: Store) -> Spec:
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


def _root_is_sound(store: Store) -> bool:
    """Whether the root says what its copy does. Attributes that a user has added are no damage."""
    try:
        root = Store.open(store.location)
        json.loads(root.attributes.get("runs", "[]"))
    except (RunError, InputError, ValueError):
        return False
    expected = layout.without_history(store.root)
    own = {key: root.attributes.get(key) for key in expected["attributes"]}
    return root.root | {"attributes": own} == expected


def _examine(
    store: Store, spec: Spec, block: int, record: Record | None, sampled: bool
) -> tuple[list[str], int]:
    """A block's damage, and how many of its cells were solved again."""
    task, damage, found = Task.of(store, spec, block, "auto"), [], {}
    for name, (key, _) in task.targets.items():
        data = store.location.read(key)
        try:
            if data is not None or record:
                chunks.unsealed(data, compressed=True)
                found[name] = data or b""
        except chunks.Damaged as how:
            damage.append(f"{key} {how}")
    if damage or not record:
        return damage, 0
    # A sound chunk that its record does not know may be another backend's, right to rounding.
    foreign = any(chunks.checksum(data) != record.checksums[name] for name, data in found.items())
    if not foreign and not sampled:
        return [], 0

    random, picks = np.random.default_rng(block), []
    each = max(2, round(_SAMPLED_SOLVES ** (1 / max(1, len(spec.dims.keys() - {"c", "t"})))))
    for dim, part in store.plan.slices(block).items():
        n = part.stop - part.start
        most = n if foreign else 32 if dim in ("c", "t") else each
        picks.append(np.sort(random.permutation(n)[:most]))
    inputs = {name: _picked(x, picks) for name, x in task.inputs.items()}
    right = sweep(inputs, spec.law, spec.extras, choice.choose("auto", inputs))
    scale = _TOLERANCE * float(inputs["c"].max())
    for name, data in found.items():
        key, shape = task.targets[name]
        try:
            stored = chunks.decode(data, layout.result_dtype(name), True).reshape(shape or (1,))
        except (ValueError, RuntimeError):
            damage.append(f"{key} is not a chunk of {name}")
            continue
        slack = (0.0, 0.0) if name in ("i_star", "regime", "t_star") else (_TOLERANCE, scale)
        if not np.allclose(_picked(stored, picks), right[name], *slack, equal_nan=True):
            damage.append(f"{key} holds wrong values: solving again gives others")
    return damage, right["v_star"].size


def _picked(x: Array, picks: list[Array]) -> Array:
    for axis, rows in enumerate(picks):
        x = x.take(rows, axis) if x.shape[axis] > 1 else x
    return x
