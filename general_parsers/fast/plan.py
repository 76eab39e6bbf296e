"""What the fast parser knows beforehand of one automaton."""

from functools import lru_cache

from general_parsers.fast.cuts import cutting_states
from general_parsers.fast.exits import Exits
from general_parsers.fast.layout import Layout
from general_parsers.fast.reads import Reads
from general_parsers.semantics import kept_terminals
from general_parsers.theory.automaton import Automaton, State


class FastPlan:
    def __init__(self, automaton: Automaton) -> None:
        self.grammar = grammar = automaton.grammar
        self.layout = Layout(automaton)
        self.exits, self.reads = Exits(self.layout), Reads(self.layout)
        self.cuts = cutting_states(self.layout)
        self._unkept = set(range(grammar.terminal_count)) - kept_terminals(grammar)

    def used(self, state: State) -> tuple[bool, ...]:
        """For each active symbol of `state`, whether some action may read its value."""
        rule, dot = max(state.kernel, key=lambda item: item.dot)
        unused = set() if self.grammar.located else self._unkept
        return (True,) * (state.active - dot) + tuple(s not in unused for s in rule.rhs[:dot])


plan_of = lru_cache(maxsize=1)(FastPlan)
