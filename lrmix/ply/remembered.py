"""Keeps what is worked out from a specification, in the process and in the cache."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import general_parsers
from general_parsers.runtime.ply.logs import PlyLogger
from general_parsers.runtime.ply.specification import first_line
from lrmix.imports import import_whole
from lrmix.loader.cache import cache_directory, folders_to_read, name_for, read_data, write_data
from lrmix.loader.fingerprints import PYTHON, file_digest, own_package_digest

# The code on which cache entries depend.
FOLDERS = "lrmix/ply", "general_parsers/runtime/ply", "general_parsers/theory"
FILES = "open_stacks.py", "lexing/regex_openings.py", "lexing/regex_syntax.py"
KEPT_SPECIFICATIONS = 64  # in the process: some programs make a lexer and a parser for each text

# A message's severity, which is "error", "warning" or "conflict"; the name in the specification
# that it is about; how many lines below that; and its text.
Remark = tuple[str, str, int, str]
Entries = dict[str, Any]


class Remembered(NamedTuple):
    name: str  # in the cache
    result: Any
    remarks: list[Remark]


_known: dict[tuple[str | None, bytes | str], Remembered] = {}  # by the cache's folder, and the key
# Each is told of every specification, and of the lexer or parser that has been made from it.
watchers: list[Callable[[Any, Any], object]] = []


@cache
def _makers() -> list[object]:
    files = [file_digest(f"{general_parsers.__path__[0]}/{name}") for name in FILES]
    return [PYTHON, *map(own_package_digest, FOLDERS), *files]


def stored(name: str) -> Any:
    """Return the data of a cache entry, or None."""
    return next(filter(None, (read_data(folder, name) for folder in folders_to_read())), None)


def remembered(
    key: bytes | str,
    work_out: Callable[[], tuple[Any, list[Remark]]],
    unpack: Callable[[Any, str], Any],
) -> tuple[Remembered, bool]:
    """Return what `unpack` makes of the data that `work_out` gives, and whether that had to run.

    Data that is None stands for a faulty specification, and is not kept.
    """
    if found := _known.get((folder := cache_directory(), key)):
        return found, False
    data = stored(name := name_for(_makers(), key))
    if is_new := data is None:
        data = work_out()
        if data[0] is None:
            return Remembered(name, *data), True
        write_data(folder, name, data)
    if len(_known) >= KEPT_SPECIFICATIONS:
        _known.clear()
    found = _known[folder, key] = Remembered(name, unpack(data[0], name), data[1])
    return found, is_new


def place_of(entries: Entries, name: str) -> tuple[str, int]:
    """Return the file and line at which a specification defines `name`, as far as that shows."""
    if hasattr(value := entries.get(name), "__code__"):
        return value.__code__.co_filename, first_line(value)  # type: ignore[union-attr]
    file = entries["__file__"] or "<specification>"
    lines = import_whole("lrmix.ply.sources").definitions(file).get(name, [(1, 0)])
    return file, lines[-1][0]


def announce(remarks: list[Remark], entries: Entries, log: Any) -> list[str]:
    """Give the remarks to `log`, or to standard error, and return those that are errors."""
    log, errors = PlyLogger(sys.stderr) if log is None else log, []
    for severity, name, offset, text in remarks:
        file, line = place_of(entries, name)
        message = f"{file}:{line + offset}: {text}"
        (log.error if severity == "error" else log.warning)("%s", message)
        errors += [message] * (severity == "error")
    return errors
