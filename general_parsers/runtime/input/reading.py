"""Opens a text for the parser: the lexer alone where that will do, else with layers around it."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, repeat
from typing import Any

from general_parsers.runtime.input.pieces import Piece
from general_parsers.runtime.input.postlex import (
    Indenter,
    as_indenter,
    indenting,
    last_relocated,
    postlexing,
    relocated,
)
from general_parsers.runtime.input.scanning import END_KIND, ERROR_KIND, INVALID_KIND, Cursor, Scan
from general_parsers.runtime.tokens import BAD_DEDENT, UNMATCHED, Token, make_token

# Gives the next token in a context; every value is a `Token`.
Replay = Callable[[int], tuple[int, Token]]
Split = Callable[[str, Piece], Iterator[tuple[int, Any]] | None]
Callbacks = dict[int, Callable[[Any], Any]]  # by kind

END_TOKENS = repeat((END_KIND, ""))


class Reading:
    """One pass over a text. `read(source, context)` gives the next token."""

    __slots__ = (
        *("read", "source", "lexer", "text", "environment"),
        *("piece", "cursor", "indenter", "log", "repeatable"),
    )

    read: Callable[..., Any]
    source: Any
    piece: Piece  # where the text is read until there is a cursor

    def __init__(self, lexer: "Lexer", text: str, environment: Any) -> None:
        self.lexer, self.text, self.environment = lexer, text, environment
        self.cursor: Any = None
        self.indenter: Indenter | None = None
        self.log: list[tuple[int, Any]] | None = None  # what a postlexer has given
        self.repeatable = True  # none of the user's code has a say in the kinds

    @property
    def has_actions(self) -> bool:
        return self.environment is not None and self.environment.next_token is not None

    def anew(self) -> "Reading":
        """A new pass with the same kinds, if this one is `repeatable`."""
        reading = self.lexer.open(self.text, self.indenter)
        if reading.cursor is None and self.cursor is None:
            reading.piece.earlier = self.piece.start, self.piece.end, self.piece.found[:]
        return reading

    def last(self, kind: int, value: Any, context: int) -> Token:
        """The token that `read` has just given."""
        if self.log is not None:
            return last_relocated(self.log, self.cursor)
        if self.cursor is None:
            return self.piece.last_token(self.lexer.names[kind], self.text, kind == END_KIND)
        if self.environment is not None and kind in self.environment.located:
            value = self.environment.latest[0]
        if kind == INVALID_KIND and getattr(value, "type", None) == BAD_DEDENT:
            return make_token(BAD_DEDENT, "", value.start_pos, value.end_pos, self.cursor.lines)
        if self.has_actions:  # the value may be an action's, and all contexts have been tried
            value, context = value if self.indenter else None, 0
        return self.lexer.describe(self.cursor, kind, value, context)

    def replay(self) -> Replay:
        """The tokens from the start. A lexer with modes or actions cannot give them twice."""
        if self.log is not None:
            return partial(next, relocated(self.log, self.cursor))
        assert not self.has_actions
        lexer, indenter = self.lexer, self.indenter
        scan = lexer.scan if indenter is None else indenting(lexer.scan, indenter, lexer.kinds)
        return partial(lexer.explain, scan, lexer.cursor_for(self.text))

    def in_bulk(self, split: Split) -> bool:
        """Read the text with `split`, if it can take the beginning."""
        self.piece = piece = Piece()
        tokens = split(self.text, piece)
        if tokens is None:
            return False
        self.read = next
        if piece.end == len(self.text):
            self.source = chain(tokens, END_TOKENS)
        else:
            self.source = chain.from_iterable(self.pieces(split, tokens))
        return True

    def pieces(self, split: Split, tokens: Iterator[Any] | None) -> Iterator[Iterator[Any]]:
        while tokens is not None and self.piece.found:
            yield tokens
            if self.piece.end == len(self.text):
                yield END_TOKENS
            tokens = split(self.text, self.piece)
        self.cursor = self.lexer.cursor_for(self.text)
        self.cursor.end = self.piece.start
        yield map(self.lexer.scan, repeat(self.cursor), repeat(0))


class Lexer:
    """The lexer of one grammar. All state of a parse is in its `Reading`."""

    def __init__(
        self,
        scan: Scan,
        split: Split | None,
        names: tuple[str, ...],
        always_accept: tuple[str, ...] = (),
        prepare: Callable[..., Any] | None = None,  # makes the `Environment` of a parse
        synonyms: dict[str, int] | None = None,
    ) -> None:
        self.scan = scan
        self.split = split
        self.names = names
        self.kinds = {name: kind for kind, name in enumerate(names) if kind > INVALID_KIND}
        self.kinds |= synonyms or {}
        self.always_accept, self.prepare, self.synonyms = always_accept, prepare, synonyms
        self.cursor_for: Callable[..., Cursor] = Cursor

    def open(
        self,
        text: str,
        postlex: Any = None,
        callbacks: Callbacks | None = None,
        token_class: Any = None,
        environment: Any = None,
    ) -> Reading:
        reading = Reading(self, text, environment)
        if self.split and postlex is None and not callbacks and reading.in_bulk(self.split):
            return reading
        reading.source = reading.cursor = cursor = self.cursor_for(text)
        read = self.scan if environment is None else environment.acting(self.scan, cursor)
        convert = token_class and partial(foreign_token, token_class)
        if postlex is not None:
            self.require_accepted(postlex)
            reading.indenter = indenter = as_indenter(postlex)
            if indenter is None:
                log: list[tuple[int, Any]] = []
                reading.log, reading.repeatable = log, False
                read = postlexing(partial(self.explain, read), postlex, self.kinds, convert, log)
                convert = None
            elif environment is None:
                read = self.indented(cursor, indenter)
            else:
                read = indenting(read, indenter, self.kinds)
        if callbacks or convert:
            read = self.converting(read, callbacks or {}, convert)
        if environment is not None:
            read = environment.locating(read, after_postlexer=reading.log is not None)
            reading.repeatable &= not reading.has_actions
        reading.read = read
        return reading

    def indented(self, cursor: Cursor, indenter: Indenter) -> Scan:
        return indenting(self.scan, indenter, self.kinds)

    def explain(self, scan: Scan, cursor: Cursor, context: int) -> tuple[int, Token]:
        """The next token, as a `Token`."""
        kind, value = scan(cursor, context)
        token = self.describe(cursor, kind, value, context)
        if self.prepare and token is not value and value not in (None, str(token)):
            token.value = value  # a token action has converted it
        return kind, token

    def describe(self, cursor: Cursor, kind: int, value: Any, context: int) -> Token:
        """The token at the cursor. Invalid text is named as it would be out of context."""
        if isinstance(value, Token):
            return value
        if kind not in (INVALID_KIND, ERROR_KIND):
            return cursor.token(self.names[kind])
        unmatched = cursor.token(UNMATCHED)
        if context:
            cursor.end = cursor.start
            other, _ = self.scan(cursor, 0)
            if INVALID_KIND < other < len(self.names) and cursor.start == unmatched.start_pos:
                unmatched = cursor.token(self.names[other])
            cursor.start, cursor.end = unmatched.start_pos, unmatched.end_pos
        return unmatched

    def require_accepted(self, postlex: Any) -> None:
        for name in getattr(postlex, "always_accept", ()):
            if name not in self.always_accept:
                raise ValueError(
                    f"the postlexer must see every {name}: "
                    f"generate this parser with --always-accept {name}"
                )

    def callbacks(self, transformer: Any) -> Callbacks:
        """The transformer's methods that are named after terminals."""
        named = (name for name in self.kinds if name != name.lower() and hasattr(transformer, name))
        return {self.kinds[name]: getattr(transformer, name) for name in named}

    def converting(
        self,
        scan: Scan,
        callbacks: Callbacks,
        convert: Callable[[Token], Any] | None,
    ) -> Scan:
        def read(cursor: Cursor, context: int) -> tuple[int, Any]:
            kind, value = scan(cursor, context)
            if (value is None or type(value) is tuple) and kind in callbacks:
                value = cursor.token(self.names[kind])
            if convert and isinstance(value, Token):
                value = convert(value)
            return kind, (callbacks[kind](value) if kind in callbacks else value)

        return read


def foreign_token(token_class: Any, token: Token) -> Any:
    """`token` as an instance of a class that is constructed like Lark's."""
    start, end, locate = token.start_pos, token.end_pos, token._lines.locate
    return token_class(token.type, str(token), start, *locate(start), *locate(end), end)
