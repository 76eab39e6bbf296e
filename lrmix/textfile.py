"""Reads text files as people save them: with or without a byte order mark, in any Unicode form."""

import codecs
import os
import re
from pathlib import Path

from general_parsers.theory.grammar import GrammarError, Position

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, the zero bytes of leading ASCII characters give the wide forms away.
_WIDE_ASCII = (
    (re.compile(rb"([^\0]\0\0\0){1,4}"), "utf-32-le"),
    (re.compile(rb"(\0\0\0[^\0]){1,4}"), "utf-32-be"),
    (re.compile(rb"([^\0]\0){2,8}"), "utf-16-le"),
    (re.compile(rb"(\0[^\0]){2,8}"), "utf-16-be"),
)
_STRAY_BYTES = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}


class UnreadableText(GrammarError):
    """The bytes of a file are not text in its encoding."""


def read_text(
    path: str | os.PathLike[str], encoding: str | None = None, *, grammar: bool = False
) -> str:
    return decode(Path(path).read_bytes(), os.fspath(path), encoding, grammar=grammar)


def decode(data: bytes, file: str, encoding: str | None = None, *, grammar: bool = False) -> str:
    """Return a file's text.

    In a grammar, line ends become LF, and bytes that are not UTF-8 are taken for Latin-1.
    """
    chosen = encoding or _detect(data)
    try:
        if grammar and encoding is None and chosen == "utf-8":
            text = data.decode(chosen, "surrogateescape").translate(_STRAY_BYTES)
        else:
            text = data.decode(chosen)
    except UnicodeDecodeError as error:
        raise _undecodable(error, file, chosen) from None
    except (LookupError, ValueError):
        message = f"cannot read text as {chosen!r}: give --encoding a name such as utf-8 or latin-1"
        raise UnreadableText(Position(file, 1, 1), message) from None
    text = text.removeprefix("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n") if grammar else text


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for pattern, encoding in _WIDE_ASCII:
        if pattern.fullmatch(data[:16]):
            return encoding
    return "utf-8"


def _undecodable(error: UnicodeDecodeError, file: str, encoding: str) -> UnreadableText:
    before = error.object[: error.start].decode(encoding, "replace").removeprefix("\ufeff")
    position = Position(file, before.count("\n") + 1, len(before) - before.rfind("\n"))
    return UnreadableText(
        position,
        f"byte 0x{error.object[error.start]:02x} is not valid {encoding} ({error.reason}): "
        "name the file's encoding with --encoding, for example --encoding latin-1",
    )
