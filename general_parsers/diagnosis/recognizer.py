"""Finds the first offending token, and exactly what could have come in its place.

This recognizer goes over the input again once a parser has rejected it, so valid input pays nothing
and every style reports the same errors. It runs no actions. Its stack is a linked list, so that it
can look back to before the reductions that a wrong token has caused, and try all terminals from
there at once.
"""

from typing import Any

from general_parsers.diagnosis.packing import ACCEPT, REJECT, SHIFT, Tables
from general_parsers.runtime.replay import Finding, Replayer, Stack
from general_parsers.theory.grammar import ERROR
from specializer.annotations import memoize

__all__ = ["diagnose"]


def diagnose(tables: Tables, replay: Replayer) -> Finding | None:
    """Go on to the next syntax error; None if the input ends without one."""
    stack = replay.stack
    kinds = replay.kinds  # the last k are the lookahead
    if not kinds:
        replay.begin(context(tables, stack))
    while True:
        move = tables.moves[stack[0]]
        while move < 0:
            position, move, cases = tables.tests[~move]
            kind = kinds[position - tables.k]
            for mask, outcome in cases:
                if tables.masks[mask] >> kind & 1:
                    move = outcome
                    break
        if move == SHIFT:
            stack = push(tables, stack, kinds[-tables.k])
            replay.shifted(stack, context(tables, stack))
        elif move > ACCEPT:
            stack = reduce(tables, stack, move)
        elif move == ACCEPT:
            return None
        else:
            return explain(tables, replay, stack)


def explain(tables: Tables, replay: Replayer, stack: Stack) -> Finding:
    """With k > 1, the fault may be in any token of the lookahead."""
    for ahead in range(tables.k):
        earlier, known = replay.before(ahead)
        expected = viable(tables, earlier, known + (tables.any_terminal,) * tables.k, replay.memo)
        if ahead == tables.k - 1 or not expected >> replay.kinds[ahead - tables.k] & 1:
            return ahead, expected, resumption(tables, stack)
    raise AssertionError


@memoize
def viable(tables: Tables, stack: Stack, window: Any, memo: dict[Any, Any]) -> int:
    """The terminals that can be shifted after the known ones.

    `window` has a set of terminals for each coming token: one terminal if the token is known, and
    all for the last k. A test splits a set, and each part goes its own way.
    """
    found = 0
    work: list[Any] = [(stack, window, tables.moves[stack[0]])]
    while work:
        stack, window, move = work.pop()
        if move is None:  # all that follows from one reduction has been tried
            key, found_before = window
            memo[key] = found, stack  # holding on to the stack keeps its id unique
            found |= found_before
        elif move < 0:
            position, default, cases = tables.tests[~move]
            rest = window[position]
            for mask, outcome in cases:
                part = rest & tables.masks[mask]
                rest ^= part
                if part:
                    work.append((stack, narrow(window, position, part), outcome))
            if rest:
                work.append((stack, narrow(window, position, rest), default))
        elif move == SHIFT:
            if tables.k == 1 or len(window) == tables.k:
                found |= window[0]
            else:
                stack = push(tables, stack, window[0].bit_length() - 1)
                work.append((stack, window[1:], tables.moves[stack[0]]))
        elif move != REJECT and move != ACCEPT:
            stack = reduce(tables, stack, move)
            if tables.catching:  # many errors on top of one deep stack must not each unwind it
                key = id(stack[1]), stack[0], window
                if key in memo:
                    found |= memo[key][0]
                    continue
                work.append((stack, (key, found), None))
                found = 0
            work.append((stack, window, tables.moves[stack[0]]))
    return found


def narrow(window: Any, position: int, terminals: int) -> Any:
    return window[:position] + (terminals,) + window[position + 1 :]  # noqa: RUF005


def resumption(tables: Tables, stack: Any) -> Any:
    """The stack after popping to a state that shifts `error`, and shifting it; or None."""
    if not tables.catching:
        return None
    while stack is not None:
        if stack[0] in tables.catching:
            return push(tables, stack, ERROR)
        stack = stack[1]
    return None


@memoize
def reduce(tables: Tables, stack: Stack, move: int) -> Stack:
    for _ in range(move % tables.width):
        stack = stack[1]
    return push(tables, stack, move // tables.width)


@memoize
def push(tables: Tables, stack: Stack, symbol: int) -> Stack:
    symbols, targets = tables.detours[tables.detours_of[stack[0]]]
    state = targets[symbols.index(symbol)] if symbol in symbols else tables.targets[symbol]
    return state, stack, stack[2] + 1


def context(tables: Tables, stack: Stack) -> int:
    return tables.contexts[stack[0]] if tables.contexts else 0
