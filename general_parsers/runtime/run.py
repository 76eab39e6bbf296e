"""One call of a parser: everything that the parsing code needs and that is not in the grammar."""

from collections.abc import Callable
from typing import Any, NoReturn, Protocol


class Rejected(Exception):
    """The input is no sentence. The entry point finds out why, unless `args` has the error."""


class Accepted(Exception):
    """An action has ended the parse, with the value in `args`."""


class Upcoming(Protocol):
    """What `Run.read` gives: the next token's kind and value, then k - 1 more kinds."""

    def __getitem__(self, index: int, /) -> Any: ...


class Run:
    """`read(source, context)` gives the next token, and `node(label, children)` a tree."""

    __slots__ = (
        *("read", "source", "node", "locate", "environment", "room"),
        *("parser", "start", "text", "input", "on_error", "max_depth", "follower"),
    )

    read: Callable[[Any, int], Any]
    source: Any
    node: Callable[..., Any]
    locate: Callable[..., Any]
    environment: Any  # the parameters of this parse, and its lexer's modes
    room: int  # how many entries of the parse stack may be on Python's

    # What it takes to explain an error.
    parser: Any
    start: int
    text: str | None
    input: Any
    on_error: Callable[[Any], object] | None
    max_depth: int
    follower: Any  # None as long as there is no need for one

    def descend(self, state: int, values: tuple[Any, ...], inp: Any, excess: int) -> Any:
        """Parse on with the stack on the heap, until `state` has to be popped.

        That state is `excess` entries past the `room`.
        """
        most = self.max_depth - self.room - excess + 1
        return self.parser.tables.resume([state], [*values], inp, most, self)

    def recover(self) -> bool:
        """Report a syntax error, or end the parse. Return whether to discard the next token."""
        return bool(self.parser.follower_of(self).recover())

    def has_failed(self) -> bool:
        """Whether the last action has said `YYERROR`. Then the parser has to recover."""
        failed, self.follower.failed = self.follower.failed, False
        return bool(failed)

    def has_cleared(self) -> bool:
        """Whether an action has dropped the parser's lookahead, by `yyclearin`."""
        return self.follower.ahead is None

    # What actions call. Those that need the follower begin with `arrive`.

    def arrive(self) -> None:
        self.follower.arrive()

    def errok(self) -> None:
        """Yacc's `yyerrok`: report the next error, however soon it comes."""
        if self.follower is not None:
            self.follower.errok = True

    def error(self) -> None:
        self.follower.fail(self.parser.recovers)

    def accept(self, value: Any) -> NoReturn:
        raise Accepted(value)

    def abort(self) -> NoReturn:
        raise Rejected(self.follower.error_here("an action has aborted the parse"))

    def clearin(self) -> None:
        self.follower.drop()

    def recovering(self) -> bool:
        return bool(self.follower.is_recovering())

    def lookahead(self) -> str | None:
        kind = self.follower.lookahead()
        return None if kind is None else self.follower.language.names[kind]

    def error_count(self) -> int:
        return 0 if self.follower is None else int(self.follower.error_count)
