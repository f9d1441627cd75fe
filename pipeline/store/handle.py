"""An existing store: its spec, its plan, and which blocks are done."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from pipeline import text
from pipeline.errors import InputError, RunError
from pipeline.plan import Plan
from pipeline.spec.model import Spec
from pipeline.store import chunks, layout
from pipeline.store.address import locate
from pipeline.store.folder import Folder
from pipeline.store.layout import RECORDS, ROOT, ROOT_COPY, Json
from pipeline.store.location import Denied, Location, StoreLike
from pipeline.store.record import Record
from solver.numerics import Array

_ZARR_2_ATTRIBUTES = ".zattrs"


def record_key(block: int) -> str:
    return f"{RECORDS}/{block}"


class NotAStore(InputError):
    """The place holds no sellby store."""


class NothingThere(NotAStore):
    """The place is empty, so a store may be made there."""


class ACopy(NotAStore):
    """The place holds a cube that another program saved, such as xarray. It is never written to."""


class Store:
    def __init__(self, location: Location, root: Json, found_root: Json | None = None) -> None:
        self.location = location
        self.root = root
        """As sellby first wrote it."""
        self.found_root = found_root
        """As it stands, with its history and what others have added; None if it is unreadable."""
        found_attributes = found_root["attributes"] if found_root else {}
        # xarray drops the root's attributes when it adds a variable.
        self.attributes: Json = found_attributes | root["attributes"]
        if isinstance(found_attributes.get("name"), str):
            self.attributes["name"] = found_attributes["name"]
        self.arrays: Json = layout.nodes_of(root)
        self.fingerprint: str = self.attributes["fingerprint"]
        stored_layout = json.loads(self.attributes["layout"])
        self.plan = Plan(dims=stored_layout["dims"], chunks=stored_layout["chunks"])
        self.variables: dict[str, list[str]] = stored_layout["variables"]
        """The dimensions of each result."""

    @classmethod
    def open(cls, store: StoreLike | Location, *, salvage: bool = False) -> "Store":
        """With `salvage`, a damaged root is no error, so long as its copy is sound."""
        location = locate(store)
        data = location.read(ROOT)
        if data is None:
            if location.is_empty():
                raise NothingThere(f"There is no store at {location}.")
            # Another run may have made the store just now. Nothing appears before its root.
            data = location.read(ROOT)
        found = layout.parse_node(data)
        if found:
            _require_known_format(location, found)
        copy = location.read(ROOT_COPY)
        if copy is None and _is_a_copy(location, found):
            raise ACopy(
                f"{location} is a copy of a cube that another program saved, and not a store that "
                "sellby made. sellby can query it, but never checks it or writes to it."
            )
        root = _first_root(copy, found)
        if isinstance(location, Folder) and location.path.is_file():
            raise NotAStore(
                f"{location} is not a sellby store, but a single file. sellby can query a zip or "
                "a NetCDF file, but checks and writes only a store's own folder."
            )
        if root is None and copy is None:
            raise NotAStore(f"{location} is not a sellby store.")
        if root is None or (found is None and not salvage):
            raise damaged(location, f"{ROOT} cannot be read")
        _require_known_format(location, root)
        opened = cls(location, root, found)
        claimed = found["attributes"].get("fingerprint") if found else None
        if claimed not in (None, opened.fingerprint) and not salvage:
            raise damaged(location, f"{ROOT} is that of another sweep")
        return opened

    def reopened(self) -> "Store":
        """This store as it now stands. Without a lock, another run may have replaced it."""
        with suppress(NotAStore):
            current = Store.open(self.location, salvage=True)
            if current.fingerprint == self.fingerprint and current.plan == self.plan:
                return current
        raise RunError(f"Another run has replaced {self.location} meanwhile. Try again.")

    @property
    def versions(self) -> dict[str, str]:
        """Of the packages that made the store."""
        return dict(json.loads(self.attributes["versions"]))

    @cached_property
    def spec(self) -> Spec:
        spec = layout.stored_spec(self.attributes, self._read_coordinate)
        if spec.fingerprint != self.fingerprint:
            raise damaged(self.location, "its coordinates are not those it was made with")
        return spec

    def _read_coordinate(self, name: str, dim: str | None) -> Array:
        key = layout.coordinate_key(name, dim)
        dtype = layout.dtype_of(self.arrays[name])
        try:
            values = chunks.decode(self.location.read(key), dtype, compressed=False)
        except chunks.Damaged as how:
            raise damaged(self.location, f"{key} {how}") from None
        return values if dim else values.reshape(())

    def chunk_keys(self, block: int) -> dict[str, str]:
        """The key of each variable's chunk that `block` writes."""
        written = self.plan.chunks_written(block, self.variables)
        return {name: chunks.key(name, index) for name, index in written.items()}

    def chunk_shape(self, name: str) -> tuple[int, ...]:
        """With a 1 for every dimension that the variable lacks, as the solver's arrays have."""
        dims = self.variables[name]
        shape = [length if dim in dims else 1 for dim, length in self.plan.chunks.items()]
        # The solver gives even a lone scenario one axis.
        return tuple(shape or [1])

    def done(self) -> Array:
        """Whether each block has a record and all its chunks, from listings alone."""
        try:
            return self._listed_as_done()
        except Denied:
            # A public bucket often lets everyone read, but nobody list.
            blocks = np.arange(len(self.plan))
            return np.isin(blocks, list(self.records(blocks.tolist())))

    def _listed_as_done(self) -> Array:
        counts = self.plan.counts
        recorded = self._present(RECORDS, prefix=RECORDS, shape=[len(self.plan)])
        done = recorded.reshape(tuple(counts.values()))
        for name, dims in self.variables.items():
            written = self._present(name, prefix=f"{name}/c", shape=[counts[dim] for dim in dims])
            # Along a dimension that the variable lacks, only the first block writes it.
            writers = tuple(slice(None) if dim in dims else 0 for dim in counts)
            done[writers] &= written
        return done.ravel()

    def _present(self, folder: str, *, prefix: str, shape: Sequence[int]) -> Array:
        """Whether the key `prefix/i/j/...` exists, for each index of an array of `shape`."""
        present = np.zeros(shape, bool)
        for index in _indices(self.location.listing(folder), prefix, shape):
            present[index] = True
        return present

    def records(self, blocks: Iterable[int]) -> dict[int, Record]:
        """The records of those blocks that have a sound one."""
        blocks = list(blocks)
        files = self.location.reread(RECORDS, [record_key(block) for block in blocks])
        records = {}
        for block, data in zip(blocks, files):
            with suppress(chunks.Damaged):
                record = Record.decode(data)
                if record.fingerprint == self.fingerprint:
                    records[block] = record
        return records

    def finished(self) -> dict[int, Record]:
        """Unlike `done`, this reads the records, one of which a power cut may have emptied."""
        return self.records(np.flatnonzero(self.done()).tolist())

    def shortfall(self, missing: int) -> str:
        """Such as "2 of 8 blocks missing (25 %)"."""
        total = len(self.plan)
        percent = 100 * missing / total
        return f"{missing:,} of {text.counted(total, 'block')} missing ({percent:.3g} %)"

    def note_run(self, run: dict[str, Any]) -> None:
        """Add a finished run to the root as it now stands."""
        current = self.reopened()
        if current.found_root is None:
            raise damaged(self.location, f"{ROOT} cannot be read")
        runs = [*json.loads(current.attributes.get("runs", "[]")), run]
        attributes = current.attributes | {"finished": layout.now(), "runs": text.to_json(runs)}
        root = current.found_root | {"attributes": attributes}
        self.location.write(ROOT, layout.dumps(root), durable=True)


