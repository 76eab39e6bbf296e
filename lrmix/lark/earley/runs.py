"""A run of the GLR parser that makes Lark's own tokens and trees."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from sys import maxsize
from typing import Any

import lark

from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.input.pairs import ENDS
from general_parsers.runtime.input.scanning import END_CODE, INVALID_KIND, WIDE_CODE, Read, Source
from general_parsers.runtime.language import Language
from general_parsers.runtime.opening import Opener
from general_parsers.runtime.run import Lookahead
from general_parsers.runtime.search.branching import Branching
from general_parsers.runtime.search.choosing import ForestChooser
from general_parsers.runtime.search.lattice import Lattice, Matching
from general_parsers.runtime.search.policy import GraphNode
from general_parsers.runtime.tokens import Lines
from lrmix.lark.building import locate
from lrmix.lark.engine import NEW_TREE
from lrmix.lark.internals import MERGES_PHRASES
from lrmix.lark.tokens import LineCounter, last_token

CODES_OF_BYTES = bytes(code if code < END_CODE else WIDE_CODE for code in range(256))


class Ambiguous(Exception):
    """The text has several parses, and this version of Lark chooses in a way of its own."""


class LarkInput:
    """The input of a run. It has a `text` only for the dynamic lexer."""

    __slots__ = ("environment", "last_token", "read", "source", "text")

    def __init__(self, text: Any = None) -> None:
        self.text, self.environment = text, None
        self.read: Read = next
        self.source: Source = None
        self.last_token: Any = None  # from a lexer of Lark's or of the user's; None at the end

    def coded(self, tokens: Iterable[Any], kinds: dict[str, int]) -> Iterator[tuple[int, Any]]:
        for token in tokens:
            self.last_token = token
            yield kinds.get(token.type, INVALID_KIND), token
        self.last_token = None
        yield from ENDS


class LarkLattice(Lattice):
    """A lattice of Lark's own tokens. `larks_regexes` take the place of the parser's, if given."""

    __slots__ = ("larks_regexes",)
    given: LarkInput

    def __init__(
        self, given: LarkInput, language: Language, larks_regexes: dict[str, Matching] | None
    ) -> None:
        super().__init__(given, language)
        self.scan, self.larks_regexes = given.read, larks_regexes

    def reached(self, position: int) -> Any:
        if self.scans:
            return super().reached(position)
        if self.read is next:
            return self.given.last_token or lark.Token("$END", "")
        return last_token(self.source, "")

    def lex_by_need(self, regexes: Sequence[Matching], names: tuple[str, ...]) -> None:
        if self.larks_regexes is not None:
            regexes = [self.larks_regexes[name] for name in names]
        super().lex_by_need(regexes, names)

    def character_codes(self) -> bytes:
        text: Any = self.text
        return (
            super().character_codes() if isinstance(text, str) else text.translate(CODES_OF_BYTES)
        )

    def token_maker(self) -> Callable[[Lookahead], Any]:
        """Return a maker that keeps the last token's line, since most are asked for in order."""
        text: Any = self.text
        names, allocate, token_class = self.language.names, str.__new__, lark.Token
        lines = Lines(text if isinstance(text, str) else "")  # Lark sees no line breaks in bytes
        # The line, and the offsets of the line breaks before and after it.
        line, margin, line_end = 1, -1, lines.text.find("\n") % (len(text) + 1)

        def make(span: Lookahead) -> lark.Token:
            nonlocal line, margin, line_end
            kind, start, end, _ = span
            token = allocate(token_class, value := text[start:end])
            token.type, token.value = names[kind], value
            token.start_pos, token.end_pos = start, end
            if margin < start and end <= line_end:
                token.line = token.end_line = line
                token.column = start - margin
            else:
                token.line, token.column = lines.locate(start)
                line, column = lines.locate(end - 1)
                margin, line_end = end - 1 - column, text.find("\n", end - 1) % (len(text) + 1)
                token.end_line = line
            token.end_column = end - margin
            return token

        return make


class EarleyRun(Branching):
    """A run that makes Lark's trees. Its `engine` has the grammar's labels and methods."""

    __slots__ = ("labels", "methods", "new_tree", "results")
    lattice: LarkLattice

    def __init__(self, parser: Opener, lattice: LarkLattice, start: int, engine: Any) -> None:
        super().__init__(parser, lattice)
        self.input, self.start, self.on_error, self.max_depth = lattice.given, start, None, maxsize
        self.eager = True
        self.labels, self.methods = engine.front_end.builder.labels, engine.methods
        self.results: list[Any] = []
        self.locate, self.new_tree = locate, NEW_TREE
        self.node = engine.front_end.options.tree_class or lark.Tree

    def chooser(self, nodes: list[GraphNode]) -> ForestChooser:
        if not MERGES_PHRASES:
            raise Ambiguous
        return super().chooser(nodes)

    def too_ambiguous(self, rule: int | None, position: int) -> Exception:
        error = super().too_ambiguous(rule, position)
        assert isinstance(error, ParseError)
        place = f", at line {error.line}, column {error.column}" if error.line else ""
        return lark.ParseError(error.message + place)


class EarleyLines(LineCounter):
    """A line counter like that of Lark's dynamic lexer.

    A token that ends with a line break ends on that line.
    """

    __slots__ = ()

    def advance(self, token: Any) -> None:
        super().advance(token)
        if token.end_column == 1:
            last = token.end_pos - 1
            token.end_line -= 1
            token.end_column = last - self.text.rfind("\n", 0, last) + 1
