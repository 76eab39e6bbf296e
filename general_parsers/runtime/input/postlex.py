"""Postlexers stand between the lexer and the parser: our indenter, and any written for Lark."""

import sys
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import lru_cache
from itertools import islice
from typing import Any

from general_parsers.runtime.input.scanning import END_KIND, ERROR_KIND, INVALID_KIND, Cursor, Scan
from general_parsers.runtime.tokens import BAD_DEDENT, UNMATCHED, Token, make_token


class Indenter:
    """Python's layout rule: tokens for indentation, and no line breaks inside brackets.

    The arguments name terminals. `newline` must match the white space after the line break too.
    """

    # Like Lark's, it then fails on a `newline` without a line break, and on a bracket too many.
    is_strict = False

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
        self.last_nesting: tuple[object, dict[int | None, int]] = (None, {})

    def nesting(self, kinds: dict[str, int]) -> dict[int | None, int]:
        """For each kind that matters to the layout, how many brackets it opens."""
        known, nesting = self.last_nesting
        if known is not kinds:
            nesting = {kinds.get(self.newline): 0, END_KIND: 0}
            nesting |= {kinds.get(name): 1 for name in self.opening}
            nesting |= {kinds.get(name): -1 for name in self.closing}
            self.last_nesting = kinds, nesting
        return nesting

    def __repr__(self) -> str:
        fields = self.newline, self.indent, self.dedent, self.opening, self.closing, self.tab_len
        return f"Indenter{fields!r}"


@lru_cache(maxsize=32)
def shared_indenter(is_strict: bool, *fields: Any) -> Indenter:
    indenter = Indenter(*fields)
    indenter.is_strict = is_strict
    return indenter


def as_indenter(postlex: Any, is_strict: bool = False) -> Indenter | None:
    """Our much faster equal of `postlex`, if that is an indenter with no methods of its own."""
    if hasattr(postlex, "opening") and not hasattr(postlex, "process"):
        names = postlex.newline, postlex.indent, postlex.dedent
        opening, closing = postlex.opening, postlex.closing
    else:
        for name in ("process", "_process", "handle_NL"):
            # Its `__module__` would not do: a patch may have copied that.
            home = getattr(getattr(postlex, name, None), "__globals__", {})
            if home.get("__name__") != "lark.indenter":
                return None
        if not sys.modules["lark"].__version__.startswith("1.3."):  # others place tokens otherwise
            return None
        names = postlex.NL_type, postlex.INDENT_type, postlex.DEDENT_type
        opening, closing = postlex.OPEN_PAREN_types, postlex.CLOSE_PAREN_types
    return shared_indenter(is_strict, *names, tuple(opening), tuple(closing), postlex.tab_len)


def indenting(scan: Scan, indenter: Indenter, kinds: dict[str, int]) -> Scan:
    """`scan` with the layout rule applied, for one parse."""
    nesting = indenter.nesting(kinds)
    levels = [0]
    pending: list[tuple[int, Token]] = []  # the next one last
    brackets = 0

    def insert(name: str, text: str, start: int, end: int, cursor: Cursor) -> None:
        pending.append((kinds.get(name, INVALID_KIND), cursor.lines.token(name, text, start, end)))

    def start_line(cursor: Cursor) -> None:
        start, end = cursor.start, cursor.end
        _, line_break, margin = cursor.text[start:end].rpartition("\n")
        width = margin.count(" ") + margin.count("\t") * indenter.tab_len
        if not line_break and indenter.is_strict:
            insert(BAD_DEDENT, "", end, end, cursor)
        if not line_break or width == levels[-1]:
            return
        if width > levels[-1]:
            levels.append(width)
            insert(indenter.indent, margin, start, end, cursor)
        elif width not in levels:
            insert(BAD_DEDENT, "", end, end, cursor)
        while width < levels[-1]:
            levels.pop()
            insert(indenter.dedent, margin, start, end, cursor)

    # In quotes, the annotation is not built anew for each parse.
    def read(cursor: Cursor, context: int) -> "tuple[int, Any]":
        nonlocal brackets
        while not pending:
            token = scan(cursor, context)
            if token[0] not in nesting:
                return token
            kind = token[0]
            if nesting[kind]:
                brackets += nesting[kind]
                return (INVALID_KIND, None) if brackets < 0 and indenter.is_strict else token
            if kind == END_KIND:
                if len(levels) == 1:
                    return token
                levels.pop()
                insert(indenter.dedent, "", *cursor.last_span, cursor)
            elif brackets <= 0:
                start_line(cursor)
                return token
        return pending.pop()

    return read


class Unlexable(Exception):
    """Carries unmatched text past a postlexer."""


def postlexing(
    scan: Scan,
    postlex: Any,
    kinds: dict[str, int],
    convert: Callable[[Token], Any] | None,
    log: list[tuple[int, Any]],
) -> Scan:
    """`scan`, whose values are all tokens, through `postlex.process`, for one parse."""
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
            yield convert(token) if convert else token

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


def relocated(log: list[tuple[int, Any]], cursor: Cursor) -> Iterator[tuple[int, Token]]:
    """A postlexer's output as our tokens. One without a place follows its predecessor."""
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


def last_relocated(log: list[tuple[int, Any]], cursor: Cursor) -> Token:
    first = len(log) - 1
    while first and log[first][0] != END_KIND and getattr(log[first][1], "start_pos", None) is None:
        first -= 1
    return next(islice(relocated(log[first:], cursor), len(log) - 1 - first, None))[1]
