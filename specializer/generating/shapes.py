"""Split values into a static shape, which is a memo key, and dynamic leaves, which are arguments.

Shapes are interned, so a key hashes in constant time however large the value is. An object whose
identity matters is a *resident*: its shape is only its number among those that the values reach,
and its state is split separately. So a key also tells which values are aliases.
"""

import copy
import dataclasses
import re
from collections.abc import Container, Iterator, Sequence
from itertools import islice
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any

from specializer.core.cursors import LoopCursor
from specializer.core.syntax import Atom, Const, Function, Var, value_key
from specializer.effects import classes, library
from specializer.effects.contents import is_constant
from specializer.effects.purity import Purity
from specializer.findings import IDENTITY_MATTERS, Finding, Revision
from specializer.generating.values import Closure, Collapsed, Collector, ObjectSite
from specializer.recursion import deep, is_stack_low, on_fresh_stack

ATOMS = frozenset({Var, Const, Function})
_DEEPEST = 3_000
_MOST_LEAVES = 200_000
_SCALARS = library.SCALARS
_PLAIN_SEQUENCES = frozenset({tuple, list, Collector})


@dataclasses.dataclass(eq=False, slots=True)
class Shape:
    size: int  # of the value as a tree
    is_data: bool = True  # no closure, no resident and nothing dynamic is in it
    is_mutable: bool = False  # something mutable is in it
    constant: Const | None = None


@dataclasses.dataclass(slots=True)
class Resident:
    value: Any
    site: ObjectSite | None  # None for a tuple, record or closure
    # The same tuple, record or closure at run time; or the object with an instance's shared fields.
    counterpart: Atom | None = None
    is_borrowed: bool = False


class TooManyParts(Exception):
    """One value has more parts than any program that terminates would give it."""


_LEAF = Shape(1, is_data=False)


