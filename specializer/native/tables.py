"""Constant tables of integers, as C arrays of the narrowest type."""

from collections.abc import Callable, Sequence
from textwrap import indent

_TYPES = (("unsigned char", 0, 2**8), ("unsigned short", 0, 2**16), ("int", -(2**31), 2**31))
_PER_LINE = 24


class Tables:
    def __init__(self, new_name: Callable[[str], str]) -> None:
        self._new_name = new_name
        self._names: dict[tuple[int, ...], str] = {}

    def name(self, entries: Sequence[int], hint: str) -> str:
        key = tuple(entries)
        if key not in self._names:
            self._names[key] = self._new_name(hint.upper())
        return self._names[key]

    def declarations(self) -> str:
        """Cython has no constant arrays of its own, and would be slow to read so many numbers."""
        definitions, declarations = [], []
        for entries, name in self._names.items():
            low, high = min(entries), max(entries)
            kind = next(kind for kind, start, stop in _TYPES if start <= low and high < stop)
            rows = (entries[at : at + _PER_LINE] for at in range(0, len(entries), _PER_LINE))
            numbers = ",\n".join("    " + ",".join(map(str, row)) for row in rows)
            definitions.append(f"static const {kind} {name}[] = {{\n{numbers}\n}};")
            declarations.append(f"const {kind} *{name}")
        lines = "\n".join(['"""', *definitions, '"""', *declarations])
        return f"cdef extern from *:\n{indent(lines, '    ')}" if definitions else ""
