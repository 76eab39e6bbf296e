"""Fill the holes of an operation's text with syntax trees."""

import ast
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any

from specializer.core.operations import Operation

Filler = Callable[[Sequence[ast.expr]], Any]

_PLAIN_STRING = re.compile(r"'\w*'")


@lru_cache(maxsize=4096)
def filler(template: str) -> Filler:
    """A function from operands to a new expression, or to a statement if the template is one."""
    statement = ast.parse(template).body[0]
    return _filler(statement.value if isinstance(statement, ast.Expr) else statement)


@lru_cache(maxsize=4096)
def filler_of(op: Operation) -> Filler:
    return filler(op.template)


def _filler(node: Any) -> Filler:
    if isinstance(node, ast.Name):
        return itemgetter(int(node.id[1:]))
    if isinstance(node, list):
        items = [_filler(item) for item in node]
        return lambda operands: [item(operands) for item in items]
    # A lambda in a template is closed: its names are its own.
    if not isinstance(node, ast.AST) or not node._fields or isinstance(node, ast.Lambda):
        return lambda operands: node
    kind, fields = type(node), [getattr(node, name, None) for name in node._fields]
    holes = [(at, _filler(field)) for at, field in enumerate(fields) if _has_holes(field)]

    def fill(operands: Sequence[ast.expr]) -> ast.AST:
        filled = fields.copy()
        for at, hole in holes:
            filled[at] = hole(operands)
        return kind(*filled)

    return fill


def _has_holes(field: object) -> bool:
    if isinstance(field, list):
        return any(map(_has_holes, field))
    return isinstance(field, ast.AST) and bool(field._fields)


@lru_cache(maxsize=4096)
def expression(text: str) -> ast.expr:
    """Return the tree for `text`. It is shared, and must not be changed."""
    if text.isidentifier() and text not in ("None", "True", "False"):
        return ast.Name(text)
    if _PLAIN_STRING.fullmatch(text):
        return ast.Constant(text[1:-1])
    return ast.Constant(int(text)) if text.isdigit() else ast.parse(text, mode="eval").body
