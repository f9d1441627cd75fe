"""The data files that a spec names, or once they are gone, the copy that its store recorded."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.errors import log
from pipeline.spec import fields

TABLE_KEYS = {
    "file": fields.string,
    "sheet": fields.string,
    "encoding": fields.string,
    "decimal": fields.one_of((".", ",")),
}
"""The keys with which a spec names a table. Below, `given` is a section's values for them."""


@dataclass(frozen=True, kw_only=True)
class DataFiles:
    folder: Path
    """What the spec's paths are relative to."""
    recorded: Callable[[], Mapping[str, Any]]
    """Gives the resolved spec of the store that is being resumed; empty if there is none."""

    def path(self, given: Mapping[str, Any]) -> Path:
        return self.folder / Path(given["file"]).expanduser()

    def recalled(self, given: Mapping[str, Any], *place: str) -> Mapping[str, Any] | None:
        """The store's copy of the table at `place`, if its file is gone and was read alike."""
        path = self.path(given)
        if os.path.lexists(path):
            return None
        copy = self.recorded()
        for key in place:
            copy = copy.get(key, {})
        if not isinstance(copy, Mapping) or copy.get("source") != described(given):
            return None
        log.warning("%s is gone, so the data that the store recorded are used.", path)
        return copy


def reader_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys beside `file`, which say how to read it."""
    return {key: value for key, value in given.items() if key != "file"}


def described(given: Mapping[str, Any]) -> str:
    """A file and its options, as a resolved spec's `source` holds them."""
    return ", ".join(f"{key} = {value}" for key, value in sorted(given.items()))