class Shapes:
    def __init__(self, purity: Purity, records: Container[type], escaping: Container[Any]) -> None:
        self.purity, self._records, self._escaping = purity, records, escaping
        self._interned: dict[object, Shape] = {}
        # Values without leaves or residents, by identity. Holding them keeps the identities unique.
        self.known: dict[int, tuple[Shape, Any]] = {}
        self.residents: dict[int, Resident] = {}
        # The dynamic values that are known to be exceptions, with their classes where known.
        self.exceptions: dict[Atom, type | None] = {}
        # Where identity matters: the tuples and records that static code has made, and where.
        self.identified: dict[int, tuple[Any, Finding]] = {}
        self.may_make_nan = True
        self.work = 0
        # What has been found since `begin`.
        self.leaves: list[Atom] = []
        self.reached: list[Resident] = []
        self._numbers: dict[int, int] = {}
        self._impurities = 0  # how many leaves and residents have been met
        self._depth = 0

    def begin(self) -> None:
        self.leaves, self._depth = [], 0
        if self._numbers:
            self.reached, self._numbers = [], {}

    def of(self, value: Any) -> Shape:
        """The shape of one value, without the states of the residents in it."""
        self.begin()
        return self.split(value)

    def split(self, value: Any) -> Shape:
        """Return the shape of `value`, and add its dynamic parts to `leaves`."""
        kind = type(value)
        if kind in ATOMS:
            self.leaves.append(value)
            self.work += 1
            self._impurities += 1
            if len(self.leaves) > _MOST_LEAVES:
                raise TooManyParts
            if value in self.exceptions:
                return self._intern(("exception", self.exceptions[value]), 1, is_data=False)
            return _LEAF
        known = self.known.get(id(value))
        if known is not None:
            return known[0]
        if id(value) in self.residents:
            return self._resident(self.residents[id(value)])
        if id(value) in self.identified:
            return self._identified(value)
        impurities = self._impurities
        if kind is tuple and value and not self.exceptions and ATOMS.issuperset(map(type, value)):
            self.leaves += value
            self.work += 2 * len(value)
            self._impurities += 1
            if len(self.leaves) > _MOST_LEAVES:
                raise TooManyParts
            key: object = (kind, *[_LEAF] * len(value))
            return self._interned.get(key) or self._intern(key, 1 + len(value), is_data=False)
        if kind in _SCALARS:
            key = value_key(value) if value == value else self._nan(value)
            shape = self._interned.get(key) or self._intern(key, self._scalar_size(value))
        elif id(value) in self.purity.vetting.given or (parts := self.parts(value)) is None:
            shape = self._opaque(value)
        else:
            if kind is list or kind is dict:
                # A container that holds itself meets this entry on the way down.
                self.known[id(value)] = (Shape(1, is_mutable=True), value)
            shape = self._composite(value, parts)
            self.known.pop(id(value), None)
        if impurities == self._impurities and kind is not Collector:
            self.known[id(value)] = (shape, value)
        return shape

    def _intern(self, key: object, size: int, **flags: bool) -> Shape:
        if key not in self._interned:
            self._interned[key] = Shape(size, **flags)  # type: ignore[arg-type]
        return self._interned[key]

    def _scalar_size(self, value: Any) -> int:
        size = value.bit_length() // 8 if type(value) is int else 1
        size = len(value) if isinstance(value, str | bytes) else size
        self.work += size // 16
        return max(size, 1)

    def _composite(self, value: Any, parts: Sequence[Any]) -> Shape:
        kind = type(value)
        self.work += len(parts)
        self._depth += 1
        if self._depth > _DEEPEST:
            raise TooManyParts
        if self._depth % 32 or not is_stack_low():
            shapes = [self.split(part) for part in parts]
        else:
            shapes = on_fresh_stack(list, map(self.split, parts))
        self._depth -= 1
        key = (kind, *shapes)
        return self._interned.get(key) or self._intern(
            key,
            1 + sum(shape.size for shape in shapes),
            is_data=kind not in (Closure, Collector) and all(shape.is_data for shape in shapes),
            is_mutable=kind in (list, dict, set, Collector) or any(s.is_mutable for s in shapes),
        )

    def _resident(self, resident: Resident) -> Shape:
        self._impurities += 1
        if id(resident.value) not in self._numbers:
            self._numbers[id(resident.value)] = len(self._numbers)
            if resident.site is None:
                self.split(resident.counterpart)
                shape = self._composite(resident.value, self.parts(resident.value) or ())
                return self._intern(("counterpart", shape), shape.size, is_data=False)
            self.reached.append(resident)
        key = (resident.site, resident.is_borrowed, self._numbers[id(resident.value)])
        return self._intern(key, 1, is_data=False, is_mutable=resident.site is not None)

    def _identified(self, value: Any) -> Shape:
        """Return the shape of a value whose identity matters: a number tells it from its equals."""
        self._impurities += 1
        is_new = id(value) not in self._numbers
        number = self._numbers.setdefault(id(value), len(self._numbers))
        if not is_new:
            return self._intern(("again", number), 1)
        parts = self.parts(value)
        shape = self._opaque(value) if parts is None else self._composite(value, parts)
        key = (self.identified[id(value)][1], shape)
        return self._intern(key, shape.size, is_data=shape.is_data, is_mutable=shape.is_mutable)

    def _nan(self, value: Any) -> object:
        if not self.may_make_nan and id(value) not in self.purity.vetting.given:
            raise Revision(IDENTITY_MATTERS)
        return ("identity", id(value))

    def _opaque(self, value: Any) -> Shape:
        """Return the shape of a value that is not taken apart.

        Equality says too little, as with 1.0 and 1.00, unless the class is declared pure.
        """
        key: object = ("identity", id(value))
        if type(value) in library.PRINTED_VALUES:
            key = (type(value), "printed as", repr(value))
        elif isinstance(value, re.Pattern) or classes.is_declared_pure(type(value)):
            try:
                hash(value)
                key = (type(value), "equal to", value)
            except TypeError:
                pass
        is_given = id(value) in self.purity.vetting.given and type(value) is not FunctionType
        inside = self.purity.vetting.contents(value).objects.values() if is_given else (value,)
        functions = (part for part in inside if type(part) is FunctionType)
        return self._interned.get(key) or self._intern(
            key,
            1,
            is_data=not any(function in self._escaping for function in functions),
            is_mutable=not all(map(is_constant, inside)),
        )

    def parts(self, value: Any) -> Sequence[Any] | None:
        """Return what `value` is made of, or None if it is not to be taken apart."""
        kind = type(value)
        if kind in _PLAIN_SEQUENCES or hasattr(kind, "_make"):
            return value if isinstance(value, tuple | list) else None
        if kind is Closure:
            return (value.code, *value.captured)
        if kind is Collapsed:
            return (value.closure,)
        if kind is LoopCursor:
            return (value.items, value.index)
        if kind is dict:
            return [part for pair in value.items() for part in pair]
        if kind is set or kind is frozenset:
            return in_stable_order(value)
        if is_bound_method(value):
            return (value.__self__, value.__func__ if kind is MethodType else value.__name__)
        options = getattr(kind, "__dataclass_params__", None)
        if kind in self._records or (options and options.frozen and options.eq):
            is_whole = kind in self._records or not classes.is_declared_pure(kind)
            return [
                getattr(value, field.name)
                if field.compare or is_whole
                else id(getattr(value, field.name))
                for field in dataclasses.fields(value)
            ]
        return None

    def states(self) -> Iterator[tuple[Resident, list[tuple[Any, Shape, Shape]]]]:
        """Split the state of each resident reached: each key, its shape, and that of its value."""
        for resident in self.reached:
            if resident.counterpart is not None:
                self.split(resident.counterpart)
            entries = entries_of(resident.value)
            self.work += len(entries)
            yield resident, [(key, self.split(key), self.split(part)) for key, part in entries]


