"""The values of specialization time.

Static values are themselves. A dynamic value is an atom of the residual core, and a partially
static one is a tuple, record or closure with such atoms in it.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from specializer.core.signature import Signature
from specializer.core.syntax import Atom


@dataclass(frozen=True, eq=False)
class Code:
    """A subject function. Both forms take what it captures, its defaults, then its parameters."""

    name: str
    place: str
    signature: Signature
    generator: Any = None  # specializes a call; it takes the engine first
    as_is: Any = None  # runs a call
    escapes: bool = False  # the analysis has prepared it for dynamic arguments

    def bind(
        self, hidden: Sequence[Any], arguments: Sequence[Any], keywords: dict[str, Any]
    ) -> list[Any]:
        defaults = hidden[len(hidden) - len(self.signature.optional) :]
        try:
            return [*hidden, *self.signature.bind(arguments, keywords, defaults)]
        except TypeError as error:
            raise TypeError(f"{self.name}() {error}") from None


@dataclass(frozen=True, eq=False)
class Point:
    """A memoization point or the head of a loop, with the names of its variables."""

    name: str
    place: str
    variables: tuple[str, ...]
    generator: Any = None


@dataclass(frozen=True, eq=False)
class Extension:
    goal: Code
    defaults: tuple[Any, ...]
    functions: tuple[tuple[Callable[..., Any], Code], ...]
    records: tuple[type, ...]  # the dataclasses that may have dynamic fields
    modules: tuple[str, ...]  # where residual code may find objects by name


@dataclass(frozen=True, eq=False, slots=True)
class Closure:
    code: Code
    captured: tuple[Any, ...]

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self.code.as_is(*self.code.bind(self.captured, arguments, keywords))


@dataclass(frozen=True, eq=False, slots=True)
class Collapsed:
    closure: Atom


class Collector(list[Any]):
    """The items of a comprehension so far, some of them perhaps dynamic."""


class _Buffer:
    """Remembers what an iterator gave, so that every branch of a dynamic test can read it."""

    def __init__(self, items: Iterator[Any]) -> None:
        self._source = items
        self._items: list[Any] = []

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice) and len(self._items) < index.stop:
            for item in self._source:
                self._items.append(item)
                break
        return self._items[index]


@dataclass(frozen=True, eq=False, slots=True)
class Cursor:
    """A place in a static sequence. Unlike an iterator it does not change, so it can be a key."""

    items: Any
    index: int = 0

    @property
    def is_finite(self) -> bool:
        return not isinstance(self.items, _Buffer)

    def is_exhausted(self) -> bool:
        return not self.items[self.index : self.index + 1]

    def item(self) -> Any:
        return self.items[self.index]

    def advance(self) -> Cursor:
        return Cursor(self.items, self.index + 1)


def iterate(items: Iterable[Any]) -> Cursor:
    return Cursor(items if type(items) in (tuple, range, str) else _Buffer(iter(items)))


def unshared(value: Any) -> Any:
    """Protect a static value from `+=` and the like, since other branches may still need it."""
    return copy.copy(value) if isinstance(value, list | set | dict | bytearray) else value
