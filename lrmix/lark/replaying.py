"""Lets the first tier go over a text on which a residual parser has failed.

The user's code must run only once. So the residual parser notes what it returns, and the first
tier is given those results, in their order, before it calls anything.
"""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

# What the user's code has returned in the parse that is being gone over.
recorded: ContextVar[Iterator[Any] | None] = ContextVar("recorded", default=None)


class Raised:
    """The result of a call that has raised an error to which Lark's parser attends."""

    def __init__(self, error: Exception) -> None:
        self.error = error


def replayed(function: Callable[..., Any], *arguments: Any) -> Any:
    """Return the next recorded result, or else that of the call."""
    for result in recorded.get() or ():
        if type(result) is Raised:
            raise result.error
        return result
    return function(*arguments)


class Replay:
    """A lexer that gives the tokens of a failed parse again, then makes way for the real one."""

    def __init__(self, thread: Any, log: list[Any], error: Any) -> None:
        """`thread` has given the tokens in `log`, and then perhaps raised `error`."""
        self.thread, self.lexer, self.log, self.error = thread, thread.lexer, log, error
        thread.lexer = self

    def lex(self, lexer_state: Any, parser_state: Any) -> Iterator[Any]:
        self.thread.lexer = self.lexer
        yield from self.log
        if self.error is not None:
            if isinstance(getattr(self.error, "state", None), StandIn):
                self.error.state = parser_state
            raise self.error


class StandIn:
    """What a lexer is shown in the place of a parser's state, where there is none to show."""

    def __init__(self) -> None:
        self.state_stack = [0]

    @property
    def position(self) -> int:
        return self.state_stack[-1]


class Failure:
    """What a residual parser returns for a text that it has rejected, or cannot take."""

    def __init__(self, results: list[Any], replay: Replay | None = None) -> None:
        self.results, self.replay = results, replay
