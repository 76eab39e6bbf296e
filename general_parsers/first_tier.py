"""The textbook LR(1) parser, written to be quick as it stands: it parses until specializing pays.

Its tables are plain data, so they come from a cache with no work on the grammar. Its stacks are
two lists that the caller owns, and it can stop and go on after any token.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

# For a symbol's name: the state to go to, or `~number` of the rule to reduce.
Row = dict[str, int]
# A rule's length, its left side, and what makes its value from a list of those of its symbols.
# That is None if the rule has one symbol and passes its value on.
Reduction = tuple[int, str, Callable[[list[Any]], Any] | None]
NO_GOAL = -1


class ParseProgram(NamedTuple):
    """The tables of a grammar, with its actions."""

    rows: Sequence[Row]  # by state
    reductions: dict[int, Reduction]  # by their entry in a row
    on_shift: Mapping[str, Callable[[Any], Any]]  # for some terminals, what makes a token's value


class Stacks(Protocol):
    state_stack: list[int]
    value_stack: list[Any]


class NoAction(Exception):
    """The state on top of the stack has no action for the token in `args`."""


def advance(
    program: ParseProgram, stacks: Stacks, tokens: Iterable[Any], goal: int = NO_GOAL
) -> tuple[Any, int]:
    """Shift each token, after the reductions that it calls for, or stop in the state `goal`.

    A token's `type` is the name of its terminal. Return the last token, and how many there were.
    """
    rows, reductions, on_shift = program
    token, count = None, 0
    for token in tokens:
        states, values = stacks.state_stack, stacks.value_stack
        state = states[-1]
        while True:
            try:
                step = rows[state][token.type]
            except KeyError:
                raise NoAction(token) from None
            if step >= 0:
                break
            length, symbol, action = reductions[step]
            if action is None:
                states[-1] = state = rows[states[-2]][symbol]
            else:
                if length == 1:
                    parts = [values.pop()]
                    states.pop()
                elif length:
                    parts = values[-length:]
                    del values[-length:], states[-length:]
                else:
                    parts = []
                values.append(action(parts))
                states.append(state := rows[states[-1]][symbol])
            if state == goal:
                return token, count
        states.append(step)
        values.append(on_shift[token.type](token) if on_shift and token.type in on_shift else token)
        count += 1
    return token, count
