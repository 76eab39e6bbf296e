"""The LALR automaton with Lark's lookaheads, which are more than DeRemer and Pennello's.

Lark lets a nonterminal at the end of a kernel item inherit what follows the item's left side in the
same state, as if the rule had been predicted there. The extra terminals take part in conflicts and
in contextual lexing, so they decide what some grammars accept.
"""

from typing import Any

from lark.parsers.lalr_analysis import IntParseTable, Reduce, Shift

from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import END, Grammar, Rule
from general_parsers.theory.items import Core, Cores
from general_parsers.theory.lalr import Lalr1
from general_parsers.theory.limits import MAX_STATES, Budget
from general_parsers.theory.lookaheads import Lookaheads
from lrmix.lark.grammars import grammar_of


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


def larks_automaton(grammar: Grammar, defaults: bool = True) -> Automaton:
    """Without `defaults`, a wrong token causes only the reductions that it causes in Lark."""
    budget = Budget(grammar.rules[0].position, "LALR(1)", MAX_STATES, None)
    construction = LarksLalr(Cores(grammar, budget).starts, Lookaheads(grammar, 1, budget))
    automaton = Automaton(construction, "lalr", 1)
    for state in () if defaults else automaton.states:
        state.withdraw_default()
    return automaton


def parse_table(owner: Any) -> Any:
    """The automaton in Lark's format. The states have the numbers that residual code gives them."""
    grammar = grammar_of(owner)
    automaton, accepting = larks_automaton(grammar), len(grammar.starts)
    names = ["$END", *(symbol.name for symbol in grammar.symbols[1:])]
    rows: dict[int, dict[str, Any]] = {}
    for state in automaton.states:
        if not state.is_final:
            row = rows[state.number] = {}
            for rule, lookaheads in state.row.reductions:
                action = Reduce, owner.rules[rule.number - accepting]
                row |= {names[kind]: action for kind in automaton.sets.first_terminals(lookaheads)}
            for symbol, target in state.transitions.items():
                if symbol != END:
                    row[names[symbol]] = Shift, target.number
    starts = dict(zip(grammar.starts, automaton.starts, strict=True))
    return IntParseTable(
        rows,
        {names[symbol]: state.number for symbol, state in starts.items()},
        {names[symbol]: state.transitions[symbol].number for symbol, state in starts.items()},
    )
