"""One call of a parser: everything that the parsing code needs and that is not in the grammar."""

from collections.abc import Callable
from typing import Any, Protocol


class Rejected(Exception):
    """The input is no sentence. The entry point finds out why, unless `args` has the error."""


class Upcoming(Protocol):
    """What `Run.read` gives: the next token's kind and value, then k - 1 more kinds."""

    def __getitem__(self, index: int, /) -> Any: ...


class Run:
    """`read(source, context)` gives the next token, and `node(label, children)` a tree."""

    __slots__ = (
        *("read", "source", "node", "locate"),
        *("parser", "start", "text", "input", "postlex", "on_error", "max_depth", "replay"),
        "environment",
    )

    read: Callable[[Any, int], Any]
    source: Any
    node: Callable[..., Any]
    locate: Callable[..., Any]
    environment: Any  # the parameters of this parse, and its lexer's modes

    # What it takes to go over the input again, should it turn out to have an error.
    parser: Any
    start: int
    text: str | None
    input: Any
    postlex: Any
    on_error: Callable[[Any], object] | None
    max_depth: int
    replay: Any

    def recover(self) -> bool:
        """Report a syntax error, or end the parse. Return whether to discard the next token."""
        if self.replay is None:
            self.replay = self.parser.replay(self, self.on_error)
        return bool(self.replay.recover())

    def errok(self) -> None:
        """Yacc's `yyerrok`: report the next error, however soon it comes."""
        if self.replay is not None:
            self.replay.errok = True
