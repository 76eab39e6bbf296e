"""An item as the typed parser sees it: the types of the values that it has yet to be given."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from general_parsers.theory.grammar import INVALID, BuildNode, Grammar, Keep, Rule
from general_parsers.theory.notation import name_of_place, show_rule, variable_name


class Types:
    """Each symbol's type: a class, or a declaration's text."""

    def __init__(self, grammar: Grammar) -> None:
        """Work out each symbol's type, and which mid-rule actions run late."""
        actions = [rule.action for rule in grammar.rules[len(grammar.starts) :]]
        # Where a grammar's own actions do not run, its tags say nothing about the values.
        is_typed = (
            any(symbol.value_type for symbol in grammar.symbols)
            and not any(isinstance(action, BuildNode) for action in actions)
            and any(action != Keep(None) for action in actions)
        )
        self.declared: list[object] = [
            symbol.value_type or (str if INVALID < number < grammar.terminal_count else object)
            for number, symbol in enumerate(grammar.symbols)
        ]
        for untyped in grammar.located if is_typed else range(len(grammar.symbols)):
            self.declared[untyped] = Any
        # A mid-rule action that reads earlier values is run late, by the item that holds them.
        reaching = [rule for rule in grammar.rules if rule.reach > len(rule.rhs)]
        places: dict[int, list[int]] = {rule.lhs: [] for rule in reaching}
        for rule in grammar.rules:
            for place, symbol in enumerate(rule.rhs):
                places.get(symbol, []).append(place)
        sizes = Counter(rule.lhs for rule in grammar.rules)
        self.reads_below = not all(
            not rule.rhs
            and sizes[rule.lhs] == len(places[rule.lhs]) == 1
            and places[rule.lhs][0] >= rule.reach
            for rule in reaching
        )
        # If some action reads further, all states keep values, without types, and none is late.
        self.late = {} if self.reads_below else {rule.lhs: rule for rule in reaching}

    def passed(self, symbol: int) -> object:
        return "None" if symbol in self.late else self.declared[symbol]


types_of = lru_cache(maxsize=1)(Types)


@dataclass(frozen=True)
class Place:
    grammar: Grammar
    rule: Rule
    dot: int

    @property
    def is_complete(self) -> bool:
        return self.dot == len(self.rule.rhs)

    @property
    def next(self) -> "Place":
        return Place(self.grammar, self.rule, self.dot + 1)

    @property
    def next_type(self) -> object:
        return types_of(self.grammar).passed(self.rule.rhs[self.dot])

    @property
    def next_name(self) -> str:
        return variable_name(self.grammar, self.rule.rhs[self.dot])

    @property
    def late_action(self) -> Rule | None:
        return types_of(self.grammar).late.get(self.rule.rhs[self.dot])

    @property
    def late_type(self) -> object:
        return types_of(self.grammar).declared[self.rule.rhs[self.dot]]

    @property
    def result_type(self) -> object:
        return types_of(self.grammar).declared[self.rule.lhs]

    @property
    def residual_name(self) -> str:
        return name_of_place(self.grammar, self.rule, self.dot)

    @property
    def residual_comment(self) -> str:
        return show_rule(self.grammar, self.rule, self.dot)
