"""Respells the code of which Python warns, so that it means the same and gives no warning.

The grammar's code is compiled once in its place, where a warning names the grammar's line. It is
compiled again as a part of a module, and warnings cannot be turned off for one thread alone.
"""

import ast
import re
from collections.abc import Iterator

# A number that runs into a keyword, as in `1if x else 2`.
CRAMPED_NUMBER = r"""(?<![\w.])
    (?> 0[xX][0-9a-fA-F_]+ | 0[oObB][0-9_]+
      | (?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?[jJ]? )
    (?= and | else | for | i[fns] | not | or )"""

_DISPLAYS = (
    *(ast.Constant, ast.JoinedStr, ast.Tuple, ast.List, ast.Set, ast.Dict),
    *(ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp),
)


def with_plain_escapes(literal: str) -> str:
    """The same string literal without escapes such as `\\d` and `\\777`."""
    prefix = re.split("['\"]", literal)[0].lower()
    known = "\n\\'\"abfnrtvx01234567" + "NuU" * ("b" not in prefix)

    def plain(escape: re.Match[str]) -> str:
        if escape[1]:
            number = int(escape[1], 8)
            return f"\\x{number & 255:02x}" if "b" in prefix else f"\\u{number:04x}"
        return "\\" * (escape[2] not in known) + escape[0]

    return literal if "r" in prefix else re.sub(r"(?s)\\(?:([4-7][0-7]{2})|(.))", plain, literal)


def hide_literals(tree: ast.AST) -> bool:
    """Put `[x][0]` for each literal `x` that the compiler would warn of. Return if there is one."""
    found = {literal for node in ast.walk(tree) for literal in _misplaced(node)}

    def hidden(part: object) -> object:
        if not (isinstance(part, ast.expr) and part in found):
            return part
        made = ast.Subscript(ast.List([part], ast.Load()), ast.Constant(0), ast.Load())
        return ast.copy_location(made, part)

    for node in list(ast.walk(tree)) if found else ():
        for field, part in ast.iter_fields(node):
            setattr(node, field, [*map(hidden, part)] if type(part) is list else hidden(part))
    return bool(found)


def _misplaced(node: ast.AST) -> Iterator[ast.expr]:
    match node:
        case ast.Compare(left, signs, others) if {ast.Is, ast.IsNot} & {*map(type, signs)}:
            yield from (x for x in (left, *others) if _is_constant(x) and not _is_singleton(x))
        case ast.Assert(ast.Tuple() as test):
            yield test
        case ast.Call(callee) if _is_literal(callee):
            yield callee
        case ast.Subscript(whole, index, ast.Load()) if _cannot_index(whole, index):
            yield whole


def _cannot_index(whole: ast.expr, index: ast.expr) -> bool:
    is_text = isinstance(getattr(whole, "value", None), str | bytes)
    if isinstance(whole, ast.Dict | ast.DictComp) or not _is_literal(whole, ast.Lambda):
        return False
    if not (is_text or isinstance(whole, ast.Tuple | ast.List | ast.ListComp | ast.JoinedStr)):
        return True
    is_number = type(getattr(getattr(index, "operand", index), "value", None)) is int
    return _is_literal(index, ast.Lambda) and not is_number


def _is_literal(node: ast.expr, *also: type) -> bool:
    return isinstance(node, (*_DISPLAYS, *also)) or _is_constant(node)


def _is_constant(node: ast.expr) -> bool:
    """Whether the compiler may work out the value."""
    kinds = (ast.Constant, ast.Tuple, ast.UnaryOp, ast.BinOp, ast.Subscript)
    return all(isinstance(each, kinds) for each in ast.walk(node) if isinstance(each, ast.expr))


def _is_singleton(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and type(node.value) in (bool, type(None), type(...))
