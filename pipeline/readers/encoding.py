"""Turn a user's file into text, however it was saved."""

import codecs
from pathlib import Path
from typing import NamedTuple

from pipeline import text
from pipeline.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class Decoded(NamedTuple):
    text: str
    guessed: bool
    """The bytes were not Unicode, and were taken as Windows-1252."""


def read_bytes(path: Path, limit: int, what: str) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder, not {what}.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {text.size(limit)} for {what}.")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> Decoded:
    """Text with `\\n` line ends and no byte-order mark."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data[:400].count(0) > len(data[:400]) / 4:
        marked = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    known, guessed = marked or encoding, False
    try:
        content = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding. Try cp1252 or shift_jis.") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"{path} is not valid {known} ({error}). Save it as UTF-8.") from None
        content, guessed = data.decode("cp1252", errors="replace"), True
    content = content.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in content:
        raise InputError(f"{path} is not a text file. Save it as UTF-8 text.")
    return Decoded(content.replace("\r\n", "\n").replace("\r", "\n"), guessed)
