"""The static input of the nondeterministic parser, and the grammars that it has to refuse."""

from collections.abc import Callable
from dataclasses import dataclass

from general_parsers.diagnosis.packing import Numbering, Tables, pack
from general_parsers.lexing.lexicon import Lexicon, build_lexicon
from general_parsers.nondeterministic.deferred import Meaning, meaning_of
from general_parsers.theory.analysis import useful_rules
from general_parsers.theory.automaton import Automaton, State, acceptable
from general_parsers.theory.conflicts import conflicts
from general_parsers.theory.grammar import Grammar, GrammarError
from general_parsers.theory.lookaheads import bit_set, members
from general_parsers.theory.loops import silent_recursion
from general_parsers.theory.notation import show_rule
from general_parsers.theory.soundness import require_deterministic

# The terminals that a state shifts, and for each reduction its terminals, left side and length.
Options = tuple[int, tuple[tuple[int, int, int], ...]]


@dataclass(frozen=True, eq=False)
class Plan:
    automaton: Automaton
    meaning: Meaning
    lexicon: Lexicon
    contexts: tuple[int, ...]  # for the token after each terminal, in any state; or there are none
    # For the diagnosis:
    tables: Tables
    options: tuple[Options, ...]
    options_of: tuple[int, ...]  # by state

    @property
    def terminals(self) -> tuple[int, ...]:
        """Those that an input can have."""
        return tuple(members(self.tables.any_terminal))

    @property
    def size(self) -> int:
        return len(self.automaton.states)


def prepare(grammar: Grammar, build_automaton: Callable[[], Automaton]) -> Plan:
    automaton = build_automaton()
    if conflicts(automaton):
        _refuse_silent_recursion(grammar)
    else:
        require_deterministic(automaton)
    following: list[frozenset[int]] = [frozenset()] * grammar.terminal_count
    if grammar.lexing.contextual:
        for state in automaton.states:
            if state.symbol is not None and grammar.is_terminal(state.symbol):
                following[state.symbol] |= acceptable(state)
    lexicon = build_lexicon(grammar, automaton, following)
    options: Numbering[Options] = Numbering()
    options_of = tuple(options(_options(state)) for state in automaton.states)
    return Plan(
        automaton,
        meaning_of(grammar),
        lexicon,
        lexicon.asked_contexts if any(state.context for state in automaton.states) else (),
        pack(automaton),
        options.items(),
        options_of,
    )


def _options(state: State) -> Options:
    """By the first token of the lookahead: the others only rule out what would fail anyway."""

    def firsts(lookaheads: int) -> int:
        return bit_set(state.automaton.sets.first_terminals(lookaheads))

    row = state.row
    reductions = () if state.is_final else row.reductions
    return firsts(row.shifts), tuple(
        (firsts(lookaheads & ~row.errors), rule.lhs, len(rule.rhs))
        for rule, lookaheads in reductions
    )


def _refuse_silent_recursion(grammar: Grammar) -> None:
    """Trying every action never ends if a symbol derives itself, or does so after empty ones."""
    cycles, hidden = silent_recursion(grammar, useful_rules(grammar))
    if cycles or hidden:
        rule = (cycles or hidden)[0]
        fault = (
            "can derive its own left side and nothing else"
            if cycles
            else "is left-recursive behind symbols that can be empty"
        )
        raise GrammarError(
            rule.position,
            f"`{show_rule(grammar, rule)}` {fault}, so the style nondeterministic would never "
            "end: use --style gll",
        )
