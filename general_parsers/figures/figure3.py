"""Fig. 3: the direct-style parser with variables. Its global ones belong to one `parse` here."""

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
from general_parsers.theory.decisions import Shift
from general_parsers.theory.grammar import END
from general_parsers.theory.item_sets import ItemSet, closure, goto, initial_states
from specializer.annotations import lookup, memoize

STYLE = {"plan": FigurePlan, "on_demand": True, "frames": 2}

ACCEPT = 0  # nobody reads it: only the initial state accepts


def parse(plan: GrammarAndK, start: int, run: Run) -> Any:
    """Return the value of the start symbol. Two parts of a result are variables here."""
    grammar, k, given = plan
    the_lhs = 0
    the_inp: Input = ()

    @memoize
    def parser(items: ItemSet, inp: Input, this: Parse) -> int:
        """Parse on from the state with these items, and return how many more are to be left."""
        nonlocal the_lhs, the_inp
        state = closure(items)

        def act_on(the_dot: int) -> int:
            while the_dot == 0:
                if the_lhs == this.grammar.rules[0].lhs:
                    if car(the_inp) == END:
                        return ACCEPT
                    raise Rejected
                shifted = shift_items_on_symbol(the_lhs, state, this)
                the_dot = parser(shifted, the_inp, this)
            return the_dot - 1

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
        the_lhs, the_inp = rule.lhs, inp
        return len(rule.rhs) - 1

    items, this = lookup(start, initial_states(grammar, k, given)), begin(grammar, run)
    parser(items, read(items, this), this)
    return start_attribute(this)
