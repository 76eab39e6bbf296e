"""`ast.unparse`, several times as fast for the few forms that most residual code consists of."""

import ast
from contextlib import suppress
from typing import Any

from specializer.backend.portable import unparse

_PRIMARIES = frozenset({ast.Name, ast.Attribute, ast.Call, ast.Subscript, ast.List})
_WORDS: dict[type, str] = {ast.Break: "break", ast.Continue: "continue"}
_PREFIXES: dict[type, str] = {ast.Not: "not ", ast.USub: "-", ast.Invert: "~"}
_SIGNS: dict[type, str] = {
    **{
        ast.Add: "+",
        ast.Sub: "-",
        ast.Eq: "==",
        ast.NotEq: "!=",
        ast.Lt: "<",
        ast.Gt: ">",
        ast.GtE: ">=",
    },
    **{ast.Is: "is", ast.IsNot: "is not", ast.In: "in", ast.NotIn: "not in"},
}


class _Unusual(Exception):
    """A compound statement of another kind. It may hold a docstring, which must not be indented."""


def lines_of(node: ast.stmt) -> list[str]:
    lines: list[str] = []
    try:
        _block([node], "", lines)
    except (_Unusual, RecursionError):
        return unparse(_with_bare_tuples(node)).strip().split("\n")
    return lines


def statements_in(statements: list[ast.stmt]) -> list[ast.stmt]:
    """Return all statements at any depth, with the line numbers that `ast.unparse` wants."""
    found = list(statements)
    for statement in found:
        statement.lineno = 0
        for field in ("body", "orelse", "finalbody", "handlers", "cases"):
            found += getattr(statement, field, ())
    return found


def _with_bare_tuples(node: ast.stmt) -> ast.stmt:
    for statement in statements_in([node]):
        if isinstance(statement, ast.Return | ast.Assign) and type(statement.value) is ast.Tuple:
            with suppress(RecursionError):
                statement.value = ast.Name(_bare(statement.value))
    return node


def _block(statements: list[Any], margin: str, lines: list[str]) -> None:
    """Append the lines of `statements`, or raise `_Unusual` for a form that this lacks."""
    for node in statements:
        kind = type(node)
        if kind is ast.Assign and len(node.targets) == 1 and not _is_single(node.targets[0]):
            lines.append(f"{margin}{_bare(node.targets[0])} = {_bare(node.value)}")
        elif kind is ast.Expr and type(node.value) in _PRIMARIES:
            lines.append(margin + text_of(node.value))
        elif kind is ast.Return and node.value:
            lines.append(f"{margin}return {_bare(node.value)}")
        elif kind in _WORDS:
            lines.append(margin + _WORDS[kind])
        elif kind is ast.Raise and node.exc and not node.cause:
            lines.append(f"{margin}raise {text_of(node.exc)}")
        elif kind is ast.If or kind is ast.While:
            lines.append(f"{margin}{kind.__name__.lower()} {text_of(node.test)}:")
            _block(node.body, margin + "    ", lines)
            while kind is ast.If and len(node.orelse) == 1 and type(node.orelse[0]) is ast.If:
                node = node.orelse[0]
                lines.append(f"{margin}elif {text_of(node.test)}:")
                _block(node.body, margin + "    ", lines)
            if node.orelse:
                lines.append(f"{margin}else:")
                _block(node.orelse, margin + "    ", lines)
        elif kind is ast.FunctionDef and not (margin or node.returns or node.decorator_list):
            lines.append(f"def {node.name}({_parameters(node.args)}):")
            _block(node.body, "    ", lines)
        elif hasattr(node, "body") or hasattr(node, "cases") or _is_string(node):
            raise _Unusual
        else:
            lines.append(margin + unparse(_with_bare_tuples(node)))


def _parameters(node: ast.arguments) -> str:
    others = node.posonlyargs or node.vararg or node.kwonlyargs or node.kwarg or node.defaults
    if others or any(each.annotation for each in node.args):
        return unparse(node)
    return ", ".join([each.arg for each in node.args])


def _is_single(node: ast.expr) -> bool:
    return type(node) is ast.Tuple and len(node.elts) < 2


def _is_string(node: ast.stmt) -> bool:
    return type(node) is ast.Expr and type(node.value) is ast.Constant


def _bare(node: Any) -> str:
    """Return the text of what is assigned or returned, where a tuple needs no parentheses."""
    if type(node) is not ast.Tuple:
        return text_of(node)
    if len(node.elts) < 2 or ast.NamedExpr in map(type, node.elts):
        return unparse(node)
    return ", ".join(map(text_of, node.elts))


def text_of(node: Any) -> str:
    """Return what `ast.unparse` would for an expression."""
    kind = type(node)
    if kind is ast.Name:
        return node.id  # type: ignore[no-any-return]
    if kind is ast.Attribute and type(node.value) in _PRIMARIES:
        return f"{text_of(node.value)}.{node.attr}"
    if kind is ast.Call and type(node.func) in _PRIMARIES and not node.keywords:
        return f"{text_of(node.func)}({', '.join(map(text_of, node.args))})"
    if kind is ast.Constant and _is_plain(node.value):
        return repr(node.value)
    if kind is ast.UnaryOp and type(node.op) in _PREFIXES and _is_tight(node.operand):
        return _PREFIXES[type(node.op)] + text_of(node.operand)
    if kind is ast.Starred and _is_tight(node.value):
        return f"*{text_of(node.value)}"
    if kind is ast.Tuple and len(node.elts) > 1:
        return f"({', '.join(map(text_of, node.elts))})"
    if kind is ast.List:
        return f"[{', '.join(map(text_of, node.elts))}]"
    if (
        kind is ast.Subscript
        and type(node.value) in _PRIMARIES
        and type(node.slice) is not ast.Tuple
    ):
        return f"{text_of(node.value)}[{text_of(node.slice)}]"
    if kind is ast.BinOp or (kind is ast.Compare and len(node.ops) == 1):
        sign, right = (node.op, node.right) if kind is ast.BinOp else (*node.ops, *node.comparators)
        if type(sign) in _SIGNS and _is_tight(node.left) and _is_tight(right):
            return f"{text_of(node.left)} {_SIGNS[type(sign)]} {text_of(right)}"
    return unparse(node)


def _is_plain(value: object) -> bool:
    if type(value) is int:
        return value.bit_length() <= 64
    return value is None or type(value) is bool or (type(value) is str and value.isascii())


def _is_tight(node: ast.expr) -> bool:
    return type(node) in _PRIMARIES or type(node) is ast.Constant
