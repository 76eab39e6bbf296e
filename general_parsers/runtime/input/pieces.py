"""Cuts a text into words with `findall`, a piece at a time, so that an early error costs little."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter, length_hint
from re import Match

from general_parsers.runtime.input.scanning import SHORT_TEXT, Regex
from general_parsers.runtime.tokens import Lines, Token, make_token

WORDS_PER_PIECE = 1024
# Finding the end of a piece takes time. So once an eighth of a text is parsed, the rest is one.
CAUTIOUS_PART = 8


class Piece:
    """The part of a text that is being read."""

    __slots__ = (
        "earlier",
        "end",
        "found",
        "in_one",
        "known",
        "lines",
        "regexes",
        "start",
        "unread",
    )

    start: int
    found: list[str]
    unread: Iterator[str]
    known: tuple[int, int]  # the number of a word, and its offset
    regexes: tuple[Regex, Regex]

    def __init__(self, in_one: bool = False) -> None:
        self.end, self.in_one, self.found = 0, in_one, []
        self.lines: Lines | None = None
        self.earlier: tuple[int, int, list[str]] | None = None  # a piece of an earlier pass

    def advance(
        self, text: str, leading: Regex, word: Regex, words: Regex, many: Regex, is_local: bool
    ) -> list[str]:
        """Move on to the next piece, and return its words. It stops short of invalid text."""
        self.start = start = self.end or leading.match(text, 0).end()
        found: list[str]
        end = len(text)
        if self.earlier and self.earlier[0] == start:
            _, end, found = self.earlier
        elif end <= SHORT_TEXT or self.in_one or start * CAUTIOUS_PART > end:
            found = words.findall(text, start)
            if found and text.endswith(found[-1]) and not word.match(text, end - len(found[-1])):
                end -= len(found.pop())
        elif is_local:
            end = many.match(text, start).end()
            found = words.findall(text, start, end)
        else:
            end = many.match(text, start).end()
            matches = list(islice(words.compiled().finditer(text, start), WORDS_PER_PIECE))
            del matches[bisect_left(matches, end, key=Match.start) :]
            found = list(map(itemgetter(1), matches))
        # The garbage collector would go through a new list several times, but seldom an old one.
        self.found[:] = found
        self.end, self.unread = end, iter(self.found)
        self.known, self.regexes = (0, start), (words, many)
        return self.found

    def last_token(self, name: str, text: str, at_end: bool) -> Token:
        """Return the word that was read last, with its place."""
        self.lines = self.lines or Lines(text)
        start, end = (len(text), len(text)) if at_end else self.last_span(text)
        return make_token(name, text[start:end], start, end, self.lines)

    def last_span(self, text: str) -> tuple[int, int]:
        words, many = self.regexes
        wanted = len(self.found) - length_hint(self.unread) - 1
        number, offset = self.known
        while number + WORDS_PER_PIECE <= wanted:
            number, offset = number + WORDS_PER_PIECE, many.match(text, offset).end()
        for _ in range(number, wanted):
            offset = words.match(text, offset).end()
        self.known = wanted, offset
        return offset, words.match(text, offset).end(1)
