"""Find the syntax tree of a live function."""

import ast
import linecache
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

from specializer.errors import Span

FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


def span_of(node: ast.AST, file: str) -> Span:
    line, column = getattr(node, "lineno", 1), getattr(node, "col_offset", 0)
    end_line = getattr(node, "end_lineno", None) or line
    return Span(file, line, column, end_line, getattr(node, "end_col_offset", None) or column)


def module_tree(function: FunctionType) -> ast.Module | None:
    return file_tree(function.__code__.co_filename, function.__globals__)


def file_tree(file: str, namespace: dict[str, Any]) -> ast.Module | None:
    linecache.checkcache(file)
    return _parse("".join(linecache.getlines(file, namespace)))


@lru_cache(maxsize=64)
def _parse(source: str) -> ast.Module | None:
    try:
        return ast.parse(source) if source else None
    except SyntaxError:
        return None


@lru_cache(maxsize=64)
def _functions_by_start(tree: ast.Module) -> dict[tuple[str, int], list[FunctionNode]]:
    found: dict[tuple[str, int], list[FunctionNode]] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Lambda):
            found.setdefault(("<lambda>", node.lineno), []).append(node)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            first = min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])
            found.setdefault((node.name, first), []).append(node)
    return found


def function_node(function: FunctionType) -> FunctionNode | None:
    tree = module_tree(function)
    if tree is None:
        return None
    code = function.__code__
    nodes = _functions_by_start(tree).get((code.co_name, code.co_firstlineno), [])
    if len(nodes) > 1:
        # Several lambdas on a line: the walk goes inwards, so take the last that holds the code.
        nodes = [node for node in nodes if isinstance(node, ast.Lambda) and _holds(node, code)]
    return nodes[-1] if nodes else None


def _holds(node: ast.Lambda, code: CodeType) -> bool:
    body = span_of(node.body, "")
    return all(
        (body.line, body.column) <= (line, column)
        and (end_line, end_column) <= (body.end_line, body.end_column)
        for line, end_line, column, end_column in code.co_positions()
        if line and end_line and column is not None and end_column
    )
