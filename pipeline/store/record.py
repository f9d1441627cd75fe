"""A block's record: the proof that it was written, and a summary of what it holds."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass

import numpy as np

from pipeline.store import chunks
from solver.numerics import Array
from solver.regimes import OUTSIDE
from solver.results import RESULTS

_REGIME_COUNT = len(RESULTS["regime"].categories)


@dataclass(frozen=True, kw_only=True)
class Record:
    """What a block leaves once its chunks are written. The field names are part of the format."""

    fingerprint: str
    checksums: dict[str, int]
    """Of each variable's chunk that this block wrote."""
    regimes: list[int]
    """Cells of `regime` in each regime; all 0 if this block wrote no `regime`."""
    past_limit: int
    """Cells whose `t_star` is past the search limit."""

    @classmethod
    def of(
        cls, results: Mapping[str, Array], *, fingerprint: str, checksums: dict[str, int]
    ) -> "Record":
        regimes = [0] * _REGIME_COUNT
        if "regime" in results:
            for regime in range(_REGIME_COUNT):
                regimes[regime] = int(np.count_nonzero(results["regime"] == regime))
        past_limit = 0
        if "t_star" in results:
            # `t_star` is NaN outside the model too.
            past_limit = int(np.count_nonzero(np.isnan(results["t_star"]))) - regimes[OUTSIDE]
        return cls(
            fingerprint=fingerprint, checksums=checksums, regimes=regimes, past_limit=past_limit
        )

    def encode(self) -> bytes:
        return chunks.sealed(json.dumps(asdict(self)).encode())

    @classmethod
    def decode(cls, data: bytes | None) -> "Record":
        """Raises `chunks.Damaged` if the record is missing or fails its checksum."""
        return cls(**json.loads(chunks.unsealed(data)))


@dataclass(frozen=True, kw_only=True)
class Tally:
    """The counts of many records, added up. Each is None if the cube lacks its result."""

    regimes: list[int] | None
    past_limit: int | None


def tally(records: Iterable[Record], variables: Iterable[str]) -> Tally:
    regimes = [0] * _REGIME_COUNT
    past_limit = 0
    for record in records:
        for regime, cells in enumerate(record.regimes):
            regimes[regime] += cells
        past_limit += record.past_limit
    stored = set(variables)
    return Tally(
        regimes=regimes if "regime" in stored else None,
        past_limit=past_limit if "t_star" in stored else None,
    )
