"""Opens a text for the parser: the lexer alone where that will do, else with layers around it."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any

from general_parsers.runtime.input.pairs import Pair
from general_parsers.runtime.input.pieces import Piece
from general_parsers.runtime.input.postlex import Log, last_relocated, postlexing, relocated
from general_parsers.runtime.input.scanning import (
    END_KIND,
    ERROR_KIND,
    INVALID_KIND,
    Cursor,
    Read,
    Scan,
    Source,
)
from general_parsers.runtime.parts.indenting import LayoutRule, as_indenter, indenting
from general_parsers.runtime.tokens import (
    BAD_DEDENT,
    UNMATCHED,
    Token,
    TokenClass,
    foreign_token,
    make_token,
)

if TYPE_CHECKING:
    from general_parsers.runtime.parts.environment import Environment

Replay = Callable[[int], tuple[int, Token]]  # gives the next token in a context
BulkLexer = Callable[[str, Piece], Iterator[Pair] | None]  # gives the tokens of the next piece
Callbacks = dict[int, Callable[[Any], Any]]  # by kind

END_TOKENS = repeat((END_KIND, ""))


class Reading:
    """The input of a run for a text, and one pass over that."""

    __slots__ = (
        *("read", "source", "text", "length", "environment", "repeatable"),
        *("lexer", "piece", "cursor", "indenter", "log"),
    )

    read: Read
    source: Source
    piece: Piece  # where the text is read in bulk, until there is a cursor

    def __init__(self, lexer: "Lexer", text: str, environment: "Environment | None") -> None:
        self.lexer, self.text, self.environment = lexer, text, environment
        self.length = len(text)
        self.cursor: Cursor | None = None
        self.indenter: LayoutRule | None = None
        self.log: Log | None = None
        self.repeatable = True  # none of the user's code has a say in the kinds

    @property
    def has_actions(self) -> bool:
        """Whether the lexer has modes or token actions."""
        return self.environment is not None and self.environment.next_token is not None

    def anew(self) -> "Reading":
        reading = self.lexer.open(self.text, self.indenter)
        if self.lexer.bulk and reading.cursor is None and self.cursor is None:
            reading.piece.earlier = self.piece.start, self.piece.end, self.piece.found[:]
        return reading

    def followed(self) -> "Reading":
        return self

    def last(self, kind: int, value: Any, context: int) -> Token:
        if self.lexer.bulk and self.cursor is None:
            return self.piece.last_token(self.lexer.names[kind], self.text, kind == END_KIND)
        assert self.cursor is not None
        if self.log is not None:
            return last_relocated(self.log, self.cursor)
        if self.environment is not None and kind in self.environment.located:
            value = self.environment.latest[0]
        if self.indenter and kind == INVALID_KIND and getattr(value, "type", None) == BAD_DEDENT:
            return make_token(BAD_DEDENT, "", value.start_pos, value.end_pos, self.cursor.lines)
        if self.environment is not None and self.has_actions:
            # The value may be an action's, and all contexts have been tried.
            value, context = value if self.indenter else None, 0
        return self.lexer.describe(self.cursor, kind, value, context)

    def replay(self) -> Replay:
        """Return the tokens from the start. A lexer that `has_actions` cannot give them twice."""
        if self.log is not None and self.cursor is not None:
            return partial(next, relocated(self.log, self.cursor))
        lexer, scan = self.lexer, self.lexer.scan
        if self.indenter:
            scan = indenting(scan, self.indenter, lexer.kinds)
        return partial(lexer.explain, scan, lexer.cursor_for(self.text))

    def in_bulk(self, bulk: BulkLexer) -> bool:
        """Read the text with `bulk`. Return whether that can take the beginning."""
        self.piece = piece = Piece()
        tokens = bulk(self.text, piece)
        if tokens is None:
            return False
        self.read = next
        if piece.end == self.length:
            self.source = chain(tokens, END_TOKENS)
        else:
            self.source = chain.from_iterable(self.pieces(bulk, tokens))
        return True

    def pieces(self, bulk: BulkLexer, tokens: Iterator[Pair] | None) -> Iterator[Iterator[Pair]]:
        """Yield the tokens of each piece, and then those of the text that `bulk` cannot take."""
        while tokens is not None and self.piece.found:
            yield tokens
            if self.piece.end == self.length:
                yield END_TOKENS
            tokens = bulk(self.text, self.piece)
        self.cursor = cursor = self.lexer.cursor_for(self.text)
        cursor.end = self.piece.start
        yield map(self.lexer.scan, repeat(cursor), repeat(0))


class Lexer:
    """The lexer of one grammar. All state of a parse is in its `Reading`."""

    def __init__(
        self,
        scan: Scan,
        bulk: BulkLexer | None,
        names: tuple[str, ...],
        always_accept: tuple[str, ...] = (),
        prepare: "Callable[..., Environment] | None" = None,
        synonyms: dict[str, int] | None = None,
    ) -> None:
        self.scan, self.bulk, self.names = scan, bulk, names
        self.kinds = {name: kind for kind, name in enumerate(names) if kind > INVALID_KIND}
        self.kinds |= synonyms or {}
        self.always_accept, self.prepare, self.synonyms = always_accept, prepare, synonyms
        self.cursor_for: Callable[..., Cursor] = Cursor

    def open(
        self,
        text: str,
        postlex: Any = None,
        callbacks: Callbacks | None = None,
        token_class: TokenClass | None = None,
        environment: "Environment | None" = None,
    ) -> Reading:
        """Return a pass over `text`, with the layers that the other arguments ask for."""
        reading = Reading(self, text, environment)
        if self.bulk and postlex is None and not callbacks and reading.in_bulk(self.bulk):
            return reading
        reading.source = reading.cursor = cursor = self.cursor_for(text)
        read = self.scan if environment is None else environment.acting(self.scan, cursor)
        if postlex is not None:
            self.require_accepted(postlex)
            # An indenter has to see every line break, so only some lexers can have one.
            if self.always_accept and (indenter := as_indenter(postlex)):
                reading.indenter = indenter
                if environment is None:
                    read = self.indented(cursor, indenter)
                else:
                    read = indenting(read, indenter, self.kinds)
            else:
                reading.log, reading.repeatable = [], False
                read = partial(self.explain, read)
                read = postlexing(read, postlex, self.kinds, token_class, reading.log)
                token_class = None
        if callbacks or token_class:
            read = self.converting(read, callbacks or {}, token_class)
        if environment is not None:
            read = environment.locating(read, after_postlexer=reading.log is not None)
            reading.repeatable &= not reading.has_actions
        reading.read = read
        return reading

    def indented(self, cursor: Cursor, indenter: LayoutRule) -> Scan:
        return indenting(self.scan, indenter, self.kinds)

    def explain(self, scan: Scan, cursor: Cursor, context: int) -> tuple[int, Token]:
        """Return the kind of the next token, and that as a `Token`."""
        kind, value = scan(cursor, context)
        token = self.describe(cursor, kind, value, context)
        if self.prepare and token is not value and value not in (None, str(token)):
            token.value = value  # a token action has converted it
        return kind, token

    def describe(self, cursor: Cursor, kind: int, value: Any, context: int) -> Token:
        """Return the token at the cursor. Invalid text is named as it would be out of context."""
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

    def require_accepted(self, postlex: object) -> None:
        for name in getattr(postlex, "always_accept", ()):
            if name not in self.always_accept:
                raise ValueError(
                    f"the postlexer must see every {name}: "
                    f"generate this parser with --always-accept {name}"
                )

    def callbacks(self, transformer: object) -> Callbacks:
        """Return the transformer's methods that are named after terminals."""
        named = (name for name in self.kinds if name != name.lower() and hasattr(transformer, name))
        return {self.kinds[name]: getattr(transformer, name) for name in named}

    def converting(self, scan: Scan, callbacks: Callbacks, token_class: TokenClass | None) -> Scan:
        """Return `scan`, with each token as a `token_class`, and then through its callback."""

        def read(cursor: Cursor, context: int) -> tuple[int, Any]:
            kind, value = scan(cursor, context)
            if (value is None or type(value) is tuple) and kind in callbacks:
                value = cursor.token(self.names[kind])
            if token_class and isinstance(value, Token):
                value = foreign_token(token_class, value)
            return kind, (callbacks[kind](value) if kind in callbacks else value)

        return read
