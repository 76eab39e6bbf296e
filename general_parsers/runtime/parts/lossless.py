"""`lossless=True`: gives each character of the text to a token of the tree, or to its root.

The lexer notes where the token before has ended, which is enough if every token gets into the
tree. Otherwise a walk over the finished tree hands out the text between its tokens.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, Protocol

from general_parsers.runtime.input.reading import Lexer, Reading
from general_parsers.runtime.input.scanning import Scan
from general_parsers.runtime.language import Language
from general_parsers.runtime.parts.indenting import LayoutRule, indenting
from general_parsers.runtime.parts.lossless_tree import (
    LosslessToken,
    LosslessTree,
    lossless_token,
    text_of,
)
from general_parsers.runtime.run import BaseRun
from general_parsers.runtime.shaping import NodeMaker
from general_parsers.runtime.tokens import Lines
from general_parsers.runtime.tree import allocate


class LosslessLines(Lines):
    """The lines of a text whose tokens know where the one before them ends."""

    __slots__ = ("dropped",)

    def __init__(self, text: str) -> None:
        self.text, self.starts = text, ()
        # By the end of each line break that the indenter has dropped, the end of the last token.
        self.dropped: dict[int, int] = {}

    def ignored_before(self, start: int, gap: int) -> str:
        """Return the ignored text before `start`, which is `gap` past the lexer's last match."""
        return self.text[self.dropped.get(start - gap, start - gap) : start]

    def note_dropped(self, token: Any) -> None:
        before = token.start_pos - token._gap
        self.dropped[token.end_pos] = self.dropped.get(before, before)

    def token_at(self, name: str, text: str, start: int, end: int) -> Any:
        """Return a token of the indenter's. It is empty, since the line break has the margin."""
        return lossless_token(name, "", start, end, self, "")


def make_lossless_node(data: str, children: list[Any]) -> LosslessTree:
    node = allocate(LosslessTree)
    node.data = data
    node._children = children
    node._parsed = None
    return node


class LosslessHost(Protocol):
    """The parser that is to make lossless trees."""

    language: Language
    lexer: Lexer
    plain_node: NodeMaker
    lossless: "Lossless | None"


class Lossless:
    """What a parser with lossless trees does besides parsing."""

    text_of = staticmethod(text_of)

    def __init__(self, parser: LosslessHost) -> None:
        """Set `parser` and its lexer up."""
        parser.lossless, parser.plain_node = self, make_lossless_node
        self.starts = parser.language.starts
        lexer, cursor_for = parser.lexer, parser.lexer.cursor_for
        lexer.cursor_for = lambda text: cursor_for(text, LosslessLines(text))
        if compiled := getattr(parser, "compiled", None):
            compiled.link_lossless(LosslessTree, LosslessToken)
        else:
            vars(lexer)["indented"] = partial(self.indented, lexer)

    def indented(self, lexer: Lexer, cursor: Any, indenter: LayoutRule) -> Scan:
        return indenting(lexer.scan, indenter, lexer.kinds, cursor.lines.note_dropped)

    def result(self, value: Any, run: BaseRun, is_straight: bool = False) -> Any:
        """Return the root for the `value` of a run. It `is_straight` if it has met no error."""
        given = run.input
        if given.text is None:
            return value
        is_direct = type(given) is Reading and given.log is None and given.environment is None
        cursor = given.source if is_straight and is_direct else None
        return self.whole(value, run.start, given.text, cursor)

    def whole(self, value: Any, start: int, text: str, cursor: Any = None) -> LosslessTree:
        """Return the root for a parser's `value`. Give `cursor` if that has all of its tokens."""
        is_root = isinstance(value, LosslessTree)
        root: LosslessTree = value if is_root else make_lossless_node(self.starts[start], [value])
        if cursor is None:
            root.trailing = text[hand_out(root, Lines(text)) :]
        else:
            root.trailing = cursor.lines.ignored_before(len(text), len(text) - cursor.last_span[1])
        return root


def hand_out(root: LosslessTree, lines: Lines) -> int:
    """Make each leaf anew, with the text since the one before. Return where the last one ends.

    A token that covers no text of its own, as a postlexer may make, becomes empty.
    """
    text, reached = lines.text, 0
    path = [entered(root)]
    while path:
        children, rest = path[-1]
        for place, child in rest:
            if issubclass(type(child), LosslessTree):
                path.append(entered(child))
                break
            if child is None:
                continue
            start, end = getattr(child, "start_pos", None), getattr(child, "end_pos", None)
            if start is None or end is None:
                start = end = reached
            if reached <= start < end:
                token = lossless_token(
                    child.type, text[start:end], start, end, lines, text[reached:start]
                )
                reached = end
            elif getattr(child, "inserted", False):
                token = lossless_token(child.type, child, start, end, lines, "")
                token.inserted = True
            else:
                token = lossless_token(child.type, "", start, end, lines, "")
            children[place] = token
        else:
            path.pop()
    return reached


def entered(node: LosslessTree) -> tuple[list[Any], Iterator[tuple[int, Any]]]:
    node._parsed = None  # a search may have looked at the tokens that are to go
    return node._children, enumerate(node._children)
