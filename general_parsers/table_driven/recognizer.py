"""Finds the first offending token, and exactly what could have come in its place.

This recognizer follows a parser's input, so every style reports the same errors. It runs no
actions. Its stack is a linked list, so that it can look back to before the reductions that a wrong
token has caused, and try all terminals from there at once.
"""

from collections.abc import Iterator
from typing import Any

from general_parsers.runtime.follower import Ahead, Follower, Memo, Misfit, Stack, Trials
from general_parsers.table_driven.packing import SHIFT, Tables
from general_parsers.theory.grammar import ERROR
from specializer.annotations import memoize

__all__ = ["diagnose"]

MEMO_DEPTH = 200  # deeper stacks seldom come twice

# The rows of the usual parse table, as far as they have been unpacked. A state's row takes a
# lookahead or a nonterminal to the next state, or else to `~move`; see also `unpack_chain`.
Rows = list[dict[Any, int]]


def advance(
    tables: Tables, rows: Rows, stack: Stack, ahead: Ahead, memo: Memo, keys: Iterator[int]
) -> Stack | None:
    """Return the stack once the first token of `ahead` is shifted, or None if it does not fit."""
    state, below = stack[0], stack[1]
    top: Any = stack  # None while the top state has no entry of its own
    while True:
        step = rows[state].get(ahead) or unpack(tables, rows, state, ahead)
        if step > 0:
            return entry(tables, step, top or entry(tables, state, below, memo, keys), memo, keys)
        if step >= ~tables.accepting:
            return None
        lhs, length = tables.shapes[~step]
        if length == 1:
            key = below[0], ahead
            top, state = None, rows[state].get(key) or unpack_chain(tables, rows, state, key)
            continue
        if not length:
            below = top or entry(tables, state, below, memo, keys)
        while length > 1:
            below, length = below[1], length - 1
        top, state = None, rows[below[0]].get(lhs) or unpack_goto(tables, rows, below[0], lhs)


@memoize
def entry(tables: Tables, state: int, below: Stack, memo: Memo, keys: Iterator[int]) -> Stack:
    """Return the stack with `state` on `below`.

    Equal stacks are one object, so what a token does to one has to be worked out only once.
    """
    if below[2] > MEMO_DEPTH:
        return pushed(tables, state, below)
    key = ~(below[3] + state)
    if key in memo:
        return memo[key]
    stack = state, below, below[2] + 1, next(keys), context(tables, state)
    if below[3]:
        memo[key] = stack
    return stack


@memoize
def unpack(tables: Tables, rows: Rows, state: int, ahead: Ahead) -> int:
    """Return the entry of the row of `state` for a lookahead, and note it there."""
    move = tables.moves[state]
    while move < 0:
        position, move, cases = tables.tests[~move]
        kind = ahead[position] if tables.k > 1 else ahead
        for mask, outcome in cases:
            if tables.masks[mask] >> kind & 1:
                move = outcome
                break
    step = goto(tables, state, ahead[0] if tables.k > 1 else ahead) if move == SHIFT else ~move
    rows[state][ahead] = step
    return step


@memoize
def unpack_chain(tables: Tables, rows: Rows, first: int, key: tuple[int, Ahead]) -> int:
    """Return the state after a chain of unit reductions, by the state below and the lookahead."""
    state = first
    while True:
        step = unpack(tables, rows, state, key[1])
        if step >= ~tables.accepting or tables.shapes[~step][1] != 1:
            rows[first][key] = state
            return state
        state = goto(tables, key[0], tables.shapes[~step][0])


@memoize
def unpack_goto(tables: Tables, rows: Rows, state: int, symbol: int) -> int:
    target = rows[state][symbol] = goto(tables, state, symbol)
    return target


@memoize
def goto(tables: Tables, state: int, symbol: int) -> int:
    symbols, targets = tables.detours[tables.detours_of[state]]
    return targets[symbols.index(symbol)] if symbol in symbols else tables.targets[symbol]


def context(tables: Tables, state: int) -> int:
    return tables.contexts[state] if tables.contexts else 0


def diagnose(tables: Tables, replay: Follower) -> Misfit:
    """Explain why the lookahead does not fit. With k > 1, the fault may be in any of its tokens."""
    if tables.k == 1:
        return 0, viable(tables, replay.settled, (), replay.trials())
    place = 0
    while True:
        earlier, known = replay.before(place)
        expected = viable(tables, earlier, known, replay.trials())
        if place == tables.k - 1 or not expected >> replay.kind(place) & 1:
            return place, expected
        place += 1


@memoize
def viable(tables: Tables, stack: Stack, known: tuple[int, ...], memo: Trials) -> int:
    """Return the terminals that can be shifted after the `known` ones, which are given as bits.

    `window` has a set of terminals for each coming token: one terminal if the token is known, and
    all for the last k. A test splits a set, and each part goes on by itself.
    """
    found, goes_on = 0, bool(tables.catching or tables.repairs)  # after an error
    window: Any = known + (tables.any_terminal,) * tables.k
    work: list[Any] = [(stack, window, tables.moves[stack[0]])]
    while work:
        stack, window, move = work.pop()
        if goes_on and move is None:  # all that follows from one reduction has been tried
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
        elif move > tables.accepting:
            stack = reduce(tables, stack, move)
            if goes_on:  # many errors on top of one deep stack must not each unwind it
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


def proceed(tables: Tables, rows: Rows, stack: Stack, ahead: Ahead | None) -> tuple[Stack, bool]:
    """Go on up to an error, past a shift, or past a reduction whose action steers the parser.

    Return the stack there, and whether it was a shift.
    """
    while True:
        step = rows[stack[0]].get(ahead) or unpack(tables, rows, stack[0], ahead)
        if step > 0:
            return pushed(tables, step, stack), True
        if step >= ~tables.accepting:
            return stack, False
        stack = reduce(tables, stack, ~step)
        if tables.steering and ~step in tables.steering:
            return stack, False


def resumption(tables: Tables, stack: Any) -> Stack | None:
    """Return the stack after popping to a state that shifts `error`, and shifting it; or None."""
    if not tables.catching:
        return None
    while stack is not None:
        if stack[0] in tables.catching:
            return push(tables, stack, ERROR)
        stack = stack[1]
    return None


@memoize
def reduce(tables: Tables, stack: Stack, move: int) -> Stack:
    lhs, length = tables.shapes[move]
    for _ in range(length):
        stack = stack[1]
    return push(tables, stack, lhs)


def push(tables: Tables, stack: Any, symbol: int) -> Stack:
    return pushed(tables, goto(tables, stack[0], symbol), stack)


def pushed(tables: Tables, state: int, below: Any) -> Stack:
    return state, below, below[2] + 1, 0, context(tables, state)
