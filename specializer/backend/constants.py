"""Spell out static values. Small ones stand in place; large ones get a name, and are shared."""

import dataclasses
import enum
import inspect
import math
import re
import struct
from collections.abc import Callable, Iterable, Mapping
from types import BuiltinMethodType, MethodType, ModuleType
from typing import Any

from specializer import support
from specializer.backend.names import Names, identifier, spelled_out
from specializer.backend.output import GlobalDefinition, Listing, Mentions
from specializer.backend.portable import string_literal
from specializer.backend.printing import WIDTH
from specializer.backend.references import References
from specializer.backend.switches import Below, Keys, Table
from specializer.core.syntax import ByReference, Function
from specializer.effects import classes
from specializer.effects.identity import has_copies
from specializer.generating.shapes import has_recipe, in_stable_order
from specializer.recursion import deep

_BREAK = "\0"  # a space at which a line may end; `repr` never gives this character
_LONGEST_IN_PLACE = 48
_LONGEST_STRING = 60
_LONGEST_PIECE = 80
_SCALARS = (type(None), bool, int, float, complex, str, bytes, type(...))


def _listed(items: Iterable[str]) -> str:
    return f",{_BREAK}".join(items)


def _tuple(items: list[str]) -> str:
    return f"({items[0]},)" if len(items) == 1 else f"({_listed(items)})"


def _wrapped(text: str) -> str:
    lines, line = [], ""
    for word in text.split(_BREAK):
        if line and len(line) + 1 + len(word) > WIDTH:
            lines.append(line)
            line = "    " + word
        else:
            line = f"{line} {word}" if line and line[-1] != "(" else line + word
    return "\n".join([*lines, line])


