"""The LALR automaton with Lark's lookaheads, which are more than DeRemer and Pennello's.

Lark lets a nonterminal at the end of a kernel item inherit what follows the item's left side in the
same state, as if the rule had been predicted there. The extra terminals take part in conflicts and
in contextual lexing, so they decide what some grammars accept.
"""

from general_parsers.theory.automaton import Automaton
from general_parsers.theory.grammar import Grammar, Rule
from general_parsers.theory.items import Core, Cores
from general_parsers.theory.lalr import Lalr1
from general_parsers.theory.limits import MAX_STATES, Budget
from general_parsers.theory.lookaheads import Lookaheads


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