def entries_of(value: Any) -> list[tuple[Any, Any]]:
    """The state of a container or an instance, as keys and values."""
    if type(value) in library.SEQUENCES:
        return list(enumerate(value))
    if type(value) is set:
        return [(member, None) for member in in_stable_order(value)]
    return list((value if type(value) is dict else classes.state_of(value)).items())


class Rebuilder:
    """Makes values of the same shapes as some that were just split, with other leaves.

    It meets the leaves in the same order. The residents are copied, so that two paths of the
    residual program never share one.
    """

    def __init__(self, shapes: Shapes, leaves: Iterator[Atom], borrows: bool = False) -> None:
        self._shapes, self._leaves, self._borrows = shapes, leaves, borrows
        self._copies: dict[int, Any] = {}
        self._unfilled: list[tuple[Resident, Resident]] = []

    def value(self, value: Any) -> Any:
        """Return `value` with the next leaves as its dynamic parts, and copies of its residents."""
        if type(value) in ATOMS:
            return next(self._leaves)
        if id(value) in self._shapes.known or id(value) in self._shapes.identified:
            return value
        resident = self._shapes.residents.get(id(value))
        if resident is None:
            if type(value) is tuple and ATOMS.issuperset(map(type, value)):
                return tuple(islice(self._leaves, len(value)))
            return self._composite(value)
        if id(value) not in self._copies:
            new = Resident(None, resident.site, None, resident.is_borrowed or self._borrows)
            if resident.site is None:
                new.counterpart, new.value = next(self._leaves), self._composite(value)
            else:
                cls: Any = type(value)
                new.value = cls.__new__(cls)
                self._unfilled.append((resident, new))
            self._shapes.residents[id(new.value)] = new
            self._copies[id(value)] = new.value
        return self._copies[id(value)]

    def fill(self) -> None:
        for old, new in self._unfilled:
            new.counterpart = None if old.counterpart is None else next(self._leaves)
            entries = [(self.value(key), self.value(part)) for key, part in entries_of(old.value)]
            if type(old.value) in library.SEQUENCES:
                new.value.extend(part for _, part in entries)
            elif type(old.value) is set:
                new.value.update(old.value)
            elif type(old.value) is dict:
                new.value.update(entries)
            else:
                for name, part in entries:
                    object.__setattr__(new.value, name, part)

    @deep
    def _composite(self, value: Any) -> Any:
        kind, old = type(value), self._shapes.parts(value)
        if old is None:
            return value
        parts = [self.value(part) for part in old]
        if kind is Closure:
            return Closure(parts[0], tuple(parts[1:]))
        if kind is Collapsed or kind is LoopCursor:
            return kind(*parts)
        if kind is dict:
            return dict(zip(parts[::2], parts[1::2], strict=True))
        if isinstance(value, tuple | list | set | frozenset):
            return getattr(kind, "_make", kind)(parts)
        if is_bound_method(value):
            return MethodType(parts[1], parts[0]) if kind is MethodType else getattr(*parts)
        record = copy.copy(value)
        for field, part in zip(dataclasses.fields(value), parts, strict=True):
            object.__setattr__(record, field.name, part)
        return record


def is_bound_method(value: Any) -> bool:
    is_method = type(value) is MethodType or type(value) is BuiltinMethodType
    return is_method and not isinstance(value.__self__, ModuleType | type(None))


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
