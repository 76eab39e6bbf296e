"""What a build gives the figures. The lexer and the diagnosis rest on an automaton; they do not."""

from typing import NamedTuple

from general_parsers.plans import AutomatonPlan
from general_parsers.theory.automaton import State, decide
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
        states = {items_of(state): state for state in automaton.states}
        is_canonical = automaton.method == "lr" or automaton.k == 0
        given = Given(
            numbers={spelled(items, automaton.sets): s.number for items, s in states.items()},
            contexts={items: state.context for items, state in states.items() if state.context},
            actions=None if is_canonical else {items: decide(s) for items, s in states.items()},
        )
        return GrammarAndK(automaton.grammar, automaton.k, given)


def items_of(state: State) -> Items:
    lookaheads = state.split or (0,) * len(state.kernel)
    return tuple(LrItem(*item, bits) for item, bits in zip(state.kernel, lookaheads, strict=True))
