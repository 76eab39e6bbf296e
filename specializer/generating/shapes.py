"""Split values into a static shape, which is a memo key, and dynamic leaves, which are arguments.

Shapes are interned, so a key hashes in constant time however large the value is.
"""

import copy
import dataclasses
from collections.abc import Callable, Container, Iterator, Sequence
from types import FunctionType
from typing import Any

from specializer.core.syntax import Atom, Const, Function, Var, value_key
from specializer.generating.values import Closure, Collapsed, Collector, Cursor

ATOMS = frozenset({Var, Const, Function})
_SCALARS = frozenset({int, str, bool, float, complex, bytes, type(None)})


@dataclasses.dataclass(eq=False, slots=True)
class Shape:
    size: int  # of the value as a tree
    is_data: bool = True  # no closure and nothing dynamic is in it
    is_mutable: bool = False  # a list, dict or set is in it
    constant: Const | None = None


class TooLarge(Exception):
    """One value has more parts than any program that terminates would give it."""


_LEAF = Shape(1, is_data=False)


class Shapes:
    def __init__(self, records: Container[type], escaping: Container[Callable[..., Any]]) -> None:
        self._records = records
        self._escaping = escaping
        self._interned: dict[object, Shape] = {}
        # Values without leaves, by identity. Holding them keeps the identities unique.
        self.known: dict[int, tuple[Shape, Any]] = {}
        self.work = 0

    def forget(self) -> None:
        """Some static object has been changed."""
        self.known = {key: entry for key, entry in self.known.items() if not entry[0].is_mutable}

    def split(self, value: Any, leaves: list[Atom]) -> Shape:
        kind = type(value)
        if kind in ATOMS:
            leaves.append(value)
            self.work += 1
            if len(leaves) > 200_000:
                raise TooLarge
            return _LEAF
        if kind in _SCALARS:
            key = value_key(value)
            shape = self._interned.get(key) or self._intern(key, Shape(self._scalar_size(value)))
            self.known[id(value)] = (shape, value)
            return shape
        known = self.known.get(id(value))
        if known is not None:
            return known[0]
        count = len(leaves)
        is_mutable = kind is list or kind is dict or kind is set
        if is_mutable:
            # A container that holds itself meets this entry on the way down.
            self.known[id(value)] = (Shape(1, is_mutable=True), value)
        parts = self.parts(value)
        if parts is None:
            shape = self._opaque(value)
        else:
            self.work += len(parts)
            shapes = [self.split(part, leaves) for part in parts]
            key = (kind, *shapes)
            shape = self._interned.get(key) or self._intern(
                key, _composite(value, shapes, is_mutable)
            )
        # A collector is still being filled.
        if len(leaves) == count and kind is not Collector:
            self.known[id(value)] = (shape, value)
        return shape

    def _intern(self, key: object, shape: Shape) -> Shape:
        self._interned[key] = shape
        return shape

    def _scalar_size(self, value: Any) -> int:
        size = value.bit_length() // 8 if type(value) is int else 1
        size = len(value) if isinstance(value, str | bytes) else size
        self.work += size // 16
        return max(size, 1)

    def _opaque(self, value: Any) -> Shape:
        key: object = (type(value), "equal to", value)
        try:
            hash(key)
        except TypeError:
            key = value_key(value)
        is_data = type(value) is not FunctionType or value not in self._escaping
        return self._interned.get(key) or self._intern(key, Shape(1, is_data))

    def parts(self, value: Any) -> Sequence[Any] | None:
        kind = type(value)
        if kind is tuple or kind is list or kind is Collector or hasattr(kind, "_make"):
            return value if isinstance(value, tuple | list) else None
        if kind is Closure:
            return (value.code, *value.captured)
        if kind is Collapsed:
            return (value.closure,)
        if kind is Cursor:
            return (value.items, value.index)
        if kind is dict:
            return [part for pair in value.items() for part in pair]
        if kind is set or kind is frozenset:
            return in_stable_order(value)
        options = getattr(kind, "__dataclass_params__", None)
        if kind in self._records or (options and options.frozen and options.eq):
            return [
                getattr(value, field.name)
                if field.compare or kind in self._records
                else id(getattr(value, field.name))
                for field in dataclasses.fields(value)
            ]
        return None

    def rebuild(self, value: Any, leaves: Iterator[Atom]) -> Any:
        """A value of the same shape with other leaves."""
        kind = type(value)
        if kind in ATOMS:
            return next(leaves)
        if kind in _SCALARS or id(value) in self.known:
            return value
        parts = [self.rebuild(part, leaves) for part in self.parts(value) or ()]
        if kind is Closure:
            return Closure(parts[0], tuple(parts[1:]))
        if kind is Collapsed or kind is Cursor:
            return kind(*parts)
        if isinstance(value, tuple | list):
            return getattr(kind, "_make", kind)(parts)
        record = copy.copy(value)
        for field, part in zip(dataclasses.fields(value), parts, strict=True):
            object.__setattr__(record, field.name, part)
        return record


def _composite(value: Any, shapes: list[Shape], is_mutable: bool) -> Shape:
    return Shape(
        1 + sum(shape.size for shape in shapes),
        type(value) not in (Closure, Collector) and all(shape.is_data for shape in shapes),
        is_mutable or type(value) is Collector or any(shape.is_mutable for shape in shapes),
    )


def has_recipe(value: Any) -> bool:
    """Whether the value's class says how to make it again."""
    return any("__reduce__" in vars(cls) for cls in type(value).__mro__[:-1])


def in_stable_order(items: Any) -> list[Any]:
    """The members of a set, in an order that does not depend on the hash seed."""
    if all(type(item) is int for item in items):
        return sorted(items)
    return sorted(
        items, key=lambda item: repr(in_stable_order(item) if type(item) is frozenset else item)
    )
