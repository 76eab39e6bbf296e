"""Postlexers stand between the lexer and the parser: our indenter, and any written for Lark."""

from collections.abc import Iterable, Iterator
from copy import copy
from itertools import islice
from typing import Any, Protocol

from general_parsers.runtime.input.scanning import END_KIND, ERROR_KIND, INVALID_KIND, Cursor, Scan
from general_parsers.runtime.tokens import UNMATCHED, Token, TokenClass, foreign_token, make_token


class Indenter:
    """Python's layout rule: tokens for indentation, and no line breaks inside brackets.

    The arguments name terminals. `newline` must match the white space after the line break too.
    """

    def __init__(
        self,
        newline: str = "_NEWLINE",
        indent: str = "_INDENT",
        dedent: str = "_DEDENT",
        opening: Iterable[str] = ("LPAR", "LSQB", "LBRACE"),
        closing: Iterable[str] = ("RPAR", "RSQB", "RBRACE"),
        tab_len: int = 8,
    ) -> None:
        self.newline, self.indent, self.dedent = newline, indent, dedent
        self.opening, self.closing = tuple(opening), tuple(closing)
        self.tab_len = tab_len
        self.always_accept = (newline,)

    def __repr__(self) -> str:
        fields = self.newline, self.indent, self.dedent, self.opening, self.closing, self.tab_len
        return f"Indenter{fields!r}"


class Postlexer(Protocol):
    """A postlexer that is written for Lark."""

    def process(self, tokens: Iterator[Any], /) -> Iterable[Any]: ...


Log = list[tuple[int, Any]]  # the tokens that a postlexer has given, each with its kind


class Unlexable(Exception):
    """Carries unmatched text past a postlexer."""


def postlexing(
    scan: Scan, postlex: Postlexer, kinds: dict[str, int], token_class: TokenClass | None, log: Log
) -> Scan:
    """Return `scan`, whose values are all tokens, behind `postlex.process`, for one parse."""
    if hasattr(postlex, "indent_level"):
        postlex = copy(postlex)  # Lark's indenters keep the state of the parse in themselves
    processed: Iterator[Any] | None = None
    current_context = 0

    def tokens(cursor: Cursor) -> Iterator[Any]:
        while True:
            kind, token = scan(cursor, current_context)
            if kind == END_KIND:
                return
            if kind in (INVALID_KIND, ERROR_KIND):
                raise Unlexable(kind, token)
            yield token if token_class is None else foreign_token(token_class, token)

    def read(cursor: Cursor, context: int) -> tuple[int, Any]:
        nonlocal processed, current_context
        current_context = context
        try:
            if processed is None:
                processed = iter(postlex.process(tokens(cursor)))
            token = next(processed, None)
            kind = END_KIND if token is None else kinds.get(token.type, INVALID_KIND)
        except Unlexable as stop:
            kind, token = stop.args
        log.append((kind, token))
        return kind, token

    return read


def relocated(log: Log, cursor: Cursor) -> Iterator[tuple[int, Token]]:
    """Yield a postlexer's output as our tokens. One without a place follows its predecessor."""
    end = 0
    for kind, token in log:
        if kind == END_KIND:
            break
        start = getattr(token, "start_pos", None)
        start = end if start is None else start
        end = getattr(token, "end_pos", None) or start
        yield kind, make_token(token.type or UNMATCHED, token, start, end, cursor.lines)
    end = len(cursor.text)
    while True:
        yield END_KIND, make_token("$end", "", end, end, cursor.lines)


def last_relocated(log: Log, cursor: Cursor) -> Token:
    """Return the last token that `relocated` would give, without going over the whole log."""
    first = len(log) - 1
    while first and log[first][0] != END_KIND and getattr(log[first][1], "start_pos", None) is None:
        first -= 1
    return next(islice(relocated(log[first:], cursor), len(log) - 1 - first, None))[1]
