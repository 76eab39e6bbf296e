"""The layout rule for a search: its state is part of the place, and follows the repairs.

So an inserted `)` brings back the line breaks that its `(` had hidden.
"""

from typing import NamedTuple

from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.parts.indenting import LayoutRule
from general_parsers.runtime.tokens import BAD_DEDENT, Lines
from general_parsers.runtime.tolerant.lexemes import Lexeme, Lexemes, Place

# The open blocks: the width of each, and whether its end takes a token. It does not if a repair has
# deleted the block's INDENT, or has inserted its DEDENT.
Levels = tuple[tuple[float, bool], ...]
HAIR = 1 / 1024  # an inserted INDENT opens a block that is so much wider, and ends with its line


class Margin(NamedTuple):
    """A place behind an indenter."""

    inner: Place
    levels: Levels = ((0, True),)
    brackets: int = 0
    span: tuple[int, int] = (0, 0)  # of the last token
    width: int | None = None  # of a new line, until it has had its INDENT or DEDENTs
    has_left: bool = False  # that line has ended a block


class IndentedLexemes:
    """The tokens of `inner` with the layout rule applied. With `is_open`, no block ends with it."""

    def __init__(
        self, inner: Lexemes, layout: LayoutRule, kinds: dict[str, int], lines: Lines, is_open: bool
    ) -> None:
        self.inner, self.layout, self.kinds, self.lines = inner, layout, kinds, lines
        self.is_open, self.nesting = is_open, layout.nesting(kinds)
        self.first: Place = Margin(inner.first)
        self.repeatable = inner.repeatable

    def at(self, place: Place, context: int) -> Lexeme:
        """Return the lexeme at `place`: an indent or dedent if one is due, or else the next one."""
        while place.width is not None and place.width != place.levels[-1][0]:
            same_block = place._replace(width=None, has_left=False)
            if place.width > place.levels[-1][0]:
                if place.has_left and place.levels[-1][0] % 1:  # now its width shows
                    shown = place.width, place.levels[-1][1]
                    place = same_block._replace(levels=(*place.levels[:-1], shown))
                    break
                opened = same_block._replace(levels=(*place.levels, (place.width, True)))
                silent = same_block._replace(levels=(*place.levels, (place.width, False)))
                name = BAD_DEDENT if place.has_left else self.layout.indent
                return self.made(name, place, opened, silent)
            outer = place._replace(levels=place.levels[:-1], has_left=True)
            if place.levels[-1][1]:
                return self.made(self.layout.dedent, place, outer, same_block)
            place = outer
        inner, levels, brackets, span, _, _ = place
        while True:
            lexeme = self.inner.at(inner, context)
            kind, value, start, end, inner, _ = lexeme
            if kind == END_KIND:
                return self.at_end(Margin(inner, levels, brackets, span), lexeme)
            span, nesting = (start, end), self.nesting.get(kind)
            after = without = Margin(inner, levels, brackets, span)
            if nesting:
                after = Margin(inner, levels, brackets + nesting, span)
            elif nesting == 0 and brackets > 0:
                continue
            elif nesting == 0 and (margin := self.margin_in(span)) is not None:
                width = margin.count(" ") + margin.count("\t") * self.layout.tab_len
                after = Margin(inner, levels, brackets, span, width)
            return Lexeme(kind, value, start, end, after, without)

    def at_end(self, place: Margin, end: Lexeme) -> Lexeme:
        """Return the DEDENT of the innermost block, or else `end`."""
        levels = place.levels
        while not levels[-1][1]:
            levels = levels[:-1]
        if self.is_open or len(levels) == 1:
            return end._replace(after=place, without=place)
        outer = place._replace(levels=levels[:-1])
        return self.made(self.layout.dedent, place, outer, outer)

    def margin_in(self, span: tuple[int, int]) -> str | None:
        _, line_break, margin = self.lines.text[span[0] : span[1]].rpartition("\n")
        return margin if line_break else None

    def made(self, name: str, place: Margin, after: Margin, without: Margin) -> Lexeme:
        """Return a token of the indenter's, as `indenting` makes it."""
        start, end = place.span
        text = "" if place.width is None else self.margin_in(place.span) or ""
        if name == BAD_DEDENT:
            start, text = end, ""
        token = self.lines.token_at(name, text, start, end)
        return Lexeme(self.kinds.get(name, INVALID_KIND), token, start, end, after, without)

    def inserting(self, place: Place, kind: int) -> tuple[int, Place]:
        levels = place.levels
        if kind == self.kinds.get(self.layout.indent):
            width = None if place.width == levels[-1][0] else place.width  # this line is in it
            place = place._replace(levels=(*levels, (levels[-1][0] + HAIR, True)), width=width)
        elif kind == self.kinds.get(self.layout.dedent):
            if last := max(number for number, level in enumerate(levels) if level[1]):
                ended = levels[last][0], False
                place = place._replace(levels=(*levels[:last], ended, *levels[last + 1 :]))
        elif nesting := self.nesting.get(kind):
            place = place._replace(brackets=place.brackets + nesting)
        return self.inner.inserting(place.inner, kind)[0], place
