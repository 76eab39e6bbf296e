"""The LR(k) parser that is tuned for CPython: Fig. 3 with the top of its stack partially static.

Sperber and Thiemann's imperative parser makes a call for every state. Here a call keeps the states
that it has entered in a static tuple. So a reduction among them costs nothing at run time, values
stay in local variables, and left recursion becomes a loop. States with many predictions share a
`climb` whose tables skip identity reductions. `layout.py` says which states are called.
"""

from typing import Any

from general_parsers.fast.corners import Corner
from general_parsers.fast.exits import FAILURE, Landing, beyond, depth_of, exits_of
from general_parsers.runtime.run import Rejected, Run
from general_parsers.semantics import evaluate
from general_parsers.steps import Values
from general_parsers.theory.automaton import Automaton, Lookahead, Reduce, Shift, State, goto
from general_parsers.theory.grammar import ERROR
from specializer.annotations import lookup, memoize

STYLE = {"recovers": True, "frames": 2}


def parse(automaton: Automaton, start: int, caller: Run) -> Any:
    exits, grammar = exits_of(automaton), automaton.grammar
    layout, names = exits.layout, grammar.terminal_names

    # What Fig. 3 keeps in globals. Being nonlocal, all of it travels in one object.
    kind: int  # of the next token
    text: Any  # its value
    window: Any  # for k > 1: that token, and the kinds of those after it
    code: int  # the exit code of the last call
    run: Run
    read: Any
    source: Any

    def begin() -> None:
        nonlocal kind, text, code, run, read, source
        kind, text, code = 0, None, 0
        run, read, source = caller, caller.read, caller.source

    def advance(context: int) -> None:
        nonlocal kind, text, window
        if automaton.k > 1:
            window = read(source, context)
            kind, text = window[0], window[1]
        else:
            kind, text = read(source, context)

    def shift(target: State) -> Any:
        value = text
        advance(target.context)
        return value

    def announce(exit_code: int | None) -> None:
        nonlocal code
        if exit_code is not None:
            code = exit_code

    @memoize
    def fail() -> Any:
        if not grammar.recovers:
            raise Rejected
        if run.recover():
            advance(0)
        announce(exits.symbol_code(ERROR))

    @memoize
    def state(first: State, values: Values) -> Any:
        """Enter `first`, and return the value of the reduction that takes it off the stack."""
        states: tuple[State, ...] = (first,)
        if layout.is_shifted(first):
            values = (*values, shift(first))
        while True:
            action = layout.action(states[-1])
            while isinstance(action, Lookahead):
                ahead = window[1 + action.position] if action.position else kind
                action = lookup(ahead, action.cases, action.default, among=names)
            landing: Landing | None
            if isinstance(action, Shift):
                value, landing = None, Landing(0, action.terminal)
            elif isinstance(action, Reduce):
                rule = action.rule
                value, landing = evaluate(rule, values, run), Landing(len(rule.rhs), rule.lhs)
            elif isinstance(action, Corner):
                value, after = climb(action, True, None), exits.after_corner(action)
                landing = lookup(code, after.cases, after.default)
            elif grammar.recovers:
                value, landing = fail(), None if beyond(states, FAILURE) else FAILURE
            else:
                raise Rejected

            while True:  # until a state is entered in place
                if landing is None or beyond(states, landing):
                    announce(exits.onward(states, landing))
                    return value
                depth = depth_of(states, landing)
                states, values = states[: len(states) - depth], values[: len(values) - depth]
                corner = layout.corner(states[-1], landing.symbol)
                target = goto(states[-1], landing.symbol)
                if corner is not None:
                    announce(exits.symbol_code(landing.symbol))
                    value, after = climb(corner, False, value), exits.after_corner(corner)
                elif layout.is_in_place(states[-1], target):
                    break
                else:
                    reach = values[len(values) + 1 - target.active :]
                    reach = reach if layout.is_shifted(target) else (*reach, value)
                    value, after = state(layout.merged(target), reach), exits.after(states, target)
                landing = lookup(code, after.cases, after.default)
            states = (*states, target)
            values = (*values, shift(target) if layout.is_shifted(target) else value)

    @memoize
    def climb(corner: Corner, from_token: bool, value: Any) -> Any:
        """Go on within `corner` from the next token, or from `value`, until a result is made."""
        if from_token:
            target = lookup(kind, corner.shifts, None, among=names)
            if target is None:
                value = fail()
            elif (rule := corner.leaf(target)) is not None:
                value = evaluate(rule, (shift(target),), run)
                announce(exits.symbol_code(rule.lhs))
            else:
                value = state(target, ())
        while True:
            ahead = kind
            row = lookup(code, exits.rows(corner))
            step = lookup(ahead, row.cases, row.default, among=names)
            if not isinstance(step, State):
                announce(exits.from_corner(corner, step))
                return value
            value = state(step, (value,))

    begin()
    first = lookup(start, dict(enumerate(automaton.starts)))
    advance(first.context)
    return state(first, ())
