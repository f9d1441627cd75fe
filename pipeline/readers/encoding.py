"""Turn a user's file into text, however it was saved."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from pipeline import text
from pipeline.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BYTES_INSPECTED = 400


@dataclass(frozen=True, kw_only=True)
class Decoded:
    text: str
    guessed: bool
    """The bytes were not Unicode, and were taken as Windows-1252."""


def read_bytes(path: Path, limit: int, what: str) -> bytes:
    """The whole file. `what` is the kind of file, for messages: "a spec"."""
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
    known = _evident_encoding(data) or encoding
    guessed = False
    try:
        content = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding. Try cp1252 or shift_jis.") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"{path} is not valid {known} ({error}). Save it as UTF-8.") from None
        content = data.decode("cp1252", errors="replace")
        guessed = True
    # Old programs end a file with Ctrl-Z, or pad it with zeros.
    content = content.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in content:
        raise InputError(f"{path} is not a text file. Save it as UTF-8 text.")
    return Decoded(text=content.replace("\r\n", "\n").replace("\r", "\n"), guessed=guessed)


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that the bytes themselves show, which overrules a stated one."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, one of the two bytes of every Latin letter is zero.
    start = data[:_BYTES_INSPECTED]
    if start.count(0) <= len(start) / 4:
        return None
    zeros_first = start[::2].count(0)
    zeros_second = start[1::2].count(0)
    return "utf-16-le" if zeros_second > zeros_first else "utf-16-be"
