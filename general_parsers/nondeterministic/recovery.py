"""Yacc's `error` rules, for a grammar with `%glr-parser`. Like Bison, it recovers on one stack."""

from typing import Any

from general_parsers.nondeterministic.plan import Plan
from general_parsers.runtime.search.branching import Branching
from general_parsers.runtime.search.policy import GlrStack
from general_parsers.semantics import error_value
from general_parsers.theory.grammar import ERROR, INVALID
from specializer.annotations import generalize


def recover(
    plan: Plan, stack: GlrStack, token: Any, expected: int, run: Branching
) -> tuple[GlrStack, Any]:
    """Return the stack with `error` shifted, and the lookahead unless that is discarded."""
    position = stack[1]
    catcher, popped = unwind(plan, stack)
    if run.recover_at(catcher, token, expected):
        token, position = None, position + 1
        if plan.observer:
            plan.observer.discard()
    elif plan.lexer_fails and token[0] == ERROR:
        token = INVALID, *token[1:]
    return shift_error(plan, catcher, position, popped, run), token


def recover_from_action(plan: Plan, stack: GlrStack, run: Branching) -> GlrStack:
    catcher, popped = unwind(plan, stack)
    run.recover_from_action(catcher, run.position)
    return shift_error(plan, catcher, run.position, popped, run)


def unwind(plan: Plan, stack: GlrStack) -> tuple[GlrStack, Any]:
    """Return the topmost entry that shifts `error`, or None; and the value just above it."""
    popped = generalize(None)
    while stack is not None and stack[0] not in plan.catching:
        stack, popped = stack[2], stack[3]
    return stack, popped


def shift_error(
    plan: Plan, catcher: GlrStack, position: int, popped: Any, run: Branching
) -> GlrStack:
    if plan.observer:
        plan.observer.shift_error()
    return plan.catching[catcher[0]], position, catcher, error_value(plan.grammar, popped, run)
