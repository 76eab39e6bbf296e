"""What a let can compute. `Operation` is a closed union, so a `match` on it can be checked.

Most operations have a `template`: their Python text, in which the holes `_0`, `_1`, ... stand for
the arguments. Python evaluates the holes in that order.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Protocol, dataclass_transform

if TYPE_CHECKING:
    from specializer.annotations import Snippet

Collection = Literal["tuple", "list", "set"]


def _holes(count: int, first: int = 0) -> list[str]:
    return [f"_{number}" for number in range(first, first + count)]


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class _Base:
    """Subclasses are frozen dataclasses that share their methods.

    `dataclass` would compile six for each, which takes as long as specializing a small program.
    """

    text: ClassVar[str] = ""  # the template, with `{field}` for the operation's own fields
    droppable: bool = False  # it has no effect and cannot fail
    _key: tuple[Any, ...]
    _defaults: ClassVar[dict[str, Any]]
    _compared: ClassVar[list[str]]

    def __init_subclass__(cls) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` works one out
        found = fields(dataclass(cls, init=False, repr=False, eq=False))  # type: ignore[arg-type]
        cls._defaults = {each.name: each.default for each in found}
        cls._compared = [each.name for each in found if each.compare]

    def __init__(self, *given: Any, **named: Any) -> None:
        state = self._defaults | dict(zip(self._defaults, given, strict=False)) | named
        assert len(given) <= len(state) == len(self._defaults) and MISSING not in state.values()
        vars(self).update(state, _key=(type(self), *map(state.get, self._compared)))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, name) for name in self._defaults)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self.__reduce__()[1]))})"

    @property
    def template(self) -> str:
        return self.text.format_map(vars(self))


# Python's own operations.


class Move(_Base):
    text = "_0"
    droppable = True


class Not(_Base):
    text = "not _0"


class Unary(_Base):
    symbol: str
    text = "{symbol}_0"


class Binary(_Base):
    symbol: str
    droppable: bool = False
    text = "_0 {symbol} _1"


class Augmented(_Base):
    symbol: str
    text = "_0 {symbol}= _1"


class Compare(_Base):
    symbol: str
    droppable: bool = False
    text = "_0 {symbol} _1"


class Index(_Base):
    droppable: bool = False
    text = "_0[_1]"


class Slice(_Base):
    bounds: tuple[bool, ...]  # which of start, stop and step are among the arguments

    @property
    def template(self) -> str:
        holes = iter(_holes(3, 1))
        return f"_0[{':'.join(next(holes) if given else '' for given in self.bounds)}]"


class Attribute(_Base):
    name: str
    droppable: bool = False
    text = "_0.{name}"


class StoreIndex(_Base):
    text = "_1[_2] = _0"


class DeleteIndex(_Base):
    text = "del _0[_1]"


class StoreAttribute(_Base):
    name: str
    text = "_1.{name} = _0"


class Call(_Base):
    """Call argument 0 on `count` more, then the keywords. With `spread`, the last has a star."""

    count: int
    keywords: tuple[str, ...] = ()  # "**" stands for a mapping to spread
    spread: bool = False
    droppable: bool = False

    @property
    def is_positional(self) -> bool:
        return not self.keywords and not self.spread

    @property
    def template(self) -> str:
        parts = _holes(self.count, 1)
        if self.spread:
            parts[-1] = f"*{parts[-1]}"
        for name, hole in zip(
            self.keywords, _holes(len(self.keywords), self.count + 1), strict=True
        ):
            parts.append(f"**{hole}" if name == "**" else f"{name}={hole}")
        return f"_0({', '.join(parts)})"


class Method(_Base):
    """Call a method of argument 0 on `count` more."""

    name: str
    count: int
    droppable: bool = False

    @property
    def template(self) -> str:
        return f"_0.{self.name}({', '.join(_holes(self.count, 1))})"


class Construct(_Base):
    """A call that is known to make a record. `fields` names its arguments in their order."""

    call: Call
    fields: tuple[str, ...]
    is_tuple: bool
    droppable = True

    @property
    def template(self) -> str:
        return self.call.template


class Display(_Base):
    collection: Collection
    starred: tuple[bool, ...]
    droppable: bool = False

    @property
    def template(self) -> str:
        pairs = zip(self.starred, _holes(len(self.starred)), strict=True)
        items = "".join(f"{'*' * star}{hole}, " for star, hole in pairs)
        if self.collection == "set":
            return "{" + (items or "*()") + "}"
        return f"({items})" if self.collection == "tuple" else f"[{items}]"


class Dictionary(_Base):
    spread: tuple[bool, ...]  # each entry takes a key and a value, or one mapping to spread
    droppable: bool = False

    @property
    def template(self) -> str:
        holes = iter(_holes(2 * len(self.spread)))
        entries = (
            f"**{next(holes)}" if s else f"{next(holes)}: {next(holes)}" for s in self.spread
        )
        return "{" + ", ".join(entries) + "}"


class Unpack(_Base):
    count: int
    star: int | None = None
    droppable: bool = False
    text = "_0"


class Expression(_Base):
    """An expression that no pass needs to understand: formatting, or a lazy generator."""

    source: str
    is_lazy: bool = False  # its value keeps the arguments, and may call them later
    text = "{source}"


class Paste(_Base):
    snippet: Snippet


# Closures, and the variables that they share.


class MakeClosure(_Base):
    """Argument 0 is a `Function`; the others are what it captures."""

    droppable = True


@dataclass(frozen=True)
class Frame:
    """The variables of one call that its nested functions share, with their declared types."""

    name: str
    fields: tuple[str, ...]
    types: tuple[str, ...]


class NewFrame(_Base):
    frame: Frame
    droppable = True


class Load(_Base):
    name: str
    text = "_0.{name}"
    droppable = True


class Store(_Base):
    name: str
    text = "_1.{name} = _0"


# Exceptions. A guarded block is `Try`, some lets, and `Caught`. Nothing may come between its
# lets or take them apart, since a failure skips the rest of them.


class Try(_Base):
    text = repr("\0try")


class Caught(_Base):
    """The exception that has cut the block short, or None. The block's exit tests it."""

    text = repr("\0caught")


