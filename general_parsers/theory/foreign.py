"""What it takes to build the very table that Lark or PLY would, and to do so at a cold start."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from general_parsers.theory.basics import END, Position
from general_parsers.theory.items import Core
from general_parsers.theory.lalr import Lalr1

if TYPE_CHECKING:
    from general_parsers.theory.grammar import Rule


class GenerousLalr(Lalr1):
    """Lark's and PLY's lookaheads, which are more than DeRemer and Pennello's.

    A nonterminal at the end of a kernel item inherits what follows the item's left side in the same
    state, as if the rule had been predicted there.
    """

    def _walk_rules(self) -> tuple[list[list[int]], dict[Rule, dict[Core, list[int]]]]:
        includes, lookback = super()._walk_rules()
        for origin in self.cores:
            for rule, dot in origin.kernel:
                if (goto := self.gotos_from[origin].get(rule.lhs)) is not None:
                    core, head = origin, self._tail(rule)[0]
                    for place, symbol in enumerate(rule.rhs[dot:], dot):
                        if place >= len(head):
                            includes[self.gotos_from[core][symbol]].append(goto)
                        core = core.successors[symbol]
        return includes, lookback


class BareRule:
    """As much of a `Rule` as a table needs."""

    position, precedence = Position("", 1, 1), None

    def __init__(self, number: int, lhs: int, rhs: tuple[int, ...], priority: int = 0) -> None:
        self.number, self.lhs, self.rhs, self.priority = number, lhs, rhs, priority


class BareGrammar:
    """As much of a `Grammar` as a table needs. A cold start then does without that class."""

    token_actions = ()

    def __init__(
        self,
        terminals: Iterable[str],
        rules: Sequence[tuple[str, Sequence[str], int]],
        starts: Sequence[str],
    ) -> None:
        """`terminals` begin with the three of basics.py. A rule has its sides and a priority.

        A nonterminal that has no rule is a `KeyError`.
        """
        self.symbols = [*dict.fromkeys(terminals)]
        self.terminal_count = accept = len(self.symbols)
        self.symbols += ["$accept", *dict.fromkeys(lhs for lhs, _, _ in rules)]
        numbers = {name: number for number, name in enumerate(self.symbols)}
        self.starts = [numbers[start] for start in starts]
        self.rules = [BareRule(n, accept, (start, END)) for n, start in enumerate(self.starts)]
        for lhs, names, priority in rules:
            rhs = tuple([numbers[name] for name in names])
            self.rules.append(BareRule(len(self.rules), numbers[lhs], rhs, priority))

    def is_terminal(self, symbol: int) -> bool:
        return symbol < self.terminal_count
