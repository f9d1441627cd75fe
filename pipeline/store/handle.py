"""An existing store: its spec, its plan, and which blocks are done."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipeline import text
from pipeline.errors import InputError, RunError, log
from pipeline.plan import Plan
from pipeline.spec.model import Spec
from pipeline.store import chunks, layout
from pipeline.store.layout import RECORDS, ROOT, ROOT_COPY, Json
from pipeline.store.location import Location, StoreLike, locate
from solver.numerics import Array


@dataclass(frozen=True)
class Record:
    """What a block leaves once its chunks are written. Each has a file of its own."""

    fingerprint: str
    checksums: dict[str, int]
    regimes: list[int]
    """Cells of `regime` in each regime; all 0 if another block wrote them."""
    past_limit: int
    """Cells whose `t_star` is past the search limit."""

    def encode(self) -> bytes:
        return chunks.sealed(json.dumps(asdict(self)).encode())


def record_key(block: int) -> str:
    return f"{RECORDS}/{block}"


class NotAStore(InputError):
    pass


class NothingThere(NotAStore):
    pass


class Store:
    def __init__(self, location: Location, root: Json) -> None:
        self.location, self.root = location, root
        self.attributes: Json = root["attributes"]
        self.arrays: Json = root["consolidated_metadata"]["metadata"]
        self.fingerprint: str = self.attributes["fingerprint"]
        self.layout = json.loads(self.attributes["layout"])
        self.plan = Plan(self.layout["dims"], self.layout["chunks"])
        self.variables: dict[str, list[str]] = self.layout["variables"]

    @classmethod
    def open(cls, store: StoreLike | Location, salvage: bool = False) -> "Store":
        """With `salvage`, go by the root's checksummed copy, in case the root is damaged."""
        location = locate(store)
        if (found := location.read(ROOT)) is None:
            if location.is_empty():
                raise NothingThere(f"There is no store at {location}.")
            # Another run may have made the store just now. Nothing appears before its root.
            found = location.read(ROOT)
        if salvage:
            with suppress(chunks.Damaged):
                found = chunks.unsealed(location.read(ROOT_COPY))
        try:
            root = json.loads(found or b"")
            if (version := root["attributes"]["sellby_format"]) > layout.FORMAT:
                raise RunError(
                    f"{location} has format {version}, and this sellby reads up to format "
                    f"{layout.FORMAT}. Upgrade sellby."
                )
            return cls(location, root)
        except (ValueError, KeyError, TypeError):
            if location.read(ROOT_COPY) is not None:
                raise damaged(location, f"{ROOT} cannot be read") from None
        raise NotAStore(f"{location} is not a sellby store.")

    @cached_property
    def spec(self) -> Spec:
        spec = layout.stored_spec(self.attributes, self._coordinate)
        if spec.fingerprint != self.fingerprint:
            raise damaged(self.location, "its coordinates are not those it was made with")
        return spec

    def _coordinate(self, name: str, dim: str | None) -> Array:
        key = layout.coordinate_key(name, dim)
        try:
            values = chunks.decode(
                self.location.read(key), layout.dtype_of(self.arrays[name]), False
            )
        except chunks.Damaged as how:
            raise damaged(self.location, f"{key} {how}") from None
        return values if dim else values.reshape(())

    def chunk_keys(self, block: int) -> dict[str, str]:
        """The key of each variable's chunk that `block` writes."""
        owned = {name: self.plan.chunk(block, dims) for name, dims in self.variables.items()}
        return {name: chunks.key(name, index) for name, index in owned.items() if index is not None}

    def done(self) -> Array:
        """Whether each block has a record and all its chunks, from listings alone."""
        done = np.zeros(len(self.plan), bool)
        for (block,) in _indices(self.location.listing(RECORDS), RECORDS, [len(done)]):
            done[block] = True
        counts = self.plan.counts
        grid = done.reshape(tuple(counts.values()))
        for name, dims in self.variables.items():
            present = np.zeros([counts[dim] for dim in dims], bool)
            for index in _indices(self.location.listing(name), f"{name}/c", present.shape):
                present[index] = True
            grid[tuple(slice(None) if dim in dims else 0 for dim in counts)] &= present
        return done

    def records(self, blocks: Iterable[int]) -> dict[int, Record]:
        """The records of those blocks that have a sound one."""
        blocks, found = list(blocks), {}
        for block, data in zip(blocks, self.location.read_many(list(map(record_key, blocks)))):
            with suppress(chunks.Damaged):
                record = Record(**json.loads(chunks.unsealed(data)))
                if record.fingerprint == self.fingerprint:
                    found[block] = record
        return found

    def finished(self) -> dict[int, Record]:
        """Unlike `done`, this reads the records, one of which a power cut may have emptied."""
        return self.records(np.flatnonzero(self.done()).tolist())

    def warn_if_unfinished(self) -> int:
        """Say how many blocks are missing, if any are, and return the count."""
        missing = int((~self.done()).sum())
        if missing:
            log.warning(
                "%s is unfinished: %s. Their cells read as NaN. Run its spec again to finish it.",
                *(self.location, self.shortfall(missing)),
            )
        return missing

    def shortfall(self, missing: int) -> str:
        total = len(self.plan)
        return (
            f"{missing:,} of {text.counted(total, 'block')} missing ({100 * missing / total:.3g} %)"
        )

    def note_run(self, run: dict[str, Any]) -> None:
        """Add a finished run to the root as it now stands."""
        root = Store.open(self.location).root
        runs = [*json.loads(root["attributes"].get("runs", "[]")), run]
        root["attributes"] |= {"finished": layout.now(), "runs": text.to_json(runs)}
        self.location.write(ROOT, layout.dumps(root), durable=True)


def damaged(location: Location | str, how: str) -> RunError:
    return RunError(
        f"{location} is damaged: {how}. Mend it with: sellby verify --repair {location}"
    )


def _indices(keys: Iterable[str], prefix: str, shape: Iterable[int]) -> Iterable[tuple[int, ...]]:
    """The positions that keys stand for, passing over stray files."""
    shape = tuple(shape)
    for key in keys:
        parts = key.removeprefix(prefix).split("/")
        if not parts[0] and len(parts) == len(shape) + 1 and all(map(str.isdecimal, parts[1:])):
            index = tuple(map(int, parts[1:]))
            if all(k < n for k, n in zip(index, shape)):
                yield index
