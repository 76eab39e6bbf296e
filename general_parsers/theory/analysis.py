"""Facts about a grammar that need no automaton: what each symbol can derive."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from general_parsers.theory.basics import INVALID

if TYPE_CHECKING:
    from general_parsers.theory.grammar import Grammar, Rule


def rules_by_lhs(grammar: Grammar) -> list[list[Rule]]:
    """The rules of each symbol; terminals have none."""
    table: list[list[Rule]] = [[] for _ in grammar.symbols]
    for rule in grammar.rules:
        table[rule.lhs].append(rule)
    return table


def rules_by_use(grammar: Grammar) -> list[list[Rule]]:
    """The rules that have each symbol on their right side, once for each time."""
    table: list[list[Rule]] = [[] for _ in grammar.symbols]
    for rule in grammar.rules:
        for symbol in rule.rhs:
            table[symbol].append(rule)
    return table


def nullable(grammar: Grammar) -> frozenset[int]:
    """The nonterminals that derive the empty string."""
    return _deriving(grammar, ())


def productive(grammar: Grammar) -> frozenset[int]:
    """The symbols that derive some string of terminals."""
    return _deriving(grammar, range(grammar.terminal_count))


def _deriving(grammar: Grammar, alphabet: Iterable[int]) -> frozenset[int]:
    missing = [len(rule.rhs) for rule in grammar.rules]
    uses = rules_by_use(grammar)
    found: set[int] = set()
    pending = [*alphabet, *(rule.lhs for rule in grammar.rules if not rule.rhs)]
    while pending:
        symbol = pending.pop()
        if symbol not in found:
            found.add(symbol)
            for rule in uses[symbol]:
                missing[rule.number] -= 1
                if not missing[rule.number]:
                    pending.append(rule.lhs)
    return frozenset(found)


class Shortest:
    """For each symbol, the length of its shortest sentence and the rule that begins deriving it.

    Knuth, "A generalization of Dijkstra's algorithm" (1977).
    """

    # No input contains `error` or the end of the input, so they are the last resort.
    UNWRITABLE = 10**6

    def __init__(self, grammar: Grammar) -> None:
        """Settle the symbols in the order of their lengths."""
        from heapq import heapify, heappop, heappush  # a first start has no use for it

        self.lengths: dict[int, int] = {}
        self.rules: dict[int, Rule] = {}
        missing = [len(rule.rhs) for rule in grammar.rules]
        uses = rules_by_use(grammar)
        heap = [
            (1 if t > INVALID else self.UNWRITABLE, -1, t) for t in range(grammar.terminal_count)
        ]
        heap += [(0, rule.number, rule.lhs) for rule in grammar.rules if not rule.rhs]
        heapify(heap)
        while heap:
            length, number, symbol = heappop(heap)
            if symbol in self.lengths:
                continue
            self.lengths[symbol] = length
            if number >= 0:
                self.rules[symbol] = grammar.rules[number]
            for rule in uses[symbol]:
                missing[rule.number] -= 1
                if not missing[rule.number]:
                    heappush(heap, (self.length(rule.rhs), rule.number, rule.lhs))

    def length(self, symbols: Iterable[int]) -> int:
        return sum(self.lengths[symbol] for symbol in symbols)

    def sentence(self, symbols: Sequence[int]) -> list[int]:
        terminals = []
        pending = list(reversed(symbols))
        while pending:
            symbol = pending.pop()
            if symbol not in self.rules:
                terminals.append(symbol)
            elif self.lengths[symbol]:
                pending += reversed(self.rules[symbol].rhs)
        return terminals


def useful_rules(grammar: Grammar) -> list[Rule]:
    """The rules that take part in deriving some sentence."""
    finishing = productive(grammar)
    rules_of = rules_by_lhs(grammar)
    reached = [grammar.rules[0].lhs]
    seen = set(reached)
    useful = []
    for symbol in reached:
        for rule in rules_of[symbol]:
            if finishing.issuperset(rule.rhs):
                useful.append(rule)
                reached.extend(set(rule.rhs) - seen)
                seen.update(rule.rhs)
    return sorted(useful, key=lambda rule: rule.number)


def without_actions(grammar: Grammar) -> Grammar:
    """The same language, only recognized: every value is None and no code is left."""
    from dataclasses import replace

    from general_parsers.theory.grammar import Keep  # see basics.py

    accepting = len(grammar.starts)
    rules = tuple(
        replace(rule, action=Keep(0 if rule.number < accepting else None), tracking=None)
        for rule in grammar.rules
    )
    codeless = replace(grammar, prologue="", epilogue="", parameters=(), initial_actions=())
    return replace(codeless, rules=rules, located=frozenset())
