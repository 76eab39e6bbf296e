"""The errors that a parser raises: the functions that build them, and how they show a place."""

from collections.abc import Callable
from typing import Any

from general_parsers.runtime.language import Language
from general_parsers.runtime.tokens import BAD_DEDENT, UNMATCHED, Token

SHOWN_CHARACTERS = 40  # of a token, and of the line on either side of it
SHOWN_TERMINALS = 12
INCLUDES = True  # a static fact: false in a written module whose actions include no texts


class ParseError(Exception):
    """The input is not in the language.

    `found` is the first offending token, at `line` and `column`. `expected` has the sorted names
    of the terminals that could have come in its place, with "$end" for the end of the input.
    """

    states: tuple[int, ...] = ()  # the parse stack before `found`, in the error that ends a parse
    file: str | None = None  # the name of the included text that `found` is in, if any
    included_from: tuple[tuple[str | None, int], ...] = ()  # the files and lines that lead there

    def __init__(
        self, message: str, found: Token, expected: tuple[str, ...] = (), excerpt: str = ""
    ) -> None:
        super().__init__(message, found, expected, excerpt)
        self.message = message
        self.found = found
        self.line = found.line
        self.column = found.column
        self.expected = expected
        self.excerpt = excerpt
        if INCLUDES and hasattr(getattr(found, "_lines", None), "included_from"):
            lines: Any = found._lines
            self.file, self.included_from = lines.file, lines.included_from
            self.excerpt = excerpt_at(lines.text, found.start_pos)

    def __str__(self) -> str:
        if INCLUDES and self.file is not None:
            outer = (f"line {line} of {file or 'the input'}" for file, line in self.included_from)
            notes = "".join(f"\nincluded from {escaped(each)}" for each in dict.fromkeys(outer))
            place = f"{escaped(self.file)}:{self.line}:{self.column}"
            return f"{place}: {self.message}\n{self.excerpt}{notes}"
        return f"{self.line}:{self.column}: {self.message}\n{self.excerpt}".rstrip("\n")


ErrorCallback = Callable[[ParseError], object]


class ParameterError(TypeError):
    """A keyword of a call does not match the grammar's `%parse-param`."""


def error_at(
    text: str | None, found: Token, message: str, expected: tuple[str, ...] = ()
) -> ParseError:
    """Return an error at `found`. `text` is None for input that came as pairs."""
    excerpt = "" if text is None else excerpt_at(text, found.start_pos)
    return ParseError(message, found, expected, excerpt)


def too_deep(text: str | None, found: Token, max_depth: int) -> ParseError:
    return error_at(text, found, f"the input is nested too deeply: max_depth is {max_depth}")


def aborted(text: str | None, found: Token) -> ParseError:
    """Return the error for `YYABORT`."""
    return error_at(text, found, "an action has aborted the parse")


def refused(text: str | None, found: Token) -> ParseError:
    """Return the error for a `YYERROR` that the parser cannot recover from."""
    return error_at(text, found, "an action has rejected the phrase up to here")


def unexpected(
    language: Language, text: str | None, found: Token, kind: int, expected: int
) -> ParseError:
    """Return the syntax error at `found`, a token of this kind. `expected` has a bit for each."""
    kinds = language.kinds_in(expected)
    shown = [language.spelling(each) for each in sorted(kinds, key=lambda each: not each)]
    # Without a text to quote, a token goes by its alias too.
    is_named = not kind or not found.strip() or (text is None and found == language.names[kind])
    name = language.spellings.get(kind, "") if is_named else ""
    message = complaint(found, not kind, shown, name)
    return error_at(text, found, message, tuple(language.names[each] for each in kinds))


def complaint(found: Token, at_end: bool, expected: list[str], name: str = "") -> str:
    """Return a syntax error's message. `expected`, and a `name` for `found`, are ready to show."""
    if found.type == BAD_DEDENT:
        return "this line's indentation matches no enclosing block"
    shown = repr(found[:SHOWN_CHARACTERS]) + "..." * (len(found) > SHOWN_CHARACTERS)
    if name:
        shown = name
    elif at_end:
        shown = "end of input"
    elif found.type == UNMATCHED and len(found) == 1:
        shown = f"character {shown}"
    elif not found.strip() and found.type not in (str(found), UNMATCHED):
        shown = escaped(found.type)
    if not expected:
        return f"unexpected {shown}"
    if len(expected) > SHOWN_TERMINALS + 1:
        expected = [*expected[:SHOWN_TERMINALS], f"{len(expected) - SHOWN_TERMINALS} others"]
    *others, last = expected
    return f"unexpected {shown}; expected {', '.join(others)}{' or ' * bool(others)}{last}"


def excerpt_at(text: str, offset: int) -> str:
    """Return the line around `offset`, and below it a caret."""
    before = text[max(offset - SHOWN_CHARACTERS * 2, 0) : offset].rpartition("\n")[2]
    after = text[offset : offset + SHOWN_CHARACTERS * 2].partition("\n")[0].removesuffix("\r")
    if len(before) == SHOWN_CHARACTERS * 2:
        before = "..." + before[SHOWN_CHARACTERS:]
    if len(after) == SHOWN_CHARACTERS * 2:
        after = after[:SHOWN_CHARACTERS] + "..."
    before = escaped(before)
    return f"{before}{escaped(after)}\n{''.join(map(blank_like, before))}^"


def escaped(text: str) -> str:
    """Return `text` with escapes for what would move a terminal's cursor, tabs aside."""
    return "".join(c if c.isprintable() or c in "\t\xa0\u3000" else repr(c)[1:-1] for c in text)


def blank_like(character: str) -> str:
    """Return white space that is as wide as `character` on a terminal."""
    import unicodedata

    if character == "\t":
        return character
    if unicodedata.category(character) in ("Mn", "Me"):
        return ""
    return "  " if unicodedata.east_asian_width(character) in "WF" else " "
