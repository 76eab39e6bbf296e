"""Fill the holes of an operation's text with syntax trees."""

import ast
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

Filler = Callable[[Sequence[ast.expr]], Any]


@lru_cache(maxsize=4096)
def filler(template: str) -> Filler:
    """A function from operands to a new expression, or to a statement if the template is one."""
    statement = ast.parse(template).body[0]
    return _filler(statement.value if isinstance(statement, ast.Expr) else statement)


def _filler(node: Any) -> Filler:
    if isinstance(node, ast.Name):
        index = int(node.id[1:])
        return lambda operands: operands[index]
    if isinstance(node, list):
        items = [_filler(item) for item in node]
        return lambda operands: [item(operands) for item in items]
    # A lambda in a template is closed: its names are its own.
    if not isinstance(node, ast.AST) or not node._fields or isinstance(node, ast.Lambda):
        return lambda operands: node
    kind, fields = type(node), [_filler(getattr(node, name, None)) for name in node._fields]
    return lambda operands: kind(*[field(operands) for field in fields])


def expression(text: str) -> ast.expr:
    if text.isidentifier() and text not in ("None", "True", "False"):
        return ast.Name(text)
    return ast.Constant(int(text)) if text.isdigit() else ast.parse(text, mode="eval").body
