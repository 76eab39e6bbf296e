"""The abstract values of the analysis.

A variable is dynamic, or it has a set of labels that say where its values may come from. The
empty set is bottom. The parts of a closure or constructor have binding times of their own, which
is what makes a value partially static.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from specializer.core.syntax import Atom, Let, Var
from specializer.frontend.definitions import Definition


class Simple(Enum):
    STATIC = "static"  # any value without dynamic parts
    FUNCTIONS = "functions"  # a container whose items are all named by `Inside` labels
    COLLAPSED = "collapsed"  # a static closure around a dynamic one


STATIC, FUNCTIONS, COLLAPSED = Simple.STATIC, Simple.FUNCTIONS, Simple.COLLAPSED


@dataclass(frozen=True)
class Known:
    """A primitive or a class that is named in the program."""

    identity: int
    value: Any = field(compare=False)


@dataclass(frozen=True)
class Closure:
    definition: Definition
    captured: tuple[Atom, ...]


@dataclass(frozen=True)
class Record:
    """A tuple of known length, or an instance of a NamedTuple or frozen dataclass."""

    fields: tuple[Atom, ...]
    names: tuple[str, ...] = ()
    is_tuple: bool = True


@dataclass(frozen=True)
class Spine:
    """A tuple whose length is static but varies. One variable stands for all its elements."""

    element: Var


@dataclass(frozen=True)
class Mutable:
    """A static object that is, or may be, mutable. If it is abused, its origin turns dynamic."""

    origin: Let | Var
    certain: bool
    is_iterator: bool = False


@dataclass(frozen=True)
class Inside:
    """A static value that may hold a value with this label, so many levels down or at any."""

    label: Known | Closure | Mutable
    depth: int | None = None

    def deeper(self) -> Inside:
        # The bound keeps the set of labels finite.
        return Inside(self.label, self.depth + 1 if self.depth and self.depth < 4 else None)

    def opened(self) -> list[Label]:
        """The labels of an item of such a value."""
        if self.depth is None:
            return [self, self.label]
        return [self.label if self.depth == 1 else Inside(self.label, self.depth - 1)]


Label = Simple | Known | Closure | Record | Spine | Mutable | Inside


def parts_of(label: Label) -> tuple[Atom, ...]:
    match label:
        case Closure(_, atoms) | Record(atoms):
            return atoms
        case Spine(element):
            return (element,)
    return ()


def is_tuple(label: Label) -> bool:
    return isinstance(label, Spine) or (isinstance(label, Record) and label.is_tuple)
