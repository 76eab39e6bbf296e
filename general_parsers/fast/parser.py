"""The LR(k) parser that is tuned for CPython: Fig. 3 with the top of its stack partially static.

Sperber and Thiemann's imperative parser makes a call for every state. Here a call keeps the states
that it has entered in a static tuple. So a reduction among them costs nothing at run time, values
stay in local variables, and left recursion becomes a loop. States with many predictions share a
`climb` whose tables resolve chains of unit reductions. `layout.py` says which states are called.
"""

from typing import Any

from general_parsers.fast.corners import Corner, UnitChain
from general_parsers.fast.exits import FAILURE, Landing, beyond, depth_of
from general_parsers.fast.plan import plan_of
from general_parsers.runtime.input.dispatch import readers_of
from general_parsers.runtime.run import Rejected, Run
from general_parsers.semantics import error_value
from general_parsers.steps import Values, bottom, may_clear, reduce, rejectable
from general_parsers.theory.automaton import Automaton, Lookahead, Reduce, Shift, State, goto
from general_parsers.theory.grammar import ERROR
from specializer.annotations import droppable, generalize, lookup, memoize, named, remark

STYLE = {"recovers": True, "frames": 2, "descends": True, "on_demand": True}


def parse(automaton: Automaton, start: int, caller: Run) -> Any:
    """Return the value of the run's input, from the start symbol of this number.

    The inner functions are the parser. Those marked `memoize` become the residual functions.
    """
    plan, grammar = plan_of(automaton), automaton.grammar
    layout, exits, reads, names = plan.layout, plan.exits, plan.reads, grammar.terminal_names

    # What Fig. 3 keeps in globals. Being nonlocal, all of it travels in one object.
    kind: int  # of the next token; `~context` while that has yet to be read
    text: Any  # its value
    window: Any  # for k > 1: that token, and the kinds of those after it
    code: int  # the exit code of the last call
    run: Run
    read: Any  # or its readers, if this parser dispatches on the next character
    source: Any

    def begin() -> None:
        nonlocal kind, text, code, run, read, source
        kind, text, code = 0, None, 0
        run = caller
        if automaton.dispatched_contexts:
            read, source = readers_of(caller, automaton.dispatched_contexts)
        else:
            read, source = caller.read, caller.source

    def hold(token: Any) -> None:
        nonlocal kind, text, window
        if automaton.k > 1:
            window = token
            kind, text = token[0], token[1]
        else:
            kind, text = token

    def advance(context: int) -> None:
        nonlocal kind, text, window
        if automaton.dispatched_contexts:
            place = source.end
            hold(read[context][source.firsts[place]](source, place))
        elif not grammar.reads_on_demand:
            hold(read(source, context))
        elif automaton.k > 1:
            kind, window = ~context, (~context, None)
        else:
            kind, text = ~context, None

    def look(context: int | None) -> None:
        hold(read(source, ~kind if context is None else context))

    def shift(target: State) -> Any:
        value = text
        if not target.is_final:
            advance(target.context)
        return named(value, target.value_name)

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
    def state(first: State, values: Values, room: int) -> Any:
        """Enter `first`, and return the value of the reduction that takes it off the stack.

        Python's stack has `room` for so many entries, counted from the active symbols of `first`.
        """
        states: tuple[State, ...] = (first,)
        if first.is_entered_by_token:
            values = (*values, shift(first))
        if first in plan.cuts and room < first.active:
            kept = masked(values, plan.used(first))
            return descend(generalize(first.number), generalize(kept), kind, text, room)
        while True:
            must_read = reads.must_read(states[-1])
            if must_read is None and may_clear(grammar) and kind >= 0 and run.has_cleared():
                advance(0)
            if must_read or (must_read is None and kind < 0):
                look(reads.context(states[-1]))
            action = layout.action(states[-1])
            while isinstance(action, Lookahead):
                ahead = window[1 + action.position] if action.position else kind
                action = lookup(ahead, action.cases, action.default, among=names)
            landing: Landing | None
            if isinstance(action, Shift):
                value, landing = None, Landing(0, action.terminal)
            elif isinstance(action, Reduce):
                rule = action.rule
                value = reduce(states[-1], rule, values, run)
                landing = Landing(len(rule.rhs), rule.lhs)
            elif isinstance(action, Corner):
                value = climb(action, True, None, less(room, first.active + len(states) - 1))
                after = exits.after_corner(action)
                landing = lookup(code, after.cases, after.default)
            elif grammar.recovers:
                value, landing = fail(), FAILURE
            else:
                raise Rejected

            while True:  # until a state is entered in place
                if landing == FAILURE and ERROR in grammar.located:
                    value = deepest(values, depth_of(states, FAILURE), value)
                if landing is None or beyond(states, landing):
                    announce(exits.onward(states, landing))
                    return value
                depth = depth_of(states, landing)
                states, values = states[: len(states) - depth], values[: len(values) - depth]
                if landing.symbol in rejectable(grammar) and run.has_failed():
                    landing = FAILURE
                    continue
                if landing == FAILURE:
                    value = error_value(grammar, value, run)
                corner = layout.corner(states[-1], landing.symbol)
                target, pushed = goto(states[-1], landing.symbol), first.active + len(states) - 1
                if corner is not None:
                    announce(exits.symbol_code(landing.symbol))
                    value = climb(corner, False, value, less(room, pushed))
                    after = exits.after_corner(corner)
                elif layout.is_in_place(states[-1], target):
                    break
                else:
                    reach = values[len(values) + 1 - target.active :]
                    if not target.is_entered_by_token:
                        reach = (*reach, named(value, target.value_name))
                    value = state(
                        layout.merged(target), reach, less(room, pushed + 1 - target.active)
                    )
                    after = exits.after(states, target)
                landing = lookup(code, after.cases, after.default)
            remark(target.residual_comment)
            states = (*states, target)
            value = shift(target) if target.is_entered_by_token else named(value, target.value_name)
            values = (*values, value)

    @memoize
    def climb(corner: Corner, from_token: bool, value: Any, room: int) -> Any:
        """Go on within `corner` from the next token, or from `value`, until a result is made."""
        if from_token:
            target = lookup(kind, corner.shifts, None, among=names)
            if target is None:
                value = fail()
            elif (rule := corner.leaf(target)) is not None:
                value = reduce(target, rule, (shift(target),), run)
                announce(exits.symbol_code(rule.lhs))
            else:
                value = state(target, (), room)
        while True:
            if rejectable(grammar) and run.has_failed():
                announce(exits.symbol_code(ERROR))
            if may_clear(grammar) and kind >= 0 and run.has_cleared():
                advance(0)
            ahead = kind
            if grammar.reads_on_demand and ahead < 0:
                ahead = 0  # any kind will do for a row that has no cases
                if code in exits.testing(corner):
                    look(None if reads.has_contexts else 0)
                    ahead = kind
            row = lookup(code, exits.rows(corner))
            step = lookup(ahead, row.cases, row.default, among=names)
            if isinstance(step, int):
                announce(exits.from_corner(corner, step))
                return value
            value = (
                state(step, (value,), room) if isinstance(step, State) else make(step, value, room)
            )

    @memoize
    def make(chain: UnitChain, value: Any, room: int) -> Any:
        """Return the last node of `chain`. The lookahead has chosen it all, so there is no test."""
        value = reduce(chain.state, chain.rule, (value,), run)
        if isinstance(chain.then, int):
            announce(exits.symbol_code(chain.then))
            return value
        return make(chain.then, value, room)

    @memoize
    def descend(number: int, values: Any, next_kind: int, next_text: Any, room: int) -> Any:
        """Leave the phrase to the parser whose stack is on the heap, and return as `state` does."""
        nonlocal code
        inp = window if automaton.k > 1 else (next_kind, next_text)
        active = len(values)
        symbol, depth, value, inp = run.descend(number, values, inp, active - room)
        hold(inp)
        offset = droppable(droppable(active - depth) * exits.code_count)
        code = droppable(less(symbol, grammar.terminal_count - 1) + offset)
        if grammar.recovers and symbol == ERROR:
            announce(exits.symbol_code(ERROR))
        return value

    begin()
    first = lookup(start, dict(enumerate(automaton.starts)))
    advance(first.context)
    return state(first, bottom(first), less(droppable(caller.room), -first.active))


def less(room: int, entries: int) -> int:
    return droppable(room - entries) if entries else room


def masked(values: Values, used: tuple[bool, ...]) -> Values:
    """Return `values`, with None for those that no action reads: `descend` need not have them."""
    return tuple(values[place] if used[place] else None for place in range(len(used)))


def deepest(values: Values, popped: int, value: Any) -> Any:
    """Return the deepest value that an `error` pops, since the error begins where that does."""
    return values[-popped] if 0 < popped <= len(values) else value
