"""Parse a TOML, YAML or JSON file into plain data. Nothing in it is evaluated."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pipeline.errors import InputError, log
from pipeline.readers.encoding import decode, read_bytes

MAX_BYTES = 1_000_000
MAX_DEPTH = 16

_QUOTED = r""""(?:[^"\\\n]|\\.)*"|(?<!\w)'[^'\n]*'|#[^\n]*"""
"""Strings and comments, which the patterns below step over."""
_TYPOGRAPHY = {"\u00a0": " ", "\u202f": " ", "\u200b": "", "“": '"', "”": '"', "‘": '"', "’": '"'}


class Repeated(str):
    """A key's second appearance, kept apart from the first so that both get reported."""

    __hash__ = object.__hash__
    __eq__ = object.__eq__


def read_document(path: Path) -> Any:
    content = _retyped(decode(read_bytes(path, MAX_BYTES, "a spec"), path).text)
    bare = re.sub(_QUOTED, "", content)
    if not bare.strip():
        raise InputError(f"{path} is empty. `sellby init` writes a spec to start from.")
    parsers = {".toml": _toml, ".json": _json, ".yaml": _yaml, ".yml": _yaml}
    known = [suffix for suffix in map(str.lower, path.suffixes) if suffix in parsers]
    if not known:
        raise InputError(f"{path}: a spec's name ends in .toml, .yaml, .yml or .json.")
    try:
        _check_depth(bare)
        document = parsers[known[-1]](content)
    except ValueError as error:
        raise InputError(f"{path}: {_explained(str(error), content)}") from None
    _warn_of_decimal_commas(path, bare)
    return document


def _retyped(content: str) -> str:
    """Undo what word processors do to quotes, spaces and minus signs."""
    pattern = rf"{_QUOTED}|([\u00a0\u202f\u200b“”]|(?<!\w)‘|’(?!\w)|(?<![^\WeE])[−–](?=[\d.]))"
    return re.sub(pattern, lambda m: _TYPOGRAPHY.get(m[1], "-") if m[1] else m[0], content)


def _check_depth(bare: str) -> None:
    depth = 0
    for bracket in re.findall(r"[\[\]{}]", bare):
        depth = max(0, depth + (1 if bracket in "[{" else -1))
        _require_shallow(depth)
    for dotted in re.findall(r"(?m)^[ \t\[]*([\w. \t-]*)", bare):
        _require_shallow(0 if dotted.count("- ") else dotted.count("."))


def _require_shallow(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(f"it is nested more than {MAX_DEPTH} levels deep, which no spec needs")


def _explained(message: str, content: str) -> str:
    place, lines = re.search(r"line (\d+)", message), content.rstrip("\n").split("\n")
    if not place and "end of document" not in message:
        return f"{message}."
    line = lines[min(int(place[1]) if place else len(lines), len(lines)) - 1].strip()
    if re.search("overwrite|twice|Duplicate", message):
        hint = "This is a duplicate key: give it once."
    elif "cannot start any token" in message and "\n\t" in content:
        hint = "YAML is indented with spaces, not tabs."
    elif re.search(r"\d,\d", line):
        hint = "A decimal comma? Write decimals with a point, as in 0.15."
    else:
        hint = "Check its quotes, brackets and commas; write .5 as 0.5."
    return f"{message}: `{line:.80}`. {hint}"


def _warn_of_decimal_commas(path: Path, bare: str) -> None:
    for items in re.findall(r"\[([-\d.,\s]+)\]", bare):
        tight = re.search(r"(?<![\d.])\d+,\d+(?![\d.])", items)
        if tight and (items.count(",") == 1 or tight[0].startswith("0,") or ", " in items):
            log.warning(
                "%s: %s is read as two numbers. If that is a decimal comma, write %s.",
                *(path, tight[0], tight[0].replace(",", ".")),
            )


def _table(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        table[Repeated(key) if key in table else key] = value
    return table


def _toml(content: str) -> Any:
    # TOML wants quotes round a Greek key, which nobody types.
    pattern = rf"{_QUOTED}|(?<!\w)([^\W\d_a-zA-Z]\w*)(?=[ \t]*[=.\]])"
    return tomllib.loads(re.sub(pattern, lambda m: f'"{m[1]}"' if m[1] else m[0], content))


def _json(content: str) -> Any:
    return json.loads(content, object_pairs_hook=_table)


def _yaml(content: str) -> Any:
    """Every scalar stays text, as YAML's own guesses misread `1e-3`, `010` and `no`."""
    import yaml

    anchors: dict[str | None, Any] = {}

    def children(events: Iterator[Any], depth: int) -> Iterator[Any]:
        _require_shallow(depth)
        for event in events:
            line = event.start_mark.line + 1
            if isinstance(event, yaml.CollectionEndEvent):
                return
            if isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise ValueError(f"*{event.anchor} on line {line} refers to nothing")
                yield anchors[event.anchor]
            elif isinstance(event, yaml.NodeEvent):
                tag = getattr(event, "tag", None)
                if tag and not re.search(r":(str|int|float|seq|map)$", tag):
                    raise ValueError(f"a spec is plain data, but line {line} has the tag {tag}")
                anchors[event.anchor] = value = node(event, events, depth)
                yield value

    def node(event: Any, events: Iterator[Any], depth: int) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            return event.value
        items = list(children(events, depth + 1))
        if isinstance(event, yaml.SequenceStartEvent):
            return items
        if not all(isinstance(key, str) for key in items[::2]):
            raise ValueError(f"a key near line {event.start_mark.line + 1} is not a name")
        return _table(zip(items[::2], items[1::2]))

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        documents = [d for d in children(iter(yaml.parse(content, loader)), 0) if d != ""]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ValueError(f"{error.problem} (at line {line})") from None
    except yaml.YAMLError as error:
        raise ValueError(" ".join(str(error).split())) from None
    if len(documents) != 1:
        raise ValueError(f"it holds {len(documents)} YAML documents, and a spec is one")
    return documents[0]
