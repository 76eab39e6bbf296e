"""Shifting and reducing on a single stack, with the semantic actions.

A stack is a linked list of tuples `(state, position, below, value)`, where the position counts the
tokens up to the end of the entry. Since no move changes a stack, the graph can grow on top of one.
"""

from typing import Any

from general_parsers.nondeterministic.plan import Plan, Reducer
from general_parsers.runtime.search.branching import ActionFailed, Branching
from general_parsers.runtime.search.policy import GlrStack
from general_parsers.semantics import evaluate, is_identity
from general_parsers.theory.grammar import END
from specializer.annotations import droppable, lookup, memoize


def shift_target(plan: Plan, state: int, kind: int) -> int:
    """Return the state that shifting `kind` leads to. In a conflict, Yacc prefers that."""
    return plan.rows[state].get(kind) or plan.preferred[state][kind]


def is_vetoed(plan: Plan, state: int, rule: int, token: Any) -> bool:
    return (state, rule, token[0], *token[2:]) in plan.vetoes


def target(plan: Plan, state: int, step: Any) -> int:
    """Return the state that a token, or the phrase of a rule, leads to."""
    if type(step) is int:
        detours, usual = plan.gotos[step]
        return detours.get(state, usual)
    return shift_target(plan, state, step[0]) if step[0] != END else plan.size


@memoize
def reduce(reducer: Reducer, stack: GlrStack, run: Branching) -> GlrStack:
    """Return `stack` after a reduction by the reducer's rule, whose action runs."""
    rule, below = reducer.rule, stack
    if reducer.lifts and run.is_ambiguous:
        lifted = run.lift(rule.number, stack)
        if lifted is not None:
            return lifted
    values: tuple[Any, ...] = ()
    for _ in rule.rhs:
        values, below = (droppable(below[3]), *values), below[2]
    deeper = below
    for _ in range(rule.reach - len(rule.rhs)):
        values, deeper = (droppable(deeper[3]), *values), deeper[2] or deeper
    if reducer.steers - {"errok"}:
        run.position = stack[1]
    if reducer.untested is not None and rule.number in run.passed:
        value = evaluate(reducer.untested, values, run)
    else:
        value = values[0] if is_identity(rule) else evaluate(rule, values, run)
    if "error" in reducer.steers and run.failed:
        raise ActionFailed((-1, stack[1], below, value))
    detours, usual = reducer.goto
    return (detours.get(below[0], usual) if detours else usual), stack[1], below, value


def reduce_without_action(plan: Plan, rule: int, stack: GlrStack) -> GlrStack:
    below, length = stack, plan.lengths[rule]
    while length:
        below, length = below[2], length - 1
    detours, usual = plan.gotos[rule]
    return detours.get(below[0], usual), stack[1], below, None


@memoize
def perform(plan: Plan, stack: GlrStack, steps: list[Any], run: Branching) -> GlrStack:
    """Make the moves of a derivation. A step `(entry,)` is a part that is on the stack already."""
    for step in steps:
        if type(step) is int:
            stack = reduce(lookup(step, plan.reducers), stack, run)
        elif len(step) == 1:
            stack = step[0]
        else:
            kind, value = step[0], step[1]
            if plan.dynamic is not None and run.lattice.scans:
                value = run.lattice.make_token(step) if kind in plan.lexicon.kept else None
            state = plan.rows[stack[0]].get(kind) or shift_target(plan, stack[0], kind)
            stack = state, stack[1] + 1, stack, value
    return stack
