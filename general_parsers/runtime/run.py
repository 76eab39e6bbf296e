"""The contract between the parsing code and the rest: a run, and what a run relies on."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, Protocol

from general_parsers.runtime.input.scanning import Read, Source
from general_parsers.runtime.language import Language
from general_parsers.runtime.tokens import Token

if TYPE_CHECKING:  # A bare module has a `ParseError` of its own, and many have no environment.
    from general_parsers.runtime.errors import ErrorCallback
    from general_parsers.runtime.parts.environment import Environment

Lookahead = tuple[Any, ...]  # the next token's kind and value, then k - 1 more kinds
# Why the heap parser has stopped: the symbol that it has made, or None for want of a token; how
# many entries that pops, from its first state down; the symbol's value; and the lookahead.
Stop = tuple[int | None, int, Any, Lookahead]


class Rejected(Exception):
    """The input is no sentence. The entry point finds out why, unless `args` has the error."""


class Accepted(Exception):
    """An action has ended the parse, with the value in `args`."""


class Upcoming(Protocol):
    """A `Lookahead`, as the typed style declares it."""

    def __getitem__(self, index: int, /) -> Any: ...


class Pass(Protocol):
    """One pass over the input. `read(source, context)` gives the next token's kind and value."""

    read: Read
    source: Source

    def last(self, kind: int, value: Any, context: int) -> Token:
        """Return what `read` has just given, as a `Token` with its place."""


class RunInput(Protocol):
    """The input of a run. It has no `text` if it has come as pairs."""

    read: Read
    source: Source

    @property
    def text(self) -> str | None: ...
    @property
    def environment(self) -> "Environment | None": ...


class Followable(RunInput, Protocol):
    """The input of a deterministic parser: a `Reading`, a `PairList` or a `PairStream`."""

    length: int  # at least the number of tokens
    repeatable: bool  # a second pass would find the same kinds

    def anew(self) -> Pass:
        """Return a second pass, for a follower that starts after an error."""

    def followed(self) -> Pass:
        """Return a first pass, for a follower that goes along with the parser."""


class Steering(Protocol):
    """A follower, as a run sees it. `Run` says what the calls are for."""

    @property
    def ahead(self) -> object: ...

    def meet_error(self, resumes: bool) -> bool: ...
    def explain(self) -> Exception: ...
    def arrive(self) -> None: ...
    def errok(self) -> None: ...
    def fail(self) -> None: ...
    def has_failed(self) -> bool: ...
    def abort(self) -> NoReturn: ...
    def drop(self) -> None: ...
    def is_recovering(self) -> bool: ...
    def lookahead(self) -> int | None: ...
    def error_count(self) -> int: ...


class HeapParser(Protocol):
    """The parser that `Run.descend` hands over to."""

    resume: "Callable[[list[int], list[Any], Lookahead, int, Run], Stop]"


class Owner(Protocol):
    """The `Parser` that has made a run."""

    language: Language
    recovers: bool  # its style implements `error`

    @property
    def tables(self) -> HeapParser: ...

    def follower_of(self, run: "Run") -> Steering: ...


class BaseRun:
    """One parse, in any style. `Opener.fill` sets all of these."""

    __slots__ = (
        *("read", "source", "node", "locate", "environment"),
        *("input", "start", "on_error", "max_depth"),
    )

    # For the parsing code.
    read: Read  # `read(source, context)` gives the next `Lookahead`
    source: Source
    node: Callable[..., Any]  # `node(label, children)` gives a tree
    locate: Callable[..., Any]  # notes the parts of a node, for its position
    environment: "Environment"  # only if the grammar has one

    # For the entry points.
    input: RunInput
    start: int
    on_error: "ErrorCallback | None"
    max_depth: int

    def arrive(self) -> None:
        """Catch up with the parser. An action that has to know where that is calls this first."""

    def errok(self) -> None:
        """Yacc's `yyerrok`: report the next error, however soon it comes."""

    def accept(self, value: Any) -> NoReturn:
        """Yacc's `YYACCEPT`."""
        raise Accepted(value)


class Run(BaseRun):
    """One parse by a deterministic style."""

    __slots__ = ("follower", "parser", "room")

    parser: Owner
    input: Followable
    follower: Steering | None  # there is one from the start if actions steer
    room: int  # how many entries of the parse stack may be on Python's

    def descend(self, state: int, values: tuple[Any, ...], inp: Lookahead, excess: int) -> Any:
        """Parse on the heap until `state`, which is `excess` entries past the room, is popped."""
        most = self.max_depth - self.room - excess + 1
        return self.parser.tables.resume([state], [*values], inp, most, self)

    def recover(self) -> bool:
        """Report a syntax error, or end the parse. Return whether to discard the next token."""
        if self.on_error is None:
            raise Rejected
        return self.parser.follower_of(self).meet_error(resumes=True)

    def has_failed(self) -> bool:
        """Whether the last action has said `YYERROR`. Then the parser has to recover."""
        assert self.follower is not None
        return self.follower.has_failed()

    def has_cleared(self) -> bool:
        """Whether an action has dropped the parser's lookahead, by `yyclearin`."""
        assert self.follower is not None
        return self.follower.ahead is None

    def arrive(self) -> None:
        assert self.follower is not None
        self.follower.arrive()

    def errok(self) -> None:
        if self.follower is not None:
            self.follower.errok()

    def error(self) -> None:
        """Yacc's `YYERROR`."""
        self.parser.follower_of(self).fail()

    def abort(self) -> NoReturn:
        """Yacc's `YYABORT`."""
        self.parser.follower_of(self).abort()

    def clearin(self) -> None:
        """Yacc's `yyclearin`."""
        self.parser.follower_of(self).drop()

    def recovering(self) -> bool:
        """Yacc's `YYRECOVERING()`."""
        return self.parser.follower_of(self).is_recovering()

    def lookahead(self) -> str | None:
        """Yacc's `yychar`, as a name."""
        kind = self.parser.follower_of(self).lookahead()
        return None if kind is None else self.parser.language.names[kind]

    def error_count(self) -> int:
        """Yacc's `yynerrs`."""
        return 0 if self.follower is None else self.follower.error_count()