def _require_known_format(location: Location, root: Json) -> None:
    version = root["attributes"].get("sellby_format")
    if isinstance(version, int) and version > layout.LATEST_FORMAT:
        raise RunError(
            f"{location} has format {version}, and this sellby reads up to format "
            f"{layout.LATEST_FORMAT}. Upgrade sellby."
        )


def _first_root(copy: bytes | None, found: Json | None) -> Json | None:
    """The root as sellby first wrote it: from its copy, or failing that from the root itself."""
    with suppress(chunks.Damaged):
        return layout.parse_node(chunks.unsealed(copy))
    if found and {"sellby_format", "fingerprint"} <= found["attributes"].keys():
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            return layout.as_first_written(found)
    return None


def _is_a_copy(location: Location, root: Json | None) -> bool:
    """Whether a dataset has sellby's attributes, which xarray copies, but none of its records."""
    if root is None:
        attributes = layout.parse_node(location.read(_ZARR_2_ATTRIBUTES)) or {}
    elif layout.is_as_sellby_writes(root):
        # A store that is being made has nothing else yet.
        return False
    else:
        attributes = root["attributes"]
    return "sellby_format" in attributes and not any(location.listing(RECORDS))


def damaged(location: Location | str, how: str) -> RunError:
    return RunError(
        f"{location} is damaged: {how}. Mend it with: sellby verify --repair {location}"
    )


def _indices(keys: Iterable[str], prefix: str, shape: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The positions that keys stand for, passing over stray files."""
    for key in keys:
        before_slash, *numbers = key.removeprefix(prefix).split("/")
        if before_slash or len(numbers) != len(shape):
            continue
        if not all(number.isdecimal() for number in numbers):
            continue
        index = tuple(int(number) for number in numbers)
        if all(position < length for position, length in zip(index, shape)):
            yield index
