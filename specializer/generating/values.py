"""The values of specialization time.

Static values are themselves. A dynamic value is an atom of the residual core, and a partially
static one is a tuple, record or closure with such atoms in it.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from specializer.core.cursors import Buffer, LoopCursor, StaticIterator
from specializer.core.signature import Signature
from specializer.core.syntax import Atom
from specializer.findings import ANY
from specializer.lazy import cached_property


def start_of(place: str) -> str:
    """Return `file:line:column` of a place, which extensions may store with `-line:column`."""
    return re.sub(r"-\d+:\d+$", "", place)


@dataclass(frozen=True, eq=False)
class SubjectCode:
    """A subject function. Both forms take what it captures, its defaults, then its parameters."""

    name: str
    place: str
    signature: Signature
    generator: Any = None  # specializes a call; it takes the engine first
    as_is: Any = None  # runs a call
    escapes: bool = False  # the analysis has prepared it for dynamic arguments
    is_inlined: bool = False  # the generator ends in `give`, which goes on with the caller
    recurses: bool = False  # its result is dynamic, so a call can have a function all the same
    origin: tuple[str, str | None] | None = None  # as for the `Function` that it becomes

    def bind(
        self, hidden: Sequence[Any], arguments: Sequence[Any], keywords: dict[str, Any]
    ) -> list[Any]:
        if not keywords and len(arguments) == self.signature.plain_count:
            return [*hidden, *arguments]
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
    borrows: bool = False  # the objects that arrive here are the caller's, and may only be read
    function: str = ""  # the place of its function, for findings
    optional: int = 0  # so many of the first variables turn dynamic if they take too many values


@dataclass(frozen=True, eq=False)
class CallSite:
    """What the analysis has prepared for a call whose callee is static."""

    place: str
    # Each function, class or `SubjectCode` of a closure; whether it is bound; and its variant.
    callees: tuple[tuple[Any, bool, SubjectCode], ...] = ()
    left: tuple[Any, ...] = ()  # subject functions that cannot be specialized
    may_run: bool = False  # the arguments are static, and so is the result
    may_stay: bool = False  # the arguments can be lifted, and the result is dynamic
    is_consumed: bool = False  # the result may be an iterator
    is_trusted: bool = False  # the call is in a package that is declared pure

    @cached_property
    def codes(self) -> dict[tuple[int, bool], SubjectCode]:
        return {(id(callee), is_bound): code for callee, is_bound, code in self.callees}


@dataclass(frozen=True, eq=False)
class ObjectSite:
    """What the analysis says of the objects that one operation makes."""

    place: str
    cls: type
    fields: tuple[str, ...] = ()
    dynamic: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()  # these are kept in an object of the residual program
    deciding: tuple[str, ...] = ()  # static control depends on these
    is_tracked: bool = True  # they change, or their identity matters
    keeps_code: bool = False  # the functions and objects in its dynamic fields are not lifted

    def field_of(self, key: Any) -> str:
        """Return the field that a key or an attribute's name belongs to."""
        return key if type(key) is str and key in self.fields else ANY


@dataclass(frozen=True, eq=False)
class Extension:
    goal: SubjectCode
    defaults: tuple[Any, ...]
    functions: tuple[tuple[Callable[..., Any], SubjectCode], ...]
    records: tuple[type, ...]  # the dataclasses that may have dynamic fields
    modules: tuple[str, ...]  # where residual code may find objects by name
    version: int = 0
    subject: tuple[str, str] = ("", "")  # the goal's module and name, should it be analysed again
    globals: tuple[Any, ...] = ()  # the objects and classes that static code reads
    late: tuple[tuple[str, str], ...] = ()  # the static arguments that cannot be read, and why
    minds_identity: bool = False  # of tuples and records
    changing: tuple[Any, ...] = ()  # those of the globals that must be read at run time


@dataclass(frozen=True, eq=False, slots=True)
class Closure:
    code: SubjectCode
    captured: tuple[Any, ...]

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self.code.as_is(*self.code.bind(self.captured, arguments, keywords))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return FunctionType  # for `isinstance`


@dataclass(frozen=True, eq=False, slots=True)
class Collapsed:
    closure: Atom


class Collector(list[Any]):
    """The items of a comprehension, in an extension of version 0."""


def iterate(items: Any) -> LoopCursor | StaticIterator:
    if type(items) is StaticIterator:
        return items
    if type(items) in (tuple, range, str):
        return LoopCursor(items)
    return LoopCursor(
        tuple(items)
        if isinstance(items, tuple | list | dict | set | deque)
        else Buffer(iter(items))
    )


def unshared(value: Any) -> Any:
    """Protect a static value from `+=`, in an extension of version 0."""
    return value.copy() if isinstance(value, list | set | dict | bytearray) else value


Code = SubjectCode  # as the extensions of version 0 import it
