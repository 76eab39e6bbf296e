"""Refuses automata that make no deterministic parser."""

from general_parsers.theory.automaton import Automaton
from general_parsers.theory.conflicts import conflicts
from general_parsers.theory.grammar import GrammarError
from general_parsers.theory.loops import find_loop
from general_parsers.theory.notation import show_rule, show_symbols


def require_deterministic(automaton: Automaton) -> None:
    """Raise `GrammarError` unless the conflicts are settled in a way that gives a usable parser."""
    if automaton.grammar.dialect == "lark":
        _refuse_reduce_reduce(automaton)
    if loop := find_loop(automaton):
        grammar = automaton.grammar
        when = f" before {show_symbols(grammar, loop.lookahead)}" if loop.lookahead else ""
        raise GrammarError(
            loop.rule.position,
            f"the parser could come back to `{show_rule(grammar, loop.rule)}` for ever{when}: "
            "remove the recursion that reads no input, or use --style gll",
        )


def _refuse_reduce_reduce(automaton: Automaton) -> None:
    grammar = automaton.grammar
    for conflict in conflicts(automaton):
        if conflict.reduce_reduce:
            first, second = conflict.rules[:2]
            ahead = show_symbols(grammar, conflict.lookaheads[0])
            raise GrammarError(
                second.position,
                f"reduce/reduce conflict on {ahead} between `{show_rule(grammar, first)}` and "
                f"`{show_rule(grammar, second)}`: give one rule a higher priority, or see "
                "`lrmix check`",
            )
