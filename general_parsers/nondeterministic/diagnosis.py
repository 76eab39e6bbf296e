"""Finds the first token that no stack gets past, and exactly what could have come there."""

from collections.abc import Iterator
from typing import Any

from general_parsers.nondeterministic.graph import Node, reduce_all, viable
from general_parsers.nondeterministic.moves import shift_target
from general_parsers.nondeterministic.plan import Plan
from general_parsers.theory.grammar import END


def diagnose(plan: Plan, start: int, tokens: Iterator[tuple[int, Any]]) -> tuple[int, int]:
    """Return the number of the offending token, and the bits of the expected terminals."""
    heads: list[Node] = [(start, 0, None, None)]
    position = 0
    while True:
        kind = next(tokens)[0]
        shifted: dict[int, Node] = {}
        for top in reduce_all(plan, heads, 1 << kind, (kind, None), False, None)[0]:
            if kind != END and plan.shiftable[top[0]] >> kind & 1:
                state = shift_target(plan, top[0], kind)
                shifted.setdefault(state, [state, None]).extend((top, None))
        if not shifted:
            return position, viable(plan, heads, None) & ~(1 << kind)
        heads, position = list(shifted.values()), position + 1
