"""Finds the lines at which a specification's file defines its names, for messages."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

_DEFINITION = (
    r"(?m)^(?:([ \t]*)(?:def +([pt]_\w+) *\(|(t_\w+|tokens|literals|states|precedence|start) *=)"
    r"|class |def )"
)


def definitions(file: str) -> dict[str, list[tuple[int, object]]]:
    """Return the line of each definition of a name, with a mark of the block that it stands in."""
    text = ""
    with suppress(OSError), open(file, encoding="utf-8", errors="replace") as source:
        text = source.read()
    found: dict[str, list[tuple[int, object]]] = {}
    line, position, block = 1, 0, 0
    for match in re.finditer(_DEFINITION, text):
        line += text.count("\n", position, position := match.start())
        indent, name = match[1], match[2] or match[3]
        block = block if indent else line
        found.setdefault(name, []).append((line, indent and (block, indent)))
    return found


def redefinitions(functions: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield each function that has replaced another of its name in its block, with a message."""
    files: dict[str, dict[str, list[tuple[int, object]]]] = {}
    for name, function in functions.items():
        if code := getattr(function, "__code__", None):
            if code.co_filename not in files:
                files[code.co_filename] = definitions(code.co_filename)
            places = files[code.co_filename].get(name, [])
            own = next((block for line, block in places if line >= code.co_firstlineno), None)
            if earlier := [n for n, block in places if block == own and n < code.co_firstlineno]:
                yield name, f"{name} replaces the function of that name on line {earlier[-1]}"
