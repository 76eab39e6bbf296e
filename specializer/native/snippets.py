"""Make a snippet mean in Cython what it means in Python, or find that it must stay byte code."""

import ast
import symtable
from collections.abc import Container
from functools import lru_cache
from textwrap import indent

from specializer.annotations import Snippet
from specializer.backend.printing import is_remark
from specializer.backend.templates import expression
from specializer.core.snippets import facts_of

# Compiled functions would recurse without a limit. The rest Cython lacks, or needs the namespace.
_INTERPRETED = (
    *(ast.Lambda, ast.FunctionDef, ast.AsyncFunctionDef, ast.GeneratorExp, ast.ClassDef),
    *(ast.Global, ast.Import, ast.ImportFrom, ast.Match, ast.TryStar),
    ast.comprehension,  # its scope differs among the versions of Python
)
CYTHON_WORDS = frozenset(
    {"cdef", "cpdef", "ctypedef", "cimport", "include", "DEF", "IF", "ELIF", "ELSE"}
    | {"sizeof", "NULL", "cython", "operator", "new", "print", "exec"}
)
# Built-ins for which Cython has short cuts.
_FAST = frozenset({"dict", "float", "int", "len", "list", "str", "tuple"})
# Where Cython would go by the type of a literal or of a comparison, if it could see one.
_OPERANDS: dict[type, tuple[str, ...]] = {
    ast.BinOp: ("left", "right"),
    ast.UnaryOp: ("operand",),
    ast.BoolOp: ("values",),
    ast.IfExp: ("body", "orelse"),
    ast.Compare: ("comparators",),
    **dict.fromkeys((ast.Attribute, ast.Subscript), ("value",)),
    ast.For: ("iter",),
}


@lru_cache(maxsize=8192)
def snippet_globals(snippet: Snippet) -> frozenset[str] | None:
    """The globals that the snippet reads, or None if it is not to be compiled."""
    if facts_of(snippet).needs_frame or facts_of(snippet).is_deep:
        return None
    nodes = list(ast.walk(ast.parse(snippet.source)))
    words = {getattr(node, field, None) for node in nodes for field in ("attr", "arg")}
    if any(isinstance(node, _INTERPRETED) for node in nodes) or words & CYTHON_WORDS:
        return None
    body = indent(snippet.source, " ")
    source = f"def snippet({', '.join(snippet.parameters)}):\n{body}\n return {snippet.result}"
    # Python 3.14 puts a table for the annotations before the function's.
    symbols = symtable.symtable(source, "<snippet>", "exec").get_children()[-1].get_symbols()
    outer = [symbol.get_name() for symbol in symbols if symbol.is_global()]
    own = [symbol.get_name() for symbol in symbols if not symbol.is_global()]
    found = frozenset(outer)
    is_exotic = not all(name.isascii() and name.isidentifier() for name in (*found, *own))
    return None if is_exotic or "super" in found else found


class Careful(ast.NodeTransformer):
    """Looks globals up in the namespace, and keeps Cython from computing with C numbers."""

    def __init__(
        self, outer: Container[str], namespace: str, hidden: Container[str], prefix: str = ""
    ) -> None:
        """The namespace may hide the built-ins in `hidden`. `prefix` goes before other names."""
        self._outer, self._namespace, self._hidden, self._prefix = outer, namespace, hidden, prefix

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self._outer:
            return expression(f"global_value({self._namespace}, {node.id!r})")
        return ast.Name(self._prefix + node.id)

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return node if is_remark(node) else self.generic_visit(node)

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        node.name = node.name and self._prefix + node.name
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(ast.Name(name), [argument], []) if (
                name in _FAST
                and name in self._outer
                and name not in self._hidden
                and not isinstance(argument, ast.Starred)
            ):
                call = ast.Call(node.func, [_boxed(self.visit(argument))], [])
                return ast.Call(ast.Name("boxed"), [call], [])
        return self.generic_visit(node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        match node:
            case ast.Subscript(whole, ast.Slice(start, stop, None), ast.Load()) if (
                start and stop and _is_short_number(start) and _is_short_number(stop)
            ):
                return ast.Call(ast.Name("sliced"), [self.visit(whole), start, stop], [])
        return self.generic_visit(node)

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.UnaryOp) and type(getattr(node.operand, "value", None)) is int:
            return node  # a constant, which keeps the short cuts for indexes
        super().generic_visit(node)
        for field in _OPERANDS.get(type(node), ()):
            found = getattr(node, field)
            setattr(node, field, [*map(_boxed, found)] if type(found) is list else _boxed(found))
        return node


def _is_short_number(node: ast.expr) -> bool:
    match node:
        case ast.Constant(number) | ast.UnaryOp(ast.USub(), ast.Constant(number)):
            return type(number) is int and abs(number) < 10**6
    return False


def _boxed(node: ast.expr) -> ast.expr:
    match node:
        case ast.Name() | ast.BinOp() | ast.Call(ast.Name()) | ast.Constant(None):
            return node
    return ast.Call(ast.Name("boxed"), [node], [])
