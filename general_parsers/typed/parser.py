"""The typed LR(k) parser without a stack: a state has one continuation for each kernel item.

Hinze and Paterson, "Derivation of a typed functional LR parser" (2005), Fig. 8, with the lookahead
of 6.2 and the smaller states of 6.3. The continuation of `A: a . X Y` takes the value of an X, then
that of a Y, then the input. Only values are given types here; the specializer infers the rest.
Like `cps` it relies on proper tail calls.
"""

from collections.abc import Callable
from typing import Any

from general_parsers import steps
from general_parsers.runtime.run import Rejected, Run, Upcoming
from general_parsers.semantics import evaluate
from general_parsers.steps import Input, Values, peek
from general_parsers.theory.automaton import Automaton, Lookahead, Shift
from general_parsers.typed.factoring import StatePart, Transition, start_parts
from general_parsers.typed.places import Place
from specializer.annotations import ascribe, generalize, lookup, memoize, named, remark

STYLE = {"frames": 0, "tail_calls": ("advance",), "annotated": True, "on_demand": True}

Continuations = tuple[Any, ...]  # partially static, so each becomes a parameter
Goto = Callable[[Any, Input], Any]  # the paper's g: it takes a symbol's value, and the input


def parse(automaton: Automaton, start: int, run: Run) -> Any:
    run = ascribe(run, Run)
    part = lookup(ascribe(start, int), start_parts(automaton))
    whole = reduce(part.kernel[0], (), generalize(accept), run)
    below = tuple(ascribe(None, Any) for _ in range(part.reach))
    return state(part, (whole,), below, read(part, run), run)


def accept(value: Any, inp: Input) -> Any:
    return value


def read(part: StatePart, run: Run) -> Any:
    return ascribe(steps.advance(part.state, run), Upcoming)


@memoize
def state(part: StatePart, ks: Continuations, below: Values, inp: Input, run: Run) -> Any:
    """Make the next move of a state, or of a part that states share.

    `below` is empty, unless some action reads values that no item of its rule has.
    """
    if part.reads and steps.follows_shift(part.state):  # `steps.look`, with types
        inp = ascribe(run.read(run.source, part.state.context), Upcoming)
    elif part.reads and (kind := ascribe(inp[0], int)) < 0:
        inp = ascribe(run.read(run.source, ascribe(~kind, int)), Upcoming)
    elif part.reads and part.may_clear and ascribe(run.has_cleared(), bool):
        inp = ascribe(run.read(run.source, 0), Upcoming)
    action = part.decision
    while isinstance(action, Lookahead):  # The Trick, once for each level of the trie
        kind = ascribe(peek(inp, action.position), int)
        action = lookup(kind, action.cases, action.default, among=part.terminal_names)
    if action is None:
        raise Rejected
    if isinstance(
        action, StatePart
    ):  # what many states have in common is left to one function (6.3)
        return state(action, (goto(part.move(action.goal), ks, below, run),), (), inp, run)
    if isinstance(action, Shift):
        move = part.move(action.terminal)
        value = ascribe(named(steps.value_of(inp), move.value_name), move.type)
        return advance(move, ks, below, value, read(move.target, run), run)
    rule = action.rule
    if rule.rhs:
        return ks[part.completed(rule)](inp)
    move = part.move(rule.lhs)
    value = None if move.is_late else steps.reduce(part.state, rule, below, run)
    return advance(move, ks, below, ascribe(value, move.type), inp, run)


@memoize
def advance(
    move: Transition, ks: Continuations, below: Values, value: Any, inp: Input, run: Run
) -> Any:
    """Pass a symbol's value to every item that waits for it."""
    if move.is_goal:
        return ks[0](value, inp)
    if move.unit is not None:  # the state would be an identity function, so it is left out (6.3)
        onward = move.part.move(move.unit.lhs)
        value = steps.reduce(move.part.state, move.unit, (*below, value), run)
        value = ascribe(named(value, onward.value_name), onward.type)
        return advance(onward, ks, below, value, inp, run)
    applied = tuple(
        ks[source](value)
        if isinstance(source, int)
        else reduce(source, (*below, value), goto(move.back_to(source), ks, below, run), run)
        for source in move.sources
    )
    if move.is_last:  # likewise
        return applied[0](inp)
    kept = (*below, ascribe(value, Any))[-move.target.reach :] if move.target.reach else ()
    return state(move.target, applied, kept, inp, run)


def goto(move: Transition, ks: Continuations, below: Values, run: Run) -> Any:
    def g(value: Any, inp: Input) -> Any:
        return advance(move, ks, below, ascribe(named(value, move.value_name), move.type), inp, run)

    return ks[0] if move.is_goal else generalize(g)


def reduce(place: Place, values: Values, then: Goto, run: Run) -> Any:
    """The continuation of an item, given the values before its dot."""

    def k(value: Any) -> Any:
        value = ascribe(named(value, place.next_name), place.next_type)
        if place.late_action is not None:  # only here are the values that it reaches back for
            value = ascribe(evaluate(place.late_action, values, run), place.late_type)
        return reduce(place.next, (*values, value), then, run)

    def finish(inp: Input) -> Any:
        remark(steps.reducing(place.grammar, place.rule))
        return then(ascribe(evaluate(place.rule, values, run), place.result_type), inp)

    return generalize(finish) if place.is_complete else generalize(k)
