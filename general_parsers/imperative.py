"""The direct-style LR(k) parser with variables: only one result is ever live, so none is built.

Sperber and Thiemann, "The essence of LR parsing" (1995), Fig. 3, with the improvements of 3.1 and
the semantic actions of 5.2. The paper's global variables belong to one call of `parse` here.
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


def parse(automaton: Automaton, start: int, run: Run) -> Any:
    """Return the value of the start symbol. The variables here stand for a `result-reduce`."""
    initial = lookup(start, dict(enumerate(automaton.starts)))
    inp: Input = advance(initial, run)
    lhs = 0
    value: Any = None

    @memoize
    def parser(state: State, values: Values) -> int:
        """Return how many more states the reduction has to leave."""
        nonlocal inp, lhs, value
        inp, action = look(state, inp, run), action_of(state)
        while isinstance(action, Lookahead):  # The Trick, once for each level of the trie (3.1.1)
            kind = peek(inp, action.position)
            action = lookup(kind, action.cases, action.default, among=terminal_names(state))
        if action is None:
            raise Rejected
        if isinstance(action, Shift):
            target = goto(state, action.terminal)
            shifted = push(values, value_of(inp), target)
            inp = advance(target, run)
            dot = parser(target, shifted)
        elif action.rule.rhs:
            value = reduce(state, action.rule, values, run)
            lhs = action.rule.lhs
            return len(action.rule.rhs) - 1
        else:
            target = goto(state, action.rule.lhs)
            dot = parser(target, push(values, reduce(state, action.rule, values, run), target))
        # The paper's `act-on`. A state without gotos can only be left, an initial state is never
        # left, and no other has to check for acceptance (3.1.2).
        if nonterminals(state):
            while lhs != accepting(state) if state.symbol is None else dot == 0:
                # The Trick again. One of the gotos must apply, so the last goes untested (3.1.1).
                target = lookup(lhs, gotos(state), among=symbol_names(state))
                dot = parser(target, push(values, value, target))
        return dot - 1

    parser(initial, bottom(initial))
    return value
