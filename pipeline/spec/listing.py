"""A catalogue's cells as they are written, whether in a file or in the spec."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from pipeline import names
from pipeline.readers.titles import titled
from pipeline.spec.column_key import ColumnKey
from pipeline.spec.fields import Place
from pipeline.spec.sections import Section

CASES = "cases"

Written = float | str | None
"""A number; one with a unit of its own, such as "5 days" or "50%"; or None for a blank."""


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """The columns that a spec looks for in its catalogue."""

    given: Section
    by_own_name: Collection[str]
    """The inputs that a column sets just by having their name."""

    def keys_in(self, titles: Sequence[str]) -> dict[str, ColumnKey]:
        """The inputs that these columns set, with the titles as they stand there."""
        keys = {}
        for name, key in self.given.columns.items():
            found = {typed: title for typed in key.titles if (title := title_among(titles, typed))}
            if found.keys() == set(key.titles) and not names.match(key.column, ["name"]):
                size = found[key.case_size] if isinstance(key.case_size, str) else key.case_size
                keys[name] = replace(key, column=found[key.column], case_size=size)
        named = {title for key in keys.values() for title in key.titles}
        for name in self.by_own_name:
            # `t (days)`, or a `t` with another role, is sure only if nothing else gives `t`.
            is_needed = name in self.given.required and name not in self.given.axes
            title = title_among(titles, name)
            if title and (is_needed or (names.match(title, [name]) and title not in named)):
                keys[name] = ColumnKey(column=title)
        return keys

    def is_met_by(self, keys: Collection[str]) -> bool:
        """Whether, with columns for these inputs, the spec has a source for all that it needs."""
        needed = [*self.given.required, *self.given.columns]
        return all(name in keys or name in self.given.axes for name in needed)


def title_among(titles: Sequence[str], typed: str) -> str | None:
    """The one that `typed` stands for. `Cost` stands for neither of `Cost ($)` and `Cost (€)`."""
    found = [titles[column] for column in titled(dict(enumerate(titles)), [typed])]
    return found[0] if len(set(map(names.folded, found))) == 1 else None


@dataclass(frozen=True, kw_only=True)
class Listing:
    labels: tuple[str, ...]
    keys: Mapping[str, ColumnKey]
    """For each input that it sets."""
    cells: Mapping[str, list[Written]]
    """By title, the columns that are used and could be read."""
    titles: Sequence[str]
    """Those of all its columns, used or not."""
    place: Callable[[int], str]
    """From a product's index, where the user finds it."""
    refuse: Callable[[str, dict[int, str]], None]
    """Raises what is wrong with some cells of a column, by product, if anything is."""
    key_in_spec: Place
    source: str | None = None
    """The file that it came from, and how that was read."""


def label_problems(labels: Mapping[int, str], row_numbers: Sequence[int]) -> dict[int, str]:
    """What is wrong with products' names, by index."""
    wrong = {}
    first_row: dict[str, int] = {}
    for index, label in labels.items():
        if not label:
            wrong[index] = "the name is blank. Give every product one."
        elif label in first_row:
            wrong[index] = f"{label!r} is a duplicate of row {first_row[label]}. Rename one."
        else:
            first_row[label] = row_numbers[index]
    return wrong
