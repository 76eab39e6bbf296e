"""One call of a parser: everything that the parsing code needs and that is not in the grammar."""

from collections.abc import Callable
from typing import Any


class Rejected(Exception):
    """The input is no sentence. The entry point finds out why, unless `args` has the error."""


class Run:
    """`read(source, context)` gives the next token, and `node(label, children)` a tree."""

    __slots__ = ("examine", "input", "locate", "node", "read", "replay", "source", "start", "text")

    read: Callable[[Any, int], Any]
    source: Any
    node: Callable[..., Any]
    locate: Callable[..., Any]

    # What it takes to go over the input again, should it turn out to have an error.
    start: int
    text: str | None
    input: Any
    examine: Callable[["Run"], Any]
    replay: Any

    def recover(self) -> bool:
        """Report a syntax error, or end the parse. Return whether to discard the next token."""
        discards: bool = self.examine(self).recover()
        return discards

    def errok(self) -> None:
        """Yacc's `yyerrok`: report the next error, however soon it comes."""
        if self.replay is not None:
            self.replay.muted_until = 0
