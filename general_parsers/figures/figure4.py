"""Fig. 4: the parser in continuation-passing style.

It has the lookahead of Fig. 5, The Trick (4.1.1) and `collapse` (4.1.3). It relies on proper tail
calls, which the specializer and `lrmix parse --general` provide.
"""

from collections.abc import Callable
from typing import Any

from general_parsers.figures.figure2 import actions_on_input, shift_items_on_symbol
from general_parsers.figures.parse_state import (
    Parse,
    begin,
    car,
    cdr,
    force,
    read,
    run_action,
    start_attribute,
)
from general_parsers.figures.plan import FigurePlan, GrammarAndK
from general_parsers.runtime.run import Rejected, Run
from general_parsers.steps import Input
from general_parsers.theory.decisions import Reduce, Shift
from general_parsers.theory.grammar import END
from general_parsers.theory.item_sets import (
    ItemSet,
    active,
    closure,
    goto,
    initial_states,
    is_final,
)
from specializer.annotations import collapse, lookup, memoize

STYLE = {"plan": FigurePlan, "on_demand": True, "frames": 0, "tail_calls": ("cps_parse",)}

Continuations = tuple[Callable[[int, Input], Any], ...]


def parse(plan: GrammarAndK, start: int, run: Run) -> Any:
    grammar, k, given = plan
    state, this = lookup(start, initial_states(grammar, k, given)), begin(grammar, run)
    return cps_parse(state, read(state, this), (), this)


@memoize
def cps_parse(state: ItemSet, inp: Input, continuations: Continuations, this: Parse) -> Any:
    """Parse on from `state` to the end, and return the value of the start symbol."""
    if is_final(state):
        if car(inp) == END:
            return start_attribute(this)
        raise Rejected
    items = closure(state)

    # The figure's `c0` is in two parts, since a shift knows its symbol and a reduction's caller
    # does not (4.1.1).
    def c0(symbol: int, inp: Input) -> Any:
        return enter(shift_items_on_symbol(symbol, items, this), inp)

    def enter(next_state: ItemSet, inp: Input) -> Any:
        if not next_state.items:
            raise Rejected
        kept = (collapse(c0), *continuations)[: active(next_state)]
        return cps_parse(next_state, inp, kept, this)

    inp = force(inp, state, this)
    action = actions_on_input(inp, items, this)
    if isinstance(action, Reduce):
        rule = action.rule
        run_action(rule, this)
        if not rule.rhs:
            return enter(goto(items, rule.lhs), inp)
        return continuations[len(rule.rhs) - 1](rule.lhs, inp)
    if isinstance(action, Shift):
        next_state = goto(items, action.terminal)
        return enter(next_state, cdr(inp, next_state, this))
    raise Rejected
