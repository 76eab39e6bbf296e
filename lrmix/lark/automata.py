"""The LALR automaton with Lark's lookaheads, which are more than DeRemer and Pennello's.

Lark lets a nonterminal at the end of a kernel item inherit what follows the item's left side in the
same state, as if the rule had been predicted there. The extra terminals take part in conflicts and
in contextual lexing, so they decide what some grammars accept.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from general_parsers.theory.bare_grammar import BareGrammar
from general_parsers.theory.basics import END
from general_parsers.theory.items import Core, Cores
from general_parsers.theory.lalr import Lalr1
from general_parsers.theory.limits import Budget, TooLarge
from general_parsers.theory.lookaheads import Lookaheads, members
from general_parsers.theory.precedence import Row, resolve
from lrmix.imports import import_whole
from lrmix.lark.compiled import Table

if TYPE_CHECKING:
    from general_parsers.theory.automaton import Automaton
    from general_parsers.theory.grammar import Grammar, Rule


class LarksLalr(Lalr1):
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


def bare_grammar(described: list[Any], starts: list[str]) -> BareGrammar:
    used = (name for _, rhs, *_ in described for name, filtered in rhs if filtered is not None)
    rules = [
        (str(lhs), [name for name, _ in symbols], priority or 0)
        for lhs, symbols, _, _, (_, _, priority, _, _) in described
    ]
    return BareGrammar(["$END", "$error", "$invalid", *used], rules, starts)


def construction_for(given: Grammar | BareGrammar) -> LarksLalr:
    grammar = cast("Grammar", given)
    budget = Budget(grammar.rules[0].position, "LALR(1)")
    return LarksLalr(Cores(grammar, budget).starts, Lookaheads(grammar, 1, budget))


def larks_automaton(grammar: Grammar | BareGrammar, defaults: bool = True) -> Automaton:
    """Return the automaton. Without `defaults`, a wrong token causes only Lark's reductions."""
    make = import_whole("general_parsers.theory.automaton").Automaton
    automaton: Automaton = make(construction_for(grammar), "lalr", 1)
    for state in () if defaults else automaton.states:
        state.withdraw_default()
    return automaton


def table_of(described: list[Any], starts: list[str]) -> Table | None:
    """Return the table, or None for a grammar that is at fault or too large: that is for Lark."""
    try:
        grammar = bare_grammar(described, starts)
        construction = construction_for(grammar)
    except (KeyError, TooLarge):
        return None
    if any(map(grammar.is_terminal, grammar.starts)):
        return None
    names = grammar.symbols
    numbers = {core: number for number, core in enumerate(construction.cores)}
    named: dict[int, list[str]] = {}  # sets of lookaheads, which many states share
    rows = []
    for core in construction.cores:
        reductions = resolve(construction.row(core, ()), construction.sets).reductions
        if Row(0, reductions).contested:
            return None
        row = {
            names[symbol]: numbers[to] for symbol, to in core.successors.items() if symbol != END
        }
        for rule, lookaheads in reductions:
            if rule.number >= len(starts):
                if lookaheads not in named:
                    named[lookaheads] = [names[kind] for kind in members(lookaheads)]
                row = dict.fromkeys(named[lookaheads], ~(rule.number - len(starts))) | row
        rows.append(row)
    first = {
        str(start): numbers[core] for start, core in zip(starts, construction.starts, strict=True)
    }
    return rows, first, {start: rows[state][start] for start, state in first.items()}


def endless_run(described: list[Any], starts: list[str]) -> str | None:
    """Return how the parser could go on reducing for ever, if it could."""
    loops, grammar = import_whole("general_parsers.theory.loops"), bare_grammar(described, starts)
    if not any(loops.silent_recursion(grammar, grammar.rules)):
        return None
    if (loop := loops.find_loop(larks_automaton(grammar, defaults=False))) is None:
        return None
    lhs, *rhs = (grammar.symbols[symbol] for symbol in (loop.rule.lhs, *loop.rule.rhs))
    return f"the parser could come back to `{lhs}: {' '.join(rhs)}` for ever"
