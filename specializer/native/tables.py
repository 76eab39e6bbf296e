"""Constant tables as C arrays: of integers, in the narrowest type, and of functions."""

from collections.abc import Callable, Mapping, Sequence
from textwrap import indent

from specializer.core.syntax import Function
from specializer.native.interface import OBJECT, CSignature, Plain, declaration

_TYPES = (("unsigned char", 0, 2**8), ("unsigned short", 0, 2**16), ("int", -(2**31), 2**31))
_PER_LINE = 24


class CTables:
    def __init__(self, new_name: Callable[[str], str]) -> None:
        self._new_name = new_name
        self._names: dict[tuple[int, ...], str] = {}
        self._callees: dict[CSignature, tuple[str, dict[Function, int]]] = {}

    def name(self, entries: Sequence[int], hint: str) -> str:
        key = tuple(entries)
        if key not in self._names:
            self._names[key] = self._new_name(hint.upper())
        return self._names[key]

    def callee(self, function: Function, signature: CSignature) -> tuple[str, int]:
        """The table of the functions with this signature, and the place of one in it."""
        if signature not in self._callees:
            self._callees[signature] = self._new_name("CALLEES"), {}
        name, places = self._callees[signature]
        return name, places.setdefault(function, len(places))

    def callee_tables(self, state: str, names: Mapping[Function, str]) -> str:
        lines = []
        for (result, *kinds), (name, places) in self._callees.items():
            parameters = [state, *((k if isinstance(k, Plain) else OBJECT).value for k in kinds)]
            lines.append(f"ctypedef {declaration(f'(*{name}_entry)', parameters, result)}")
            lines.append(f"cdef {name}_entry {name}[{len(places)}]")
            lines += [f"{name}[{place}] = {names[function]}" for function, place in places.items()]
        return "\n".join(lines)

    def declarations(self) -> str:
        """Return the tables as C arrays.

        Cython has no constant arrays of its own, and would be slow to read so many numbers.
        """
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
