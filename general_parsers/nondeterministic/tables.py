"""LR tables in which conflicts stay open."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

from general_parsers.runtime.search.branching import SPLIT
from general_parsers.runtime.search.lattice import SEVERAL
from general_parsers.theory.automaton import Automaton, State
from general_parsers.theory.grammar import END, ERROR, INVALID, Grammar
from general_parsers.theory.lookaheads import bit_set, members
from general_parsers.theory.precedence import Row

# An action is a state to shift into, `~rule` for a reduction, or SPLIT if there is not just one.
Actions = dict[int, int]
# A reduction in the graph: the bits of its lookaheads, its rule, and that rule's length.
Option = tuple[int, int, int]
# Where a nonterminal leads: from a few states elsewhere, and from all others to its usual target.
Goto = tuple[dict[int, int], int]
SHIFTING = -1  # stands in the place of a rule's number


def open_row(state: State) -> Row:
    """Return the actions to try. For Earley's parser, priorities rule none of them out."""
    return state.candidates if state.automaton.grammar.earley else state.row


def first_tokens(state: State) -> Row:
    """Return the row by the first token ahead: the others only rule out what fails anyway."""

    def firsts(lookaheads: int) -> int:
        return bit_set(state.automaton.sets.first_terminals(lookaheads)) & ~(1 << INVALID)

    if state.is_final:
        return Row(0, ((state.kernel[0].rule, 1 << END),))
    row = open_row(state)
    reductions = tuple((rule, firsts(bits & ~row.errors)) for rule, bits in row.reductions)
    return Row(firsts(row.shifts), reductions, firsts(row.errors))


def acceptable_bits(row: Row) -> int:
    bits = row.shifts
    for _, lookaheads in row.reductions:
        bits |= lookaheads
    return bits & ~(1 << ERROR)


def actions_in(
    state: State, row: Row, looping: set[int], is_dynamic: bool, lexer_fails: bool
) -> tuple[Actions, int, Actions]:
    """Return a state's row, its default action, and its preferred actions."""
    actions: Actions = {}
    doubtful = row.contested | row.errors | (1 << END if looping else 0)
    for rule, lookaheads in reversed(row.reductions):
        actions |= dict.fromkeys(members(lookaheads), ~rule.number)
        if rule.lhs in looping:  # only the graph notices that the parser has been here before
            doubtful |= lookaheads
    actions |= {kind: state.transitions[kind].number for kind in members(row.shifts)}
    actions.pop(ERROR, None)
    preferred = {kind: actions[kind] for kind in members(doubtful) if kind in actions}
    actions |= dict.fromkeys(members(doubtful & ~(1 << ERROR)), SPLIT)
    usual = row.reductions[0][0] if state.is_final else state.default_reduction
    default = SPLIT if usual is None or looping else ~usual.number
    may_be_no_token = is_dynamic or (lexer_fails and set(actions.values()) - {default})
    if default != SPLIT and may_be_no_token:
        actions[SEVERAL if is_dynamic else ERROR] = SPLIT
    return {kind: a for kind, a in sorted(actions.items()) if a != default}, default, preferred


def options_in(grammar: Grammar, row: Row, actions: Actions, default: int) -> tuple[Option, ...]:
    """Return a state's reductions, each with the bits of its lookaheads.

    Where `error` rules may recover, each terminal has a second bit, above all the first ones: that
    of the default reductions which come before an error at it.
    """
    options = {rule.number: bits & ~(1 << ERROR) for rule, bits in row.reductions}
    if grammar.glr and grammar.recovers and ~default in options:
        count = grammar.terminal_count
        options[~default] |= ((1 << count) - 1 & ~bit_set(actions)) << count
    found = [(bits, rule, len(grammar.rules[rule].rhs)) for rule, bits in options.items() if bits]
    return (*found, (1 << END, len(grammar.rules), 0)) if row.shifts & 1 << END else (*found,)


def gotos_of(automaton: Automaton) -> dict[int, Goto]:
    grammar = automaton.grammar
    symbols = (END, *range(grammar.terminal_count, len(grammar.symbols)))
    targets: dict[int, dict[int, int]] = {symbol: {} for symbol in symbols}
    for state in automaton.states:
        for symbol, target in state.transitions.items():
            if symbol in targets:
                targets[symbol][state.number] = target.number
    gotos = {}
    for symbol, by_state in targets.items():
        counts = Counter(by_state.values())
        usual = max(counts, key=counts.__getitem__, default=len(automaton.states))
        gotos[symbol] = {state: to for state, to in by_state.items() if to != usual}, usual
    return gotos


def vetoes_in(state: State) -> list[tuple[int, ...]]:
    before, after, sets = state.candidates, open_row(state), state.automaton.sets
    if sets.k == 1 or before == after:
        return []
    lost = {SHIFTING: before.shifts & ~after.shifts}
    for (rule, had), (_, has) in zip(before.reductions, after.reductions, strict=True):
        lost[rule.number] = had & (~has | after.errors)
    return [(state.number, rule, *string) for rule in lost for string in sets.strings(lost[rule])]


def following_bits(automaton: Automaton, wanted: list[int]) -> list[int]:
    """Return the bits of the terminals that can follow each terminal."""
    following = [0] * automaton.grammar.terminal_count
    for state, bits in zip(automaton.states, wanted, strict=True):
        if state.symbol is not None and automaton.grammar.is_terminal(state.symbol):
            following[state.symbol] |= bits
    return following


def shared_rows(rows: Any) -> tuple[Any, ...]:
    """Return `rows` with equal ones as one object, which a module then spells out once."""
    known: dict[Hashable, Any] = {}
    return tuple(known.setdefault(tuple(r.items()) if type(r) is dict else r, r) for r in rows)
