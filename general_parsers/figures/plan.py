"""What a build gives the figures. Their lexer and diagnosis rest on the usual automaton."""

from typing import NamedTuple

from general_parsers.plans import AutomatonPlan
from general_parsers.theory.automaton import State
from general_parsers.theory.grammar import Grammar
from general_parsers.theory.item_sets import Given, Items, LrItem, spelled
from specializer.lazy import cached_property


class GrammarAndK(NamedTuple):
    grammar: Grammar
    k: int
    given: Given


class FigurePlan(AutomatonPlan):
    methods = ("lr", "slr", "lalr")  # IELR has several states with the same items

    @cached_property
    def static(self) -> GrammarAndK:
        automaton = self.automaton
        states = {spelled(items_of(state), automaton.sets): state for state in automaton.states}
        given = Given(states, has_actions=automaton.method != "lr" and automaton.k > 0)
        return GrammarAndK(automaton.grammar, automaton.k, given)


def items_of(state: State) -> Items:
    lookaheads = state.split or (0,) * len(state.kernel)
    return tuple(LrItem(*item, bits) for item, bits in zip(state.kernel, lookaheads, strict=True))
