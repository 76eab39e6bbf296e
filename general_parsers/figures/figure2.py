"""Fig. 2: the direct-style parser.

Its last two functions have The Trick (3.1.1), without which no state would be static. A result is
a tuple, as it is a vector in 3.1.3. `lrmix steps` edits this text to show the other versions.
"""

from typing import Any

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
from general_parsers.steps import Input, peek
from general_parsers.theory.decisions import Lookahead, Move, Shift
from general_parsers.theory.grammar import END
from general_parsers.theory.item_sets import (
    ItemSet,
    actions,
    closure,
    goto,
    gotos,
    initial_states,
    nothing,
)
from specializer.annotations import inline, lookup, memoize

STYLE = {"plan": FigurePlan, "on_demand": True, "frames": 2}


Result = tuple[int, int, Input]
ACCEPT: Result = (0, 0, ())  # nobody reads it: only the initial state accepts


def result_reduce(lhs: int, dot: int, inp: Input) -> Result:
    return lhs, dot, inp


def parse(plan: GrammarAndK, start: int, run: Run) -> Any:
    grammar, k, given = plan
    items, this = lookup(start, initial_states(grammar, k, given)), begin(grammar, run)
    parser(items, read(items, this), this)
    return start_attribute(this)


@memoize
def parser(items: ItemSet, inp: Input, this: Parse) -> Result:
    """Parse on from the state with these items, and return the reduction that leaves it."""
    state = closure(items)

    def act_on(result: Result) -> Result:
        the_lhs, the_dot, the_inp = result
        # At 0 the right side has been popped. The figure loops by a tail call.
        while the_dot == 0:
            if the_lhs == this.grammar.rules[0].lhs:
                if car(the_inp) == END:
                    return ACCEPT
                raise Rejected
            shifted = shift_items_on_symbol(the_lhs, state, this)
            the_lhs, the_dot, the_inp = parser(shifted, the_inp, this)
        return result_reduce(the_lhs, the_dot - 1, the_inp)

    if not state.items:
        raise Rejected
    inp = force(inp, items, this)
    the_action = actions_on_input(inp, state, this)
    if the_action is None:
        raise Rejected
    if isinstance(the_action, Shift):
        s_items = goto(state, the_action.terminal)
        return act_on(parser(s_items, cdr(inp, s_items, this), this))
    rule = the_action.rule
    run_action(rule, this)
    if not rule.rhs:
        return act_on(parser(goto(state, rule.lhs), inp, this))
    return result_reduce(rule.lhs, len(rule.rhs) - 1, inp)


@inline
def actions_on_input(inp: Input, state: ItemSet, this: Parse) -> Move | None:
    action = actions(state)
    while isinstance(action, Lookahead):  # one token at a time, as in Fig. 5
        kind = peek(inp, action.position)
        action = lookup(kind, action.cases, action.default, among=this.grammar.terminal_names)
    return action


@inline
def shift_items_on_symbol(lhs: int, state: ItemSet, this: Parse) -> ItemSet:
    if not gotos(state):
        return nothing(state)
    return lookup(lhs, gotos(state), among=this.grammar.symbol_names)
