"""Lets a module of `lrmix.load` make Lark's trees and tokens directly, for `lark_trees=True`."""

from typing import Any

import lark

from general_parsers.runtime.parts.indenting import as_indenter
from general_parsers.runtime.tokens import make_token
from lrmix.lark.engine import NEW_TREE
from lrmix.lark.tokens import LineCounter


def lark_node(data: str, children: list[Any]) -> Any:
    """Return `lark.Tree(data, children)`, without the call of its constructor."""
    node = NEW_TREE()
    node.data, node.children, node._meta = data, children, None
    return node


def use_lark_classes(parser: Any) -> None:
    """Fit out the entry object of a module whose lexer was generated for Lark's tokens."""
    lexer = parser.lexer
    cursor_for, open_text, describe = lexer.cursor_for, lexer.open, lexer.describe

    def opening(
        text: str, postlex: Any = None, callbacks: Any = None, _: Any = None, *rest: Any
    ) -> Any:
        # The user's code also sees the tokens that no tree keeps, for which the lexer makes none.
        sees_all = callbacks or not (
            postlex is None or (lexer.always_accept and as_indenter(postlex))
        )
        return open_text(text, postlex, callbacks, lark.Token if sees_all else None, *rest)

    def describing(cursor: Any, kind: int, value: Any, context: int) -> Any:
        if type(value) is lark.Token:  # errors have our tokens
            return make_token(value.type, str(value), value.start_pos, value.end_pos, cursor.lines)  # type: ignore[arg-type]
        return describe(cursor, kind, value, context)

    lexer.cursor_for = lambda text: cursor_for(text, LineCounter(text))
    lexer.open, lexer.describe, parser.plain_node = opening, describing, lark_node
