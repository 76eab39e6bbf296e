"""A run of the GLR parser that makes Lark's own tokens and trees."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import lark

from general_parsers.runtime.input.pairs import ENDS
from general_parsers.runtime.input.scanning import END_CODE, INVALID_KIND, WIDE_CODE
from general_parsers.runtime.run import Run
from general_parsers.runtime.search.branching import Branching
from general_parsers.runtime.search.forest import sole_steps
from general_parsers.runtime.tokens import Lines
from lrmix.lark.building import locate
from lrmix.lark.engine import NEW_TREE
from lrmix.lark.tokens import LineCounter, last_token

CODES_OF_BYTES = bytes(code if code < END_CODE else WIDE_CODE for code in range(256))


class EarleyRun(Branching):
    __slots__ = ("engine", "labels", "last_token", "methods", "new_tree", "results")

    def __init__(self, run: Run, engine: Any) -> None:
        super().__init__(run)
        self.engine, self.eager = engine, True
        self.last_token: Any = None  # from a lexer of Lark's or of the user's; None at the end
        self.labels, self.methods = engine.front_end.builder.labels, engine.methods
        self.results: list[Any] = []
        self.locate, self.new_tree = locate, NEW_TREE
        self.node = engine.front_end.options.tree_class or lark.Tree

    def coded(self, tokens: Iterable[Any]) -> Iterator[tuple[int, Any]]:
        kinds = self.parser.lexer.kinds
        for token in tokens:
            self.last_token = token
            yield kinds.get(token.type, INVALID_KIND), token
        self.last_token = None
        yield from ENDS

    def too_ambiguous(self, rule: int | None, position: int) -> Exception:
        error: Any = super().too_ambiguous(rule, position)
        place = f", at line {error.line}, column {error.column}" if error.line else ""
        return lark.ParseError(error.message + place)

    def token_reached(self, position: int) -> Any:
        if self.scans:
            return super().token_reached(position)
        return self.last_token if self.read is next else last_token(self.source, "")

    def lex_by_need(self, regexes: Any, names: tuple[str, ...]) -> None:
        if not self.engine.lexes:
            regexes = [self.engine.front_end.regexes[name] for name in names]
        super().lex_by_need(regexes, names)

    def character_codes(self) -> bytes:
        text: Any = self.text
        return (
            super().character_codes() if isinstance(text, str) else text.translate(CODES_OF_BYTES)
        )

    def token_maker(self) -> Callable[[Any], Any]:
        """Tokens are mostly asked for in order, so the line of the last one is kept."""
        text: Any = self.text
        names, allocate, token_class = self.parser.language.names, str.__new__, lark.Token
        lines = Lines(text if isinstance(text, str) else "")  # Lark sees no line breaks in bytes
        # The line, and the offsets of the line breaks before and after it.
        line, margin, line_end = 1, -1, lines.text.find("\n") % (len(text) + 1)

        def make(span: Any) -> lark.Token:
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


class Ambiguous(Exception):
    """The text has several parses."""


class UnambiguousRun(EarleyRun):
    """A run that makes no choice among parses."""

    __slots__ = ()

    def settle(self, top: Any, offset: int) -> Any:
        node = top
        while self.eager and type(node) is list:
            if not sole_steps(node[3]):
                raise Ambiguous
            node = node[2]
        return super().settle(top, offset)


class EarleyLines(LineCounter):
    """For Lark's dynamic lexer, a token that ends with a line break ends on that line."""

    __slots__ = ()

    def advance(self, token: Any) -> None:
        super().advance(token)
        if token.end_column == 1:
            last = token.end_pos - 1
            token.end_line -= 1
            token.end_column = last - self.text.rfind("\n", 0, last) + 1
