"""The direct-style LR(k) parser: the parse stack is the stack of calls.

Sperber and Thiemann, "The essence of LR parsing" (1995), Fig. 2, with the improvements of 3.1 and
the semantic actions of 5.2.
"""

from typing import Any

from general_parsers.runtime.run import Rejected, Run
from general_parsers.steps import (
    Input,
    Values,
    accepting,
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
from specializer.annotations import lookup, memoize

STYLE = {"frames": 2, "on_demand": True}

# `result-reduce`: the left side, how many states are still to be left, its value, and the input.
# It is a bare tuple for the reason that the paper makes it a vector (3.1.3).
Result = tuple[int, int, Any, Input]


def parse(automaton: Automaton, start: int, run: Run) -> Any:
    state = lookup(start, dict(enumerate(automaton.starts)))
    _, _, value, _ = parser(state, advance(state, run), bottom(state), run)
    return value


@memoize
def parser(state: State, inp: Input, values: Values, run: Run) -> Result:
    """Parse on from `state`, and return the reduction that leaves it."""
    inp, action = look(state, inp, run), action_of(state)
    while isinstance(action, Lookahead):  # The Trick, once for each level of the trie (3.1.1)
        kind = peek(inp, action.position)
        action = lookup(kind, action.cases, action.default, among=terminal_names(state))
    if action is None:
        raise Rejected
    if isinstance(action, Shift):
        target = goto(state, action.terminal)
        shifted = push(values, value_of(inp), target)
        lhs, dot, value, inp = parser(target, advance(target, run), shifted, run)
    elif action.rule.rhs:
        rule = action.rule
        return rule.lhs, len(rule.rhs) - 1, reduce(state, rule, values, run), inp
    else:
        target = goto(state, action.rule.lhs)
        shifted = push(values, reduce(state, action.rule, values, run), target)
        lhs, dot, value, inp = parser(target, inp, shifted, run)
    # The paper's `act-on`. A state without gotos can only be left, an initial state is never left,
    # and no other has to check for acceptance (3.1.2).
    if nonterminals(state):
        while lhs != accepting(state) if state.symbol is None else dot == 0:
            # The Trick again. One of the gotos must apply, so the last goes untested (3.1.1).
            target = lookup(lhs, gotos(state), among=symbol_names(state))
            lhs, dot, value, inp = parser(target, inp, push(values, value, target), run)
    return lhs, dot - 1, value, inp
