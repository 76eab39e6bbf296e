"""Opens a text for the parser: the lexer alone where that will do, else with layers around it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from general_parsers.runtime.input.postlex import (
    Indenter,
    as_indenter,
    indenting,
    postlexing,
    relocated,
)
from general_parsers.runtime.input.scanning import INVALID_KIND, Cursor, Scan
from general_parsers.runtime.tokens import UNMATCHED, Token

# Gives the next token in a context; every value is a `Token`.
Replay = Callable[[int], tuple[int, Token]]


class Reading:
    """`read(source, context)` gives the next token. `replay()` starts again, for a diagnosis."""

    __slots__ = ("read", "replay", "source")

    def __init__(self, read: Callable[..., Any], source: Any, replay: Callable[[], Replay]) -> None:
        self.read = read
        self.source = source
        self.replay = replay

    def watch(self, callback: Callable[[], int]) -> None:
        """Call `callback` now and then. It returns how many characters may pass before the next."""
        self.source.watch = callback


class Lexer:
    """The lexer of one grammar. All state of a parse is in its `Reading`."""

    def __init__(
        self,
        scan: Scan,
        split: Callable[[str], Iterator[tuple[int, Any]] | None] | None,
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
        self.cursor_for: Callable[[str], Cursor] = Cursor

    def open(
        self,
        text: str,
        postlex: Any = None,
        transformer: Any = None,
        token_class: Any = None,
        environment: Any = None,
    ) -> Reading:
        indenter = None
        if postlex is not None:
            self.require_accepted(postlex)
            indenter = as_indenter(postlex)
        replay: Callable[[], Any] = partial(self.replay, text, indenter, environment)
        callbacks = {} if transformer is None else self.callbacks(transformer)
        convert = token_class and partial(foreign_token, token_class)
        if self.split is not None and postlex is None and not callbacks:
            tokens = self.split(text)
            if tokens is not None:
                return Reading(next, tokens, replay)
        cursor = self.cursor_for(text)
        read = self.scan if environment is None else environment.acting(self.scan, cursor)
        if indenter is not None and environment is None:
            read = self.indented(cursor, indenter)
        elif indenter is not None:
            read = indenting(read, indenter, self.kinds)
        elif postlex is not None:
            log: list[tuple[int, Any]] = []
            read = postlexing(partial(self.explain, read), postlex, self.kinds, convert, log)
            replay = lambda: partial(next, relocated(log, cursor))  # noqa: E731
            convert = None
        if callbacks or convert:
            read = self.converting(read, callbacks, convert)
        if environment is not None and (postlex is not None and indenter is None):
            read = environment.after_postlexer(read)
        elif environment is not None and environment.locates:
            read = environment.locating(read)
        return Reading(read, cursor, replay)

    def indented(self, cursor: Cursor, indenter: Indenter) -> Scan:
        return indenting(self.scan, indenter, self.kinds)

    def replay(self, text: str, indenter: Any, environment: Any) -> Replay:
        if environment is None or environment.next_token is None:
            scan, cursor = self.scan, self.cursor_for(text)
        else:
            scan, cursor = environment.replaying(), Cursor(text)
        if indenter is not None:
            scan = indenting(scan, indenter, self.kinds)
        return partial(self.explain, scan, cursor)

    def explain(self, scan: Scan, cursor: Cursor, context: int) -> tuple[int, Token]:
        """The next token as a `Token`. Invalid text is named as it would be out of context."""
        kind, value = scan(cursor, context)
        if isinstance(value, Token):
            return kind, value
        if kind != INVALID_KIND:
            token = cursor.token(self.names[kind])
            if value is not None and not (
                type(value) is str and value == token
            ):  # a token action has converted it
                token.value = value
            return kind, token
        unmatched = cursor.token(UNMATCHED)
        if context:
            cursor.end = cursor.start
            other, _ = self.scan(cursor, 0)
            if INVALID_KIND < other < len(self.names) and cursor.start == unmatched.start_pos:
                unmatched = cursor.token(self.names[other])
            cursor.start, cursor.end = unmatched.start_pos, unmatched.end_pos
        return kind, unmatched

    def require_accepted(self, postlex: Any) -> None:
        for name in getattr(postlex, "always_accept", ()):
            if name not in self.always_accept:
                raise ValueError(
                    f"the postlexer must see every {name}: "
                    f"generate this parser with --always-accept {name}"
                )

    def callbacks(self, transformer: Any) -> dict[int, Callable[[Any], Any]]:
        """The transformer's methods that are named after terminals."""
        named = (name for name in self.kinds if name != name.lower() and hasattr(transformer, name))
        return {self.kinds[name]: getattr(transformer, name) for name in named}

    def converting(
        self,
        scan: Scan,
        callbacks: dict[int, Callable[[Any], Any]],
        convert: Callable[[Token], Any] | None,
    ) -> Scan:
        def read(cursor: Cursor, context: int) -> tuple[int, Any]:
            kind, value = scan(cursor, context)
            if value is None and kind in callbacks:
                value = cursor.token(self.names[kind])
            if convert and isinstance(value, Token):
                value = convert(value)
            return kind, (callbacks[kind](value) if kind in callbacks else value)

        return read


def foreign_token(token_class: Any, token: Token) -> Any:
    """`token` as an instance of a class that is constructed like Lark's."""
    start, end, locate = token.start_pos, token.end_pos, token._lines.locate
    return token_class(token.type, str(token), start, *locate(start), *locate(end), end)
