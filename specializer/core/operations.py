"""What a let can compute. An operation is Python text with holes, and a kind for the analyses.

The holes `_0`, `_1`, ... stand for the arguments, and Python evaluates them in that order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any


@dataclass(frozen=True, slots=True)
class Op:
    kind: str
    template: str = ""
    detail: Any = None
    droppable: bool = False  # it has no effect and cannot fail


@dataclass(frozen=True)
class Frame:
    """The variables of one call that its nested functions share, with their declared types."""

    name: str
    fields: tuple[str, ...]
    types: tuple[str, ...]


MOVE = Op("move", "_0", droppable=True)
NOT = Op("not", "not _0")
INDEX = Op("index", "_0[_1]")
STORE_INDEX = Op("store_index", "_1[_2] = _0")
DELETE_INDEX = Op("store_index", "del _0[_1]")

# A `for` loop. `fetch` tries to take an item from a cursor, `exhausted` and `item` say how that
# went, and `advance` gives the cursor for the next round.
ITERATE = Op("iterate")
FETCH = Op("fetch")
EXHAUSTED = Op("exhausted")
ITEM = Op("item")
ADVANCE = Op("advance")

# A comprehension: a list that only `collect` adds to, and that `collected` hands out.
COLLECTOR = Op("collector", "[]", droppable=True)
COLLECT = Op("collect", "_0.append(_1)")

GENERALIZE = Op("generalize")
COLLAPSE = Op("collapse")
PASTE = Op("paste")
REFERENCE = Op("reference")  # a global object that something mutates
BOUND = Op("bound")  # fail if the variable has not been assigned


def _holes(count: int, first: int = 0) -> list[str]:
    return [f"_{number}" for number in range(first, first + count)]


@cache
def call(count: int, keywords: tuple[str, ...] = (), spread: bool = False) -> Op:
    """Call argument 0 on `count` more, then the keywords. With `spread`, the one is a tuple."""
    parts = ["*_1"] if spread else _holes(count, 1)
    values = _holes(len(keywords), count + 1)
    parts += [f"{name}={hole}" for name, hole in zip(keywords, values, strict=True)]
    return Op("call", f"_0({', '.join(parts)})", (keywords, spread))


def construct(op: Op, fields: tuple[str, ...], is_tuple: bool) -> Op:
    """A call that is known to make a record; `fields` names its arguments in their order."""
    return Op("construct", op.template, (fields, is_tuple), droppable=True)


def droppable(op: Op) -> Op:
    return replace(op, droppable=True)


@cache
def display(kind: str, starred: tuple[bool, ...]) -> Op:
    holes = _holes(len(starred))
    items = "".join(f"{'*' * star}{hole}, " for star, hole in zip(starred, holes, strict=True))
    opening, closing = {"tuple": ("(", ")"), "list": ("[", "]"), "set": ("{", "}")}[kind]
    template = "{*()}" if kind == "set" and not items else opening + items + closing
    return Op(kind, template, starred, droppable=kind != "set" and not any(starred))


def plain_display(kind: str, count: int) -> Op:
    return display(kind, (False,) * count)


def dictionary(spread: Sequence[bool]) -> Op:
    """Each entry takes a key and a value, or one mapping to spread."""
    holes = iter(_holes(2 * len(spread)))
    entries = [f"**{next(holes)}" if star else f"{next(holes)}: {next(holes)}" for star in spread]
    return Op("dict", "{" + ", ".join(entries) + "}")


def binary(symbol: str) -> Op:
    return Op("binary", f"_0 {symbol} _1", symbol)


def augmented(symbol: str) -> Op:
    return Op("augmented", f"_0 {symbol}= _1", symbol)


def compare(symbol: str) -> Op:
    return Op("compare", f"_0 {symbol} _1", symbol, droppable=symbol in ("is", "is not"))


@cache
def attribute(name: str) -> Op:
    return Op("attribute", f"_0.{name}", name)


def store_attribute(name: str) -> Op:
    return Op("store_attribute", f"_1.{name} = _0", name)


def unpack(count: int, star: int | None = None) -> Op:
    return Op("unpack", "_0", (count, star))


def new_frame(frame: Frame) -> Op:
    return Op("frame", detail=frame, droppable=True)


def load(name: str) -> Op:
    return Op("load", f"_0.{name}", name, droppable=True)


def store(name: str) -> Op:
    return Op("store", f"_1.{name} = _0", name)


# Argument 0 is a `Function`; the others are what it captures.
CLOSURE = Op("closure", droppable=True)


def paste(snippet: object) -> Op:
    return Op("paste", detail=snippet)


STATEMENTS = frozenset({"store", "store_attribute", "store_index", "collect"})
