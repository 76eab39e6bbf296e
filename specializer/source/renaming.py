"""Rewrite the syntax tree of a function, so that each name in it means one variable."""

import ast
from typing import Any

from specializer.source.scopes import COMPREHENSIONS, LOOPS, bound_names, consumed_generator
from specializer.source.sources import FunctionNode


class _SeparateComprehensions(ast.NodeTransformer):
    """Rename the variables of comprehensions, so that they can be the function's own."""

    def __init__(self) -> None:
        self._count = 0
        self._loops = 0  # around the node

    def visit(self, node: ast.AST) -> ast.AST:
        self._loops += isinstance(node, LOOPS)
        self.generic_visit(node)
        self._loops -= isinstance(node, LOOPS)
        if not isinstance(node, COMPREHENSIONS):
            return node
        self._count += 1
        outside = set(ast.walk(node.generators[0].iter))
        inside = [child for child in ast.walk(node) if child not in outside]
        targets = bound_names(generator.target for generator in node.generators)
        is_captured = self._loops and not set(targets).isdisjoint(_captured(inside))
        for child in inside:
            for field in ("id", "arg"):
                name = getattr(child, field, None)
                if name in targets and type(child) is not ast.keyword:
                    setattr(child, field, f"{name}__{self._count}")
        assigns = any(isinstance(child, ast.NamedExpr) for child in inside)
        return _in_a_function(node) if is_captured and not assigns else node


def _captured(nodes: list[ast.AST]) -> set[str]:
    """The names that closures and lazy generators among `nodes[1:]` may read later."""
    at_once: set[ast.AST | None] = set(map(consumed_generator, nodes))
    at_once |= {node.value for node in nodes if isinstance(node, ast.keyword) and node.arg == "key"}
    at_once |= {node.value for node in nodes if isinstance(node, ast.Starred)}
    later = (
        n for n in nodes[1:] if isinstance(n, ast.Lambda | ast.GeneratorExp) and n not in at_once
    )
    bodies = (getattr(node, "body", node) for node in later)
    return {n.id for body in bodies for n in ast.walk(body) if isinstance(n, ast.Name)}


def _in_a_function(node: ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp) -> ast.AST:
    """Wrap a comprehension in a function, so that each run has variables of its own."""
    call: Any = ast.parse("(lambda items__0: 0)(0)", mode="eval").body
    for part in ast.walk(call):
        ast.copy_location(part, node)
    call.func.end_lineno, call.func.end_col_offset = node.lineno, node.col_offset + 1
    first = node.generators[0]
    call.func.body, call.args = node, [first.iter]
    first.iter = ast.copy_location(ast.Name("items__0", ast.Load()), first.iter)
    return call  # type: ignore[no-any-return]


class _YieldsToList(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        match node.value:
            case ast.Yield(value):
                return _statement("yielded__0.append(_)", node, value or ast.Constant(None))
            case ast.YieldFrom(value):
                return _statement(
                    "for yielded__1 in [*_]: yielded__0.append(yielded__1)", node, value
                )
        return node

    def visit_Return(self, node: ast.Return) -> list[ast.stmt]:
        result = [ast.copy_location(ast.Expr(node.value), node)] if node.value else []
        return [*result, _statement("return yielded__0", node)]

    def visit_FunctionDef(self, node: ast.AST) -> ast.AST:
        return node

    visit_AsyncFunctionDef = visit_ClassDef = visit_FunctionDef


def _statement(text: str, at: ast.stmt, hole: ast.expr | None = None) -> ast.stmt:
    """The statement, in the place of `at`, with `hole` for its `_`."""
    (statement,) = ast.parse(text).body
    for node in list(ast.walk(statement)):
        ast.copy_location(node, at)
        if isinstance(node, ast.Call) and getattr(node.args[0], "id", "") == "_" and hole:
            node.args = [hole]
        elif isinstance(node, ast.Starred) and hole:
            node.value = hole
    return ast.fix_missing_locations(statement)


def listing_its_items(node: FunctionNode) -> FunctionNode:
    """Let a generator function return its items as a list. A `yield` with a value stays."""
    if isinstance(node, ast.FunctionDef):
        _YieldsToList().generic_visit(node)
        start = ast.Pass(lineno=node.lineno, col_offset=node.col_offset)
        first, last = (_statement(text, start) for text in ("yielded__0 = []", "return yielded__0"))
        node.body = [first, *node.body, last]
    return node


def separate_comprehensions(node: FunctionNode) -> None:
    _SeparateComprehensions().visit(node)


def mangle_private_names(node: FunctionNode, class_name: str) -> None:
    """Turn `self.__x` into `self._Class__x`, as the compiler does."""
    for child in ast.walk(node):
        if isinstance(child, ast.Attribute) and child.attr[:2] == "__" != child.attr[-2:]:
            child.attr = f"_{class_name.lstrip('_')}{child.attr}"
