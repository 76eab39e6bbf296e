"""The abstract values of the analysis.

A variable is dynamic, or it has a set of labels that say where its values may come from. The
empty set is bottom. The parts of a closure, tuple or object have binding times of their own, which
is what makes a value partially static.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from specializer.core.cursors import StaticIterator
from specializer.core.syntax import Atom, Let, Var
from specializer.effects.library import SEQUENCES
from specializer.frontend.definitions import Definition


class Simple(Enum):
    STATIC = "static"  # any value without dynamic parts that does not change
    COLLAPSED = "collapsed"  # a static closure around a dynamic one


STATIC, COLLAPSED = Simple.STATIC, Simple.COLLAPSED

CONTAINERS = (*SEQUENCES, dict, set)


@dataclass(frozen=True)
class PrimitiveLabel:
    """A class, or a function that is not specialized."""

    identity: int
    value: Any = field(compare=False)


@dataclass(frozen=True)
class FunctionLabel:
    definition: Definition
    captured: tuple[Atom, ...]  # then its defaults
    origin: Let | None = None  # set where the closure's identity may matter


@dataclass(frozen=True)
class MethodLabel:
    function: FunctionLabel | str  # the name, if the method is built in
    receiver: Atom


@dataclass(frozen=True)
class RecordLabel:
    """A tuple of known length, or an instance of a NamedTuple or frozen dataclass."""

    fields: tuple[Atom, ...]
    origin: Let | None = None
    cls: type = tuple
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class SpineLabel:
    """A tuple whose length is static but varies. One variable stands for all its elements."""

    element: Var
    origin: Let | None = None


@dataclass(frozen=True)
class ObjectLabel:
    """A container, an instance or a frame that exists only during specialization.

    The division has a variable for each of its fields. If it escapes, its origin turns dynamic.
    """

    origin: Let
    cls: type

    @property
    def is_container(self) -> bool:
        return self.cls in CONTAINERS


@dataclass(frozen=True)
class InsideLabel:
    """A static value that may hold a value with this label, at any depth."""

    label: PrimitiveLabel | FunctionLabel | MethodLabel | ObjectLabel

    @property
    def is_global(self) -> bool:
        """Whether it stands for a function or class that residual code can name."""
        label = self.label
        return isinstance(label, PrimitiveLabel) or is_top_level(label)


Label = (
    Simple | PrimitiveLabel | FunctionLabel | MethodLabel | RecordLabel | SpineLabel | ObjectLabel
    | InsideLabel
)  # fmt: skip


def is_top_level(label: Label) -> bool:
    return isinstance(label, FunctionLabel) and label.definition.parent is None


def is_tuple(label: Label) -> bool:
    return isinstance(label, SpineLabel) or (
        isinstance(label, RecordLabel) and issubclass(label.cls, tuple)
    )


def is_iterator(label: Label) -> bool:
    return isinstance(label, ObjectLabel) and label.cls is StaticIterator


def class_of(label: Label) -> type | None:
    """The subject program's own class of which the value is an instance, if any."""
    if isinstance(label, ObjectLabel | RecordLabel) and label.cls not in (tuple, *CONTAINERS):
        return label.cls
    return None
