"""Python's layout rule, applied to a lexer. It stands in for our indenter, and for Lark's."""

import sys
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from general_parsers.runtime.input.postlex import Indenter
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND, Cursor, Scan
from general_parsers.runtime.tokens import BAD_DEDENT, Token

OnDrop = Callable[[Any], None]


class LayoutRule(Indenter):
    """An indenter that is ready to run. All parses with equal settings share one."""

    # Like Lark's, it then fails on a `newline` without a line break, and on a bracket too many.
    is_strict = False
    last_nesting: tuple[object, dict[int | None, int]] = (None, {})

    def nesting(self, kinds: dict[str, int]) -> dict[int | None, int]:
        """Return, for each kind that matters to the layout, how many brackets it opens."""
        known, nesting = self.last_nesting
        if known is not kinds:
            nesting = {kinds.get(self.newline): 0, END_KIND: 0}
            nesting |= {kinds.get(name): 1 for name in self.opening}
            nesting |= {kinds.get(name): -1 for name in self.closing}
            self.last_nesting = kinds, nesting
        return nesting


@lru_cache(maxsize=32)
def shared_indenter(is_strict: bool, *fields: Any) -> LayoutRule:
    indenter = LayoutRule(*fields)
    indenter.is_strict = is_strict
    return indenter


def as_indenter(postlex: Any, is_strict: bool = False) -> LayoutRule | None:
    """Return our much faster equal of `postlex`, if that is an indenter without own methods."""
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


def indenting(
    scan: Scan,
    indenter: LayoutRule,
    kinds: dict[str, int],
    on_drop: OnDrop | None = None,
) -> Scan:
    """Return `scan` with the layout rule applied, for one parse.

    `on_drop` gets each line break that is left out.
    """
    nesting = indenter.nesting(kinds)
    levels = [0]
    pending: list[tuple[int, Token]] = []  # the next one last
    brackets = 0

    def insert(name: str, text: str, start: int, end: int, cursor: Cursor) -> None:
        pending.append(
            (kinds.get(name, INVALID_KIND), cursor.lines.token_at(name, text, start, end))
        )

    def start_line(cursor: Cursor) -> None:
        """Insert the tokens for the margin after the line break that has just been read."""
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
        """Return the next token, which may be an inserted one."""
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
            elif on_drop:
                on_drop(token[1])
        return pending.pop()

    return read
