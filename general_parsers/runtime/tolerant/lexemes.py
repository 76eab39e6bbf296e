"""The tokens of a text as a search needs them: it reads on from any place, in any context."""

import re
from typing import Any, NamedTuple, Protocol

from general_parsers.runtime.input.reading import Lexer
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND, Cursor, Scan
from general_parsers.runtime.tokens import UNMATCHED, make_token

Place = Any  # all that a source needs to read on; it is hashable and never changes


class Lexeme(NamedTuple):
    """A token as it was read. The value of an invalid one is the `Token` that errors show."""

    kind: int
    value: Any
    start: int
    end: int
    after: Place  # where to read on
    without: Place  # the same, if the token is deleted


class Lexemes(Protocol):
    """A source of tokens."""

    first: Place
    repeatable: bool  # or else each token is read once, in the context that is first asked for

    def at(self, place: Place, context: int) -> Lexeme:
        """Return the next token. For `~context`, an invalid one is cut to a word or character."""

    def inserting(self, place: Place, kind: int) -> tuple[int, Place]:
        """Return the offset of a token that is inserted at `place`, and the place after it."""


class TextLexemes:
    """The tokens of a lexer that has no state. A place is an offset."""

    first: Place = 0
    repeatable = True

    def __init__(self, lexer: Lexer, scan: Scan, cursor: Cursor) -> None:
        self.lexer, self.scan, self.cursor = lexer, scan, cursor

    def at(self, place: Place, context: int) -> Lexeme:
        """Return the next token. A run of characters that nothing matches is one token."""
        if context < 0:
            lexeme = self.scanned(place, ~context)
            return self.first_piece(lexeme) if lexeme.kind == INVALID_KIND else lexeme
        first = last = self.scanned(place, context)
        while first.kind == INVALID_KIND and is_unmatched(last):
            following = self.scanned(last.after, 0)
            if following.start != last.end or not is_unmatched(following):
                return first._replace(end=last.end, after=last.after, without=last.after)
            last = following
        return first

    def first_piece(self, lexeme: Lexeme) -> Lexeme:
        piece: str = re.split(r"\W", lexeme.value, maxsplit=1)[0] or lexeme.value[0]
        start, end = lexeme.start, lexeme.start + len(piece)
        token = make_token(UNMATCHED, piece, start, end, self.cursor.lines)
        return Lexeme(INVALID_KIND, token, start, end, end, end)

    def scanned(self, place: Place, context: int) -> Lexeme:
        cursor = self.cursor
        cursor.start = cursor.end = place
        kind, value = self.scan(cursor, context)
        if END_KIND < kind <= INVALID_KIND:
            found = self.lexer.describe(cursor, kind, None, context)
            end = found.end_pos
            return Lexeme(INVALID_KIND, found, found.start_pos, end, end, end)
        return Lexeme(kind, value, cursor.start, cursor.end, cursor.end, cursor.end)

    def inserting(self, place: Place, kind: int) -> tuple[int, Place]:
        return place, place


class ActedLexemes(TextLexemes):
    """The tokens of a lexer with modes or actions, which run once. A place is a token's number."""

    repeatable = False

    def __init__(self, lexer: Lexer, scan: Scan, cursor: Cursor) -> None:
        super().__init__(lexer, scan, cursor)
        self.known: list[Lexeme] = []

    def scanned(self, place: Place, context: int) -> Lexeme:
        if place == len(self.known):
            cursor = self.cursor
            kind, value = self.scan(cursor, context)
            if END_KIND < kind <= INVALID_KIND:
                kind, value = INVALID_KIND, cursor.token(UNMATCHED)
            after = place + (kind != END_KIND)
            self.known.append(Lexeme(kind, value, cursor.start, cursor.end, after, after))
        lexeme: Lexeme = self.known[place]
        return lexeme

    def inserting(self, place: Place, kind: int) -> tuple[int, Place]:
        return self.known[place - 1].end if place else 0, place


def is_unmatched(lexeme: Lexeme) -> bool:
    return lexeme.kind == INVALID_KIND and lexeme.value.type == UNMATCHED
