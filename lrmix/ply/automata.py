"""PLY's states and lookaheads, in PLY's order.

Order is part of the result. It settles some conflicts, and programs list the keys of
`parser.action[state]` in their messages.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from general_parsers.theory.analysis import nullable
from general_parsers.theory.basics import END
from general_parsers.theory.digraph import digraph
from general_parsers.theory.items import Core, Cores, Item, Prediction
from general_parsers.theory.limits import Budget
from lrmix.imports import import_whole

if TYPE_CHECKING:
    from general_parsers.theory.grammar import Grammar, Rule

Terminals = dict[int, None]  # a set that keeps its order
NO_LIMIT = 1 << 30  # PLY has no option to raise one


class PlysAutomaton:
    """`items` has the states in the order of their numbers, but none for after the end."""

    def __init__(self, grammar: Grammar, method: str, dot: int | None) -> None:
        """`dot` is the literal '.', if the grammar has it."""
        self.budget = Budget(grammar.rules[0].position, method, NO_LIMIT)
        self.starts = Cores(grammar, self.budget, True).starts
        self.grammar, self.dot = grammar, dot
        self.items: dict[Core, list[Item]] = {}
        self.ahead: dict[Core, list[int]] = {}  # the symbols after the dots
        self._find_states()
        self.reducing = self._slr() if method == "SLR" else self._lalr()

    def _find_states(self) -> None:
        """Go breadth first, by the symbols in a state's rules, wherever in them those stand."""
        found, seen = [*self.starts], {*self.starts}
        closures: dict[Prediction, tuple[list[Item], list[int]]] = {}
        for core in found:
            if (prediction := core.prediction) not in closures:
                rules = [r for lhs in prediction.nonterminals for r in core.cores.rules_of[lhs]]
                symbols = dict.fromkeys(symbol for rule in rules for symbol in rule.rhs)
                closures[prediction] = [Item(rule, 0) for rule in rules], [*symbols]
            predicted, inner = closures[prediction]
            self.items[core] = [*core.kernel, *predicted]
            first = [rule.rhs[dot] for rule, dot in core.kernel if dot < len(rule.rhs)]
            self.ahead[core] = [*dict.fromkeys([*first, *prediction.moves])]
            own = [symbol for rule, _ in core.kernel for symbol in rule.rhs if symbol != END]
            for successor in map(core.successors.get, own + inner):
                if successor and successor not in seen:
                    seen.add(successor)
                    found.append(successor)

    def _slr(self) -> dict[tuple[Core, Rule], Terminals]:
        """PLY counts every rule, and lets the input end after the first rule's left side."""
        theory = import_whole("general_parsers.theory.lookaheads")
        rules, sets = self.grammar.rules[1:], theory.Lookaheads(self.grammar, 1, self.budget)
        seeds = {rule.lhs: 0 for rule in rules} | {rules[0].lhs: sets.at_end}
        follow = sets.spread(seeds, sets.inner_nonterminals)
        return {
            (core, rule): dict.fromkeys(theory.members(follow[rule.lhs]))
            for core in self.items
            for rule in core.completed
        }

    def _lalr(self) -> dict[tuple[Core, Rule], Terminals]:
        """DeRemer and Pennello's relations, as in lalr.py, with three departures of PLY's.

        A kernel item counts for `includes` as if it were predicted. It does so for `lookback` too
        if only literal dots precede its dot. And a cycle of `reads` shares one set to the end.
        """
        count, empty = self.grammar.terminal_count, nullable(self.grammar)
        gotos = [(core, s) for core, ahead in self.ahead.items() for s in ahead if s >= count]
        numbers = {goto: number for number, goto in enumerate(gotos)}
        targets = [core.successors[symbol] for core, symbol in gotos]
        shifted = {
            core: sorted((symbol for symbol in ahead if symbol < count), key=END.__eq__)
            for core, ahead in self.ahead.items()
        }
        reads = [[numbers[to, s] for s in self.ahead[to] if s in empty] for to in targets]
        read = digraph(reads, [dict.fromkeys(shifted[to]) for to in targets])
        includes: list[list[int]] = [[] for _ in gotos]
        lookback: list[tuple[Core, Rule, int]] = []
        for number, (origin, lhs) in enumerate(gotos):
            items = [item for item in origin.kernel if item.rule.lhs == lhs]
            for rule, dot in items + [Item(rule, 0) for rule in origin.cores.rules_of[lhs]]:
                core, rhs = origin, rule.rhs
                for place, symbol in enumerate(rhs[dot:], dot + 1):
                    if symbol >= count and empty.issuperset(rhs[place:]):
                        includes[numbers[core, symbol]].append(number)
                    core = core.successors[symbol]
                if not dot or {*rhs[:dot]} == {self.dot}:
                    lookback.append((core, rule, number))
        follows, found = digraph(includes, read), dict[tuple[Core, "Rule"], Terminals]()
        for core, rule, number in lookback:
            found.setdefault((core, rule), {}).update(follows[number])
        return found
