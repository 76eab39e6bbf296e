"""Notice specialization that will not end, and say which static argument is to blame.

Work is counted in steps, not seconds, so the outcome is the same on every machine.
"""

from __future__ import annotations

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NoReturn

from specializer.core.cursors import LoopCursor
from specializer.errors import NonTermination
from specializer.generating.shapes import Shape
from specializer.generating.values import Closure, Collapsed, Point, SubjectCode

DEFAULT_LIMIT = 20_000


@dataclass(eq=False, slots=True, repr=False)
class Specialization:
    """One specialization of a memoization point."""

    point: Point
    values: Sequence[Any]
    shapes: Sequence[Shape]
    parent: Specialization | None  # the variant whose code asked for this one
    cost: float  # the work that its line of ancestors has taken
    next_check: float


def check(variant: Specialization, limit: int) -> None:
    """Look at a costly line of variants. Stop it if it grows, or is costly beyond all reason."""
    line = _line(variant)
    samples = [line[len(line) // 4], line[len(line) // 2], variant]
    growing = [
        index
        for index in range(len(variant.values))
        if _grows([_magnitude(v.values[index], v.shapes[index]) for v in samples], len(line))
    ]
    if growing and len(line) >= 4:
        _blame(variant.point, growing, samples[1].values, variant.values, "growing")
    if variant.cost > 10 * limit:
        report_change(variant.point, samples[1].values, variant.values)
    variant.next_check = variant.cost * 1.25


def report_too_large(point: Point, index: int, values: Sequence[Any]) -> NoReturn:
    _blame(point, [index], values, values, "growing")


def report_change(
    where: Point | SubjectCode, before: Sequence[Any], after: Sequence[Any]
) -> NoReturn:
    pairs = enumerate(zip(before, after, strict=True))
    changed = [index for index, (old, new) in pairs if _differ(old, new)]
    _blame(where, changed, before, after, "changing")


def _line(variant: Specialization) -> list[Specialization]:
    line = []
    ancestor: Specialization | None = variant
    while ancestor is not None:
        if ancestor.point is variant.point:
            line.append(ancestor)
        ancestor = ancestor.parent
    return line[::-1]


def _magnitude(value: Any, shape: Shape) -> Any:
    if isinstance(value, LoopCursor):
        return 0 if value.is_finite else value.index
    return abs(value) if type(value) in (int, float) else shape.size


def _grows(magnitudes: list[Any], count: int) -> bool:
    early, middle, late = magnitudes
    enough = 0 if isinstance(late, float) else max(8, count // 100)
    return bool(early < middle < late and late - early > enough)


def _differ(old: Any, new: Any) -> bool:
    from_core = type(new).__module__.startswith("specializer.core")
    if old is new or from_core:
        return False
    return isinstance(new, tuple) or type(new) not in (int, float, str) or bool(old != new)


def _holds_closure(value: Any) -> bool:
    """Whether a closure is near the top of `value`, which may be too large to go through."""
    parts = [value]
    for part in islice(parts, 1_000):
        parts += part[:8] if isinstance(part, tuple) else ()
    return any(type(part) in (Closure, Collapsed) for part in parts)


def _show(value: Any) -> str:
    if type(value) is int and value.bit_length() > 64:
        return f"a number of {value.bit_length()} bits"
    if isinstance(value, LoopCursor):
        return f"item {value.index}"
    return reprlib.repr(value) if type(value) in (int, float, str) else ""


def _blame(
    where: Point | SubjectCode,
    indexes: list[int],
    before: Sequence[Any],
    after: Sequence[Any],
    verb: str,
) -> NoReturn:
    """Raise `NonTermination`, naming the likeliest of the static arguments at `indexes`."""
    names = where.variables if isinstance(where, Point) else where.signature.names
    hidden = len(after) - len(names)
    indexes = [index for index in indexes if index < len(after)]
    start = f"{where.place}: specialization of `{where.name}` does not end"
    if not indexes:
        raise NonTermination(f"{start}: it repeats itself under static control")
    index = max(
        indexes, key=lambda i: (i >= hidden, bool(names[i - hidden]) if i >= hidden else 0, -i)
    )
    name = (names[index - hidden] if index >= hidden else "") or "a captured value"
    old, new = _show(before[index]), _show(after[index])
    trend = f" (from {old} to {new})" if new and old != new else ""
    if _holds_closure(after[index]):
        advice = "Wrap the closures that go into it in collapse(...), or in generalize(...)"
    else:
        advice = "Make it dynamic with generalize(...); for a closure, use collapse(...)"
    raise NonTermination(f"{start}: the static argument `{name}` keeps {verb}{trend}. {advice}")
