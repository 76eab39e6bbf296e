"""Yacc's precedence declarations as restrictions on lookaheads, found without an LR automaton.

Yacc weighs a finished rule against a terminal that another rule of the same state could shift. Some
such competitors are in every state that has the rule, which the grammar alone shows. For those, the
loser is ruled out: the rule may not end before the terminal, or the competitor may not go on with
it. Where only one operand's competitors lose, that operand becomes a variant of its nonterminal.

So this removes no parse that Yacc's precedence leaves open, and for operators and the dangling
`else` it removes the same ones.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from general_parsers.theory.analysis import nullable
from general_parsers.theory.digraph import digraph
from general_parsers.theory.grammar import Grammar, Rule
from general_parsers.theory.lookaheads import bit_set
from general_parsers.theory.precedence import verdict

Prefix = tuple[int, ...]
Bans = dict[tuple[int, Prefix], int]  # terminals that may not follow a beginning of a left side


class RestrictedSymbol(NamedTuple):
    """A symbol, with bans on its own rules and on those that it begins with."""

    symbol: int
    bans: tuple[tuple[tuple[int, Prefix], int], ...] = ()


class Restrictions:
    """The lookaheads that precedence bans in each rule. Sets of symbols are bit masks."""

    def __init__(self, grammar: Grammar, rules: list[Rule]) -> None:
        """Weigh each of `rules` that has a precedence."""
        self.grammar, self.rules = grammar, rules
        self.rules_of: list[list[Rule]] = [[] for _ in grammar.symbols]
        edges: list[list[int]] = [[] for _ in grammar.symbols]
        for rule in rules:
            self.rules_of[rule.lhs].append(rule)
            edges[rule.lhs] += rule.rhs[:1]
        self.corners = digraph(edges, [1 << symbol for symbol in range(len(edges))])
        self.everywhere: Bans = {}
        self.in_operand: dict[tuple[Rule, int], Bans] = {}
        self.not_before: dict[Rule, int] = {}
        ranked = [rule for rule in rules if rule.precedence]
        if ranked:
            self.empty = bit_set(nullable(grammar))
            self.competitors = self._competitors()
            self.companions = self._companions()
            self.followers = self._sure_followers()
            self.due_after = [0] * len(edges)
            for rule, place, symbol in self._uses():
                self.due_after[rule.rhs[place - 1]] |= self.corners[symbol] if place else 0
            self.beaten: dict[Rule, int] = {}  # by each rule that has been weighed
        for rule in ranked:
            self._weigh(rule)

    def apply(
        self, rule: Rule, within: RestrictedSymbol
    ) -> tuple[list[RestrictedSymbol], tuple[int, ...]]:
        """Return the symbols of `rule`, and the bans before each of them and at its end."""
        inherited = dict(within.bans)
        variants, bans = [], []
        for place, symbol in enumerate(rule.rhs):
            key = rule.lhs, rule.rhs[:place]
            ban = self.everywhere.get(key, 0) | inherited.get(key, 0)
            # After an empty symbol, the terminal would be shifted in another state.
            at_once = ban and not self.corners[symbol] & self.empty
            bans.append(ban & self._leading(symbol) if at_once else 0)
            passed = dict(self.in_operand.get((rule, place), {}))
            for key, mask in inherited.items() if place == 0 else ():
                if self.corners[symbol] >> key[0] & 1:
                    passed[key] = passed.get(key, 0) | mask
            new = ((key, mask & ~self.everywhere.get(key, 0)) for key, mask in passed.items())
            variants.append(RestrictedSymbol(symbol, tuple(sorted(ban for ban in new if ban[1]))))
        return variants, (*bans, self.not_before.get(rule, 0))

    def _weigh(self, rule: Rule) -> None:
        """Note the bans that follow from the precedence of `rule`, for it and its competitors."""
        symbols = self.grammar.symbols[: self.grammar.terminal_count]
        verdicts = [verdict(rule.precedence, symbol.precedence) for symbol in symbols]
        stronger = bit_set(t for t, v in enumerate(verdicts) if v in ("shift", "error"))
        weaker = bit_set(t for t, v in enumerate(verdicts) if v in ("reduce", "error"))
        weaker &= self.followers[rule.lhs]
        contested = 0
        for lhs, terminals in self.competitors.get(rule.rhs, {}).items():
            if self.companions[rule.lhs] >> lhs & 1:
                contested |= terminals
            if self.companions[lhs] >> rule.lhs & 1:
                key = lhs, rule.rhs
                self.everywhere[key] = self.everywhere.get(key, 0) | terminals & weaker
        for place, operand in enumerate(rule.rhs):
            for lhs, terminals in self.competitors.get(rule.rhs[place:], {}).items():
                if self.corners[operand] >> lhs & 1:
                    contested |= terminals
                    bans = self.in_operand.setdefault((rule, place), {})
                    bans[lhs, rule.rhs[place:]] = terminals & weaker
        # In Bison, a shift that an earlier rule has beaten no longer beats this one.
        for earlier, beaten in self.beaten.items() if contested & stronger else ():
            if self._may_end_together(earlier, rule):
                contested &= ~beaten
        self.not_before[rule] = contested & stronger
        self.beaten[rule] = bit_set(t for t, v in enumerate(verdicts) if v == "reduce")

    def _may_end_together(self, *rules: Rule) -> bool:
        short, long = sorted(rules, key=lambda rule: len(rule.rhs))
        extra = len(long.rhs) - len(short.rhs)
        if long.rhs[extra:] != short.rhs:
            return False
        return not extra or bool(self.due_after[long.rhs[extra - 1]] >> short.lhs & 1)

    def _leading(self, symbol: int) -> int:
        """Return the terminals that can be shifted at once where `symbol` is due."""
        return self.corners[symbol] & (1 << self.grammar.terminal_count) - 1

    def _uses(self) -> Iterator[tuple[Rule, int, int]]:
        return ((rule, place, s) for rule in self.rules for place, s in enumerate(rule.rhs))

    def _competitors(self) -> dict[Prefix, dict[int, int]]:
        """Return the terminals that each beginning of a rule, with its left side, can shift."""
        competitors: dict[Prefix, dict[int, int]] = {}
        for rule, place, symbol in self._uses():
            sides = competitors.setdefault(rule.rhs[:place], {})
            sides[rule.lhs] = sides.get(rule.lhs, 0) | self._leading(symbol)
        return competitors

    def _companions(self) -> list[int]:
        """Return, for each nonterminal, those that are due in every state in which it is."""
        return self._in_every_use(
            self.corners, lambda found, rule, place: 0 if place else found[rule.lhs]
        )

    def _sure_followers(self) -> list[int]:
        """Return, for each nonterminal, the terminals that can follow it wherever it is due."""
        recursive = [0] * len(self.corners)
        for rule in self.rules:
            if len(rule.rhs) > 1 and self.companions[rule.rhs[0]] >> rule.lhs & 1:
                recursive[rule.rhs[0]] |= self._leading(rule.rhs[1])

        def after(found: list[int], rule: Rule, place: int) -> int:
            terminals = 0
            for symbol in rule.rhs[place + 1 :]:
                terminals |= self._leading(symbol)
                if not self.empty >> symbol & 1:
                    return terminals
            return terminals | found[rule.lhs]

        return self._in_every_use(recursive, after)

    def _in_every_use(
        self, anyway: list[int], given: Callable[[list[int], Rule, int], int]
    ) -> list[int]:
        """Return the largest sets within `anyway` and what each use of a symbol gives."""
        found = [(1 << len(anyway)) - 1] * len(anyway)
        goal = self.grammar.rules[0].lhs
        found[goal] = anyway[goal] if len(self.grammar.starts) == 1 else 0
        changed = True
        while changed:
            changed = False
            for rule, place, symbol in self._uses():
                narrowed = found[symbol] & (anyway[symbol] | given(found, rule, place))
                changed |= narrowed != found[symbol]
                found[symbol] = narrowed
        return found
