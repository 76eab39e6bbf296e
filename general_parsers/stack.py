"""The stack-based LR(k) parser: the stack is a continuation that pops, one entry at a time.

A reconstruction of Mossin's parser from what Sperber and Thiemann, "The essence of LR parsing"
(1995), say of it in sections 1 and 7. To be a fair opponent it has every improvement of theirs that
applies to it, and passes values as their parsers do. Like `cps` it relies on proper tail calls.
"""

from collections.abc import Callable
from typing import Any

from general_parsers.runtime.run import Rejected, Run
from general_parsers.steps import (
    Input,
    Values,
    action_of,
    advance,
    bottom,
    gotos,
    look,
    peek,
    push,
    reduce,
    symbol_names,
    terminal_names,
    value_of,
)
from general_parsers.theory.automaton import (
    Automaton,
    Lookahead,
    Shift,
    State,
    goto,
    nonterminals,
)
from specializer.annotations import generalize, lookup, memoize

STYLE = {"frames": 0, "tail_calls": ("parser",), "on_demand": True}

# Pops so many entries, then goes from the uncovered state over a left side with its value.
Stack = Callable[[int, int, Any, Input], Any]


def parse(automaton: Automaton, start: int, run: Run) -> Any:
    state = lookup(start, dict(enumerate(automaton.starts)))
    return parser(state, advance(state, run), bottom(state), None, run)


@memoize
def parser(state: State, inp: Input, values: Values, below: Any, run: Run) -> Any:
    """Parse on from `state` to the end, and return the value of the start symbol."""

    def enter(target: State, value: Any, inp: Input) -> Any:
        # A static stack would grow under dynamic control, and specialization would not end.
        pushed: Stack = generalize(stack)
        return parser(target, inp, push(values, value, target), pushed, run)

    def stack(count: int, lhs: int, value: Any, inp: Input) -> Any:
        # An initial state is never popped, and one without a goto always is (3.1.2).
        if state.symbol is not None and (not nonterminals(state) or count > 0):
            return below(count - 1, lhs, value, inp)
        # The Trick. One of the gotos must apply, so the last goes untested (3.1.1).
        return enter(lookup(lhs, gotos(state), among=symbol_names(state)), value, inp)

    inp, action = look(state, inp, run), action_of(state)
    while isinstance(action, Lookahead):  # The Trick, once for each level of the trie
        kind = peek(inp, action.position)
        action = lookup(kind, action.cases, action.default, among=terminal_names(state))
    if action is None:
        raise Rejected
    if isinstance(action, Shift):
        target = goto(state, action.terminal)
        return enter(target, value_of(inp), advance(target, run))
    rule = action.rule
    value = reduce(state, rule, values, run)
    if state.is_final:
        return value
    if not rule.rhs:
        return enter(goto(state, rule.lhs), value, inp)
    # The current state is pushed only when it is left for another, so it need not be popped.
    return below(len(rule.rhs) - 1, rule.lhs, value, inp)