def _string(value: str | bytes) -> str:
    """Return a string's literal. A long one comes in pieces, between which a line may end."""
    spell: Callable[[Any], str] = string_literal if isinstance(value, str) else repr
    pieces, start = [], 0
    while len(value) - start > 1 and len(spell(value[start : start + WIDTH])) > _LONGEST_PIECE:
        end = start + _LONGEST_PIECE
        while len(spell(value[start:end])) > _LONGEST_PIECE:
            end -= max((end - start) // 8, 1)
        pieces.append(spell(value[start:end]))
        start = end
    last = [spell(value[start:])] if start < len(value) or not pieces else []
    return f"({_BREAK.join(['', *pieces, *last])})" if pieces else last[0]


def _is_literal(value: Any) -> bool:
    """Whether the compiler makes one constant of the value's text."""
    return type(value) in _SCALARS or (type(value) is tuple and all(map(_is_literal, value)))


@dataclasses.dataclass(frozen=True)
class Compared:
    """An operand of `is`. It gets a name, since the compiler warns about a literal there."""

    value: Any


class Constants:
    """Spells the static values of one module."""

    def __init__(
        self,
        names: Names,
        references: References,
        functions: Mapping[Function, str],
        keep_identity: bool,
        by_name: bool = False,
    ) -> None:
        """`by_name` gives each integer that has a label a global of that name."""
        self.by_name = by_name
        self._labels: dict[tuple[int, str], str] = {}
        self._names, self._references, self._functions = names, references, functions
        self._keep_identity = keep_identity
        self._by_text: dict[str, str] = {}
        self._operands: dict[int, tuple[str, Any, list[str]]] = {}
        self._open: set[int] = set()
        self._definitions: list[tuple[str, str, Mentions]] = []
        # The dotted names in what is being spelled. A definition takes those of its text away.
        self._mentioned: list[str] = []

    def operand(self, value: Any, hint: str = "") -> str:
        """An expression that is cheap to evaluate again and again."""
        if id(value) not in self._operands:
            start = len(self._mentioned)
            text = self._spell(value)
            is_tiny_list = type(value) is list and len(value) == 1 and not self._keep_identity
            is_short = len(text) <= _LONGEST_IN_PLACE and _is_literal(
                value[0] if is_tiny_list else value
            )
            is_short |= type(value) is str and len(text) <= _LONGEST_STRING
            if not (is_short or isinstance(value, BaseException | enum.Enum)):
                text = self._named(text, start, value, hint)
            self._operands[id(value)] = (text.replace(_BREAK, " "), value, self._taken(start))
        return self._operands[id(value)][0]

    def _inner_operand(self, value: Any) -> str:
        """`operand`, within the text of another value."""
        text = self.operand(value)
        self._mentioned += self._operands[id(value)][2]
        return text

    def labelled(self, value: int, label: str) -> str:
        if not self.by_name:
            return repr(value)
        if (value, label) not in self._labels:
            self._labels[value, label] = self._names.new_global(spelled_out(label).upper())
        return self._labels[value, label]

    @property
    def has_any(self) -> bool:
        return bool(self._definitions)

    def label_definitions(self) -> list[GlobalDefinition]:
        labels = sorted(self._labels.items())
        return [GlobalDefinition(name, Listing(f"{name} = {value}")) for (value, _), name in labels]

    def definitions(self, annotation: str = "") -> list[GlobalDefinition]:
        """The constants that have got a name, each after those that it uses."""
        declared, types = (f": {annotation}", {annotation}) if annotation else ("", set())
        return [
            GlobalDefinition(
                name,
                Listing(_wrapped(f"{name}{declared} = {text}")),
                Mentions(uses.names | types, uses.on_import | types, uses.attributes),
            )
            for name, text, uses in self._definitions
        ]

    def members(self, keys: Keys) -> str:
        """The right side of `in`, where the compiler turns a set display into a constant."""
        values = in_stable_order(keys.values)
        if self.by_name and keys.among and all(keys.among[key] for key in values):
            names = [self.labelled(key, keys.among[key]) for key in values]
            hint = "_or_".join(names) if len(names) <= 3 else "set"
            self._mentioned[:] = names
            text = self._call(frozenset, f"{{{_listed(names)}}}")
            return self._named(text, 0, keys.values, hint)
        if len(values) > 8 or not all(map(_is_literal, values)):
            return self.operand(keys.values)
        return "{" + ", ".join(map(self.operand, values)) + "}"

    def _mention(self, path: str) -> str:
        self._mentioned.append(path)
        return path

    def _taken(self, start: int) -> list[str]:
        """Remove and return what has been mentioned since there were `start` mentions."""
        taken = self._mentioned[start:]
        del self._mentioned[start:]
        return taken

    def _reference(self, value: Any) -> str:
        return self._mention(self._references.by_name(value) or self._references.external(value))

    def _named(self, text: str, start: int, value: Any, hint: str = "") -> str:
        """A global for `text`, whose spelling began when there were `start` mentions."""
        if all(part.isidentifier() for part in text.split(".")):
            return text
        paths = [path.split(".") for path in self._taken(start)]
        if text not in self._by_text:
            kind = {frozenset: "set", re.Pattern: "regex"}.get(type(value), type(value).__name__)
            hint = getattr(value, "residual_name", "") or hint or kind
            self._by_text[text] = self._names.new_global(identifier(hint, "constant").upper())
            names = frozenset(path[0] for path in paths if path[0])
            uses = Mentions(names, names, frozenset(name for path in paths for name in path[1:]))
            self._definitions.append((self._by_text[text], text, uses))
        return self._mention(self._by_text[text])

    def _call(self, function: Any, *arguments: str) -> str:
        return f"{self._spell(function)}({_listed(arguments)})"

    def _spell(self, value: Any) -> str:
        """An expression for any static value. Its parts may get definitions of their own."""
        kind, start = type(value), len(self._mentioned)
        if kind in _SCALARS:
            return self._scalar(value)
        if kind is Function:
            return self._mention(self._functions[value])
        if kind is Below:
            text = f"(True,) * {value.bound} + (False,) * {value.size - value.bound}"
            return self._named(text, start, value, f"below_{value.bound}")
        if kind is Keys:
            return self._spell(value.values)
        if kind is Table:
            return self._named(self._table(value), start, value)
        if kind is Compared:
            return self._named(self._spell(value.value), start, value.value)
        if kind is ByReference:
            return self._reference(value.value)
        is_ours = kind.__module__.startswith("specializer.")
        if self._keep_identity and kind is not tuple and not is_ours:
            return self._reference(value)
        if id(value) in self._open:
            return self._reference(value)
        self._open.add(id(value))
        text = self._container(value) or self._instance(value)
        self._open.remove(id(value))
        if self._open and classes.own_bases(kind) and has_copies(value):
            return self._named(text, start, value)  # it may occur again, and must then be the same
        return text

    def _scalar(self, value: Any) -> str:
        if type(value) is int and value.bit_length() > 64:
            return hex(value)
        if value is math.nan:
            return f"{self._spell(math)}.nan"
        if value != value:
            return self._reference(value)
        if type(value) is float and not math.isfinite(value):
            return self._call(float, repr(repr(value)))
        if type(value) is complex:
            return self._call(complex, self._scalar(value.real), self._scalar(value.imag))
        if type(value) is str or type(value) is bytes:
            return _string(value)
        return "..." if value is ... else repr(value)

    @deep
    def _container(self, value: Any) -> str | None:
        kind = type(value)
        if kind is tuple:
            return _tuple([self._spell(item) for item in value])
        if kind is list:
            return f"[{_listed(map(self._spell, value))}]"
        if kind is dict:
            return (
                "{" + _listed(f"{self._spell(k)}: {self._spell(v)}" for k, v in value.items()) + "}"
            )
        if kind is set or kind is frozenset:
            items = in_stable_order(value)
            if len(items) > 8 and all(type(item) is int for item in items):
                return self._call(kind, self._indexes(items))
            return self._call(kind, _tuple([self._spell(item) for item in items]))
        if kind is range or kind is slice:
            return self._call(kind, *map(self._spell, (value.start, value.stop, value.step)))
        return None

    def _instance(self, value: Any) -> str:
        """An expression for an object that is no container: a call that makes it, or its name."""
        kind = type(value)
        if isinstance(value, enum.Enum) and value.name and value.name.isidentifier():
            return f"{self._spell(kind)}.{value.name}"
        if isinstance(value, re.Pattern):
            flags = [repr(int(value.flags & ~re.UNICODE))] if value.flags & ~re.UNICODE else []
            return f"{self._spell(re)}.compile({_listed([_string(value.pattern), *flags])})"
        if kind is struct.Struct:
            return self._call(kind, _string(value.format))
        is_method = isinstance(value, MethodType | BuiltinMethodType)
        if is_method and not isinstance(value.__self__, ModuleType | type(None)):
            receiver = self._inner_operand(value.__self__)
            self._mention(f".{value.__name__}")
            return f"{receiver if receiver.isidentifier() else f'({receiver})'}.{value.__name__}"
        if isinstance(value, tuple) and hasattr(kind, "_make"):
            return self._call(kind, *map(self._spell, value))
        options = getattr(kind, "__dataclass_params__", None)
        if options is not None and options.frozen and not hasattr(kind, "__post_init__"):
            return self._record(value, has_identity=not options.eq)
        return self._reduced(value) or self._reference(value)

    def _record(self, value: Any, has_identity: bool) -> str:
        if has_identity and id(value) in self._operands:
            return self._inner_operand(value)
        start = len(self._mentioned)
        fields = [
            f"{field.name}={self._spell(getattr(value, field.name))}"
            for field in dataclasses.fields(value)
            if field.init and getattr(value, field.name) is not field.default
        ]
        text = self._call(type(value), *fields)
        if has_identity:
            hint = f"{type(value).__name__}_{getattr(value, 'name', '')}".strip("_")
            self._by_text.pop(text, None)
            text = self._named(text, start, value, hint)
            self._operands[id(value)] = (text, value, [text])
        return text

    def _reduced(self, value: Any) -> str | None:
        """Follow the recipe that `pickle` would use, if it is a single call."""
        if not has_recipe(value) or isinstance(value, type) or inspect.isroutine(value):
            return None
        try:
            maker, arguments, *extras = value.__reduce__()
        except (TypeError, ValueError):
            return None
        if any(extras) and not isinstance(value, BaseException):
            return None
        return self._call(maker, *map(self._spell, arguments))

    def _table(self, table: Table) -> str:
        default = self._spell(table.default)
        groups: dict[str, list[Any]] = {}
        for entry, keys in table.groups:
            groups.setdefault(self._spell(entry), []).extend(keys)
        groups.pop(default, None)
        if table.size is None:
            pairs = (
                f"{self._spell(key)}: {entry}" for entry, keys in groups.items() for key in keys
            )
            return "{" + _listed(pairs) + "}"
        parts = [f"({entry}, {self._indexes(sorted(keys))})" for entry, keys in groups.items()]
        compact = [str(table.size), default, *parts]
        entry_at = {key: entry for entry, keys in groups.items() for key in keys}
        if table.size <= 32 or len(groups) > table.size / 2:
            return _tuple([entry_at.get(index, default) for index in range(table.size)])
        return self._call(support.table, *compact)

    def _indexes(self, indexes: list[int]) -> str:
        """A sorted sequence of integers, with long runs as ranges."""
        parts, start, first_mention = [], 0, len(self._mentioned)
        for end in range(1, len(indexes) + 1):
            if end == len(indexes) or indexes[end] != indexes[end - 1] + 1:
                if end - start > 4:
                    parts.append(f"*{self._spell(range)}({indexes[start]}, {indexes[end - 1] + 1})")
                else:
                    parts += map(str, indexes[start:end])
                start = end
        text = _tuple(parts)
        return self._named(text, first_mention, None, "keys") if len(text) > 30 else text
