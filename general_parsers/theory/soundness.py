"""Refuses automata that make no deterministic parser."""

from general_parsers.theory.automaton import Automaton
from general_parsers.theory.conflicts import conflicts
from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.notation import show_rule, show_symbol


def require_deterministic(automaton: Automaton) -> None:
    """Raise `GrammarError` unless the conflicts are settled in a way that gives a usable parser."""
    if automaton.grammar.dialect == "lark":
        _refuse_reduce_reduce(automaton)


def _refuse_reduce_reduce(automaton: Automaton) -> None:
    grammar = automaton.grammar
    for conflict in conflicts(automaton):
        if conflict.reduce_reduce:
            first, second = conflict.rules[:2]
            ahead = " ".join(show_symbol(grammar, terminal) for terminal in conflict.lookaheads[0])
            raise GrammarError(
                second.position,
                f"reduce/reduce conflict on {ahead} between `{show_rule(grammar, first)}` and "
                f"`{show_rule(grammar, second)}`: give one rule a higher priority, or see "
                "`lrmix check`",
            )
