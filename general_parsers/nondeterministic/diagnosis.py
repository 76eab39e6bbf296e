"""Finds the first token that no way of parsing gets past, and exactly what could have come there.

It runs once the parser has run out of ways. It follows all stacks at once, merged into a graph as
in Tomita's algorithm, so unlike the parser it takes polynomial time.
"""

from collections.abc import Iterator
from typing import Any

from general_parsers.diagnosis.recognizer import push
from general_parsers.nondeterministic.plan import Plan
from general_parsers.theory.grammar import END
from specializer.annotations import generalize, memoize

Node = tuple[int, dict[int, Any]]  # a state, and by their identities the nodes below it


def diagnose(plan: Plan, start: int, tokens: Iterator[tuple[int, Any]]) -> tuple[int, int]:
    """The number of the offending token, and the bits of the terminals that were expected."""
    tops: dict[int, Node] = {start: (start, {})}
    position = 0
    while True:
        kind = next(tokens)[0]
        shifted = advance(plan, tops, kind)
        if not shifted or kind == END:
            break
        tops, position = shifted, position + 1
    expected = generalize(0)
    for terminal in generalize(plan.terminals):
        if terminal != kind and advance(plan, tops, terminal):
            expected |= 1 << terminal
    return position, expected


@memoize
def advance(plan: Plan, tops: dict[int, Node], kind: int) -> dict[int, Node]:
    """Make every reduction that `kind` allows, and return the tops after shifting it."""
    shifted: dict[int, Node] = {}
    reduced: dict[int, Node] = {}
    # The reductions that have come down to each node, as their left sides and what is left to pop.
    passing: dict[int, set[tuple[int, int]]] = {}
    fresh = list(tops.values())
    popping: list[tuple[Node, int, int]] = []
    while fresh or popping:
        if fresh:
            node = fresh.pop()
            shifts, reductions = plan.options[plan.options_of[node[0]]]
            if shifts >> kind & 1:
                state = successor(plan, node, kind)
                shifted.setdefault(state, (state, {}))[1][id(node)] = node
            for lookaheads, lhs, length in reductions:
                if lookaheads >> kind & 1:
                    popping.append((node, lhs, length))
            continue
        node, lhs, length = popping.pop()
        passed = passing.setdefault(id(node), set())
        if (lhs, length) in passed:
            continue
        passed.add((lhs, length))
        if length:
            for below in node[1].values():
                popping.append((below, lhs, length - 1))
            continue
        state = successor(plan, node, lhs)
        if state not in reduced:
            reduced[state] = state, {}
            fresh.append(reduced[state])
        reduced[state][1][id(node)] = node
        for lhs, length in passing.get(id(reduced[state]), ()):  # they have one more way down
            if length:
                popping.append((node, lhs, length - 1))
    return shifted


def successor(plan: Plan, node: Node, symbol: int) -> int:
    return push(plan.tables, (node[0], None, 0), symbol)[0]
