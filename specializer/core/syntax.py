"""A small functional language: a function is a set of join points, each a run of lets and an exit.

Every variable is bound once, by a let or as a parameter, and is in scope wherever its binding
dominates. A loop is a join point that jumps to itself.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from specializer.core.operations import Operation
from specializer.core.signature import Signature
from specializer.errors import Span


@dataclass(eq=False, slots=True)
class Var:
    name: str  # only a hint: the back end chooses the final names


@dataclass(eq=False, slots=True)
class Const:
    value: Any
    name: str = ""  # a hint, in case it is too large to be written in place
    label: str = ""  # what an integer stands for, if it is an index into a switch's `among`


# The argument for a parameter that is not read before it is bound again.
UNDEFINED = Const(...)


@dataclass(eq=False, slots=True)
class Function:
    name: str
    entry: Block = field(repr=False)  # no jump leads here; its parameters are the function's
    comment: str = ""
    # Set where unknown code may call the function: the goal, and the code of closures.
    signature: Signature | None = None
    captured: int = 0  # how many leading parameters a closure supplies
    defaults: dict[str, Atom] = field(default_factory=dict)
    type: object = None  # in a program with ascriptions: equal for functions of equal types
    # The name and docstring of the subject's inner function. Each closure is then a new object.
    origin: tuple[str, str | None] | None = None
    span: Span | None = None  # in a residual program with origins, that of its first operation
    # What `blocks_of` has last found: the blocks, and the successors of each.
    walked: tuple[list[Block], list[list[Block]]] | None = field(default=None, repr=False)

    @property
    def params(self) -> list[Var]:
        return self.entry.params

    @property
    def has_maker(self) -> bool:
        """Whether its closures come from `MakeClosure`. Otherwise it is its own closure."""
        return bool(self.signature and (self.captured or self.origin))


Atom = Var | Const | Function
Remarks = tuple[str, ...]  # lines of comment


@dataclass(eq=False, slots=True)
class Let:
    targets: tuple[Var, ...]
    op: Operation
    args: Sequence[Atom]
    span: Span | None = None
    remarks: Remarks = ()


@dataclass(eq=False, slots=True)
class Exit:
    """How a block ends: it reads `args` and goes on to one of `blocks`."""

    args: Sequence[Atom]
    blocks: list[Block] = field(default_factory=list, repr=False)
    span: Span | None = None


class Return(Exit):
    """Return the one argument. After a call that binds it, this is a tail call."""

    __slots__ = ()


class Raise(Exit):
    """Raise the first argument, from the second if there is one."""

    __slots__ = ()


class Jump(Exit):
    """Go to the one block, binding its parameters to the arguments."""

    __slots__ = ()


class If(Exit):
    """Go to the first block if the argument is true, else to the second."""

    __slots__ = ()


@dataclass(eq=False, slots=True)
class Switch(Exit):
    """Go to the block whose keys hold the argument. The last block takes all other values."""

    keys: Sequence[tuple[Any, ...]] = ()  # for each block; the last one's may be incomplete
    among: Sequence[str] | None = None  # if set, the argument is an index into these names
    hashed: bool = False  # the argument is known to be hashable
    is_dispatch: bool = False  # the argument is a tag or a label: an integer, and one of the keys


@dataclass(eq=False, slots=True)
class Choose(Exit):
    """`the_trick` or `lookup` in a subject program; the one block's parameter gets the result."""

    annotation: str = ""


_UNFINISHED = Exit(())


@dataclass(eq=False, slots=True)
class Block:
    params: list[Var] = field(default_factory=list)
    lets: list[Let] = field(default_factory=list)
    exit: Exit = _UNFINISHED
    remarks: Remarks = ()  # between the lets and the exit


@dataclass(eq=False)
class Program:
    functions: list[Function]  # the first is the goal
    # In a program with ascriptions: sets each function's `type`, when a pass has changed those.
    mark_types: Callable[[Program], None] | None = None
    is_terse: bool = False  # it will only be run, so no time is spent on comments and layout
    has_origins: bool = False  # its spans are those of `core.origins`


@dataclass(frozen=True, eq=False)
class ByReference:
    """A constant that must be the very object, not a copy, because something mutates it."""

    value: Any


def value_key(value: Any) -> object:
    """A key that is equal only for interchangeable values: 1, 1.0 and True all differ."""
    kind = type(value)
    if kind is int or kind is str or value is None:
        return value
    if kind is bool or kind is bytes:
        return kind, value
    if kind is float or kind is complex:
        return kind, repr(value) if value == value else id(value)  # `in` tells NaNs apart
    if kind is tuple and len(value) <= 8:
        return kind, *map(value_key, value)
    return kind, id(value.value if kind is ByReference else value)


def atom_key(atom: Atom) -> object:
    return value_key(atom.value) if type(atom) is Const and atom is not UNDEFINED else atom