# What the passes and back ends introduce.


class Case(_Base):
    """A test of a switch. Its operands are plain keys, so it has an exact opposite."""

    symbol: str
    remark: str = ""
    otherwise: str = ""  # the remark for the other arm
    text = "_0 {symbol} _1"


class Ascribe(_Base):
    type: object
    droppable: bool = False
    text = "_0"


class Thunk(_Base):
    """A call that is put off."""

    call: Call

    @property
    def template(self) -> str:
        return self.call.template


class MakeRecord(_Base):
    """A tuple of `tag` and `count` fields."""

    tag: int
    count: int
    name: str = field(default="", compare=False)
    droppable = True

    @property
    def template(self) -> str:
        return f"({self.tag}, {', '.join(_holes(self.count))})"


class Tag(_Base):
    text = "_0[0]"
    droppable = True


class Fields(_Base):
    """The fields of a record that is known to have `tag`, one for each target."""

    tag: int
    text = "_0"
    droppable = True


# What only subject programs have. Specialization replaces each with some of the above.


class Iteration(_Base):
    """A step of a `for` loop.

    `start` makes a cursor. `fetch` tries to take an item from it, `is_exhausted` and `item` say
    how that went, and `advance` gives the cursor for the next round.
    """

    step: Literal["start", "fetch", "is_exhausted", "item", "advance"]


class Collect(_Base):
    """Add to the result of a comprehension, which nothing else can hold yet."""

    method: Literal["append", "add", "__setitem__"] = "append"


class Annotate(_Base):
    name: Literal["generalize", "collapse", "paste"]


class InnerFunction(Protocol):
    """A function of the subject program, as the front end knows it."""

    @property
    def name(self) -> str: ...


class Lambda(_Base):
    """The arguments are what the function captures, then its defaults."""

    definition: InnerFunction
    droppable = True


class New(_Base):
    """An instance without attributes."""

    cls: type
    droppable = True


class Refer(_Base):
    """The very object that is its argument, at run time."""

    droppable = True


class Bound(_Base):
    """Fail if the variable has not been assigned."""

    is_free: bool = False  # it belongs to an enclosing scope


class Matches(_Base):
    """Whether an `except` clause for argument 1 catches argument 0."""

    droppable = True


class EndTryStep(_Base):
    """Failures no longer go to the handler of the latest `TryStep`."""

    droppable = True


SubjectOnly = Iteration | Collect | Annotate | Lambda | New | Refer | Bound | Matches | EndTryStep
Operation = (
    Move | Not | Unary | Binary | Augmented | Compare | Index | Slice | Attribute
    | StoreIndex | DeleteIndex | StoreAttribute | Call | Method | Construct
    | Display | Dictionary | Unpack | Expression | Paste
    | MakeClosure | NewFrame | Load | Store | Try | Caught
    | Case | Ascribe | Thunk | MakeRecord | Tag | Fields | SubjectOnly
)  # fmt: skip

MOVE, NOT, INDEX, CLOSURE = Move(), Not(), Index(), MakeClosure()
STORE_INDEX, DELETE_INDEX, TRY, CAUGHT = StoreIndex(), DeleteIndex(), Try(), Caught()

call = cache(Call)


@cache
def display(collection: Collection, starred: tuple[bool, ...]) -> Display:
    return Display(collection, starred, droppable=collection != "set" and not any(starred))


def plain_display(collection: Collection, count: int) -> Display:
    return display(collection, (False,) * count)


def dictionary(spread: Sequence[bool]) -> Dictionary:
    return Dictionary(tuple(spread), droppable=not spread)


def compare(symbol: str) -> Compare:
    return Compare(symbol, droppable=symbol in ("is", "is not"))


@lru_cache(maxsize=256)
def droppable(op: Operation) -> Operation:
    """The same operation with the promise that it cannot fail, if it is of a kind that could."""
    can_promise = Binary | Compare | Index | Attribute | Call | Method | Display | Unpack | Ascribe
    return replace(op, droppable=True) if isinstance(op, can_promise) else op


class Op(NamedTuple):
    """An operation as the generating extensions of version 0 spell it."""

    kind: str
    template: str = ""
    detail: Any = None
    droppable: bool = False
