"""The conflicts that precedence leaves open, counted as Bison counts them."""

from typing import NamedTuple

from general_parsers.theory.automaton import Automaton, State
from general_parsers.theory.grammar import ERROR, INVALID, Rule
from general_parsers.theory.lookaheads import String
from general_parsers.theory.precedence import winners


class Conflict(NamedTuple):
    """On each of `lookaheads`, `state` can reduce each of `rules`, and perhaps shift."""

    state: State
    lookaheads: tuple[String, ...]
    shifts: bool
    rules: tuple[Rule, ...]

    @property
    def shift_reduce(self) -> int:
        return len(self.lookaheads) if self.shifts else 0

    @property
    def reduce_reduce(self) -> int:
        return len(self.lookaheads) * (len(self.rules) - 1)


def conflicts(automaton: Automaton) -> list[Conflict]:
    return [conflict for state in automaton.states for conflict in conflicts_in(state)]


def conflicts_in(state: State) -> list[Conflict]:
    row, sets = state.row, state.automaton.sets
    contested = row.contested
    if state.automaton.k == 0:  # "whatever comes next" includes tokens that cannot come
        contested &= ~(1 << INVALID | 1 << ERROR)
    if not contested:
        return []
    rules: dict[String, list[Rule]] = {}
    for rule, lookaheads in row.reductions:
        for string in sets.strings(lookaheads & contested):
            rules.setdefault(string, []).append(rule)
    shifted = set(sets.strings(row.shifts & contested))
    groups: dict[tuple[bool, tuple[Rule, ...]], list[String]] = {}
    for string in sorted(rules):
        groups.setdefault((string in shifted, tuple(rules[string])), []).append(string)
    return [Conflict(state, tuple(strings), *actions) for actions, strings in groups.items()]


def count_conflicts(automaton: Automaton) -> tuple[int, int]:
    """The numbers of shift/reduce and of reduce/reduce conflicts."""
    found = conflicts(automaton)
    return sum(c.shift_reduce for c in found), sum(c.reduce_reduce for c in found)


def never_reduced(automaton: Automaton) -> list[Rule]:
    """The rules that lose every conflict they are in, or whose states precedence has cut off."""
    rows = (winners(state.row) for state in automaton.states)
    reduced = {rule for row in rows for rule, lookaheads in row.reductions if lookaheads}
    rules = automaton.grammar.rules[len(automaton.starts) :]
    return [rule for rule in rules if rule not in reduced]
