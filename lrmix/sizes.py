"""The one measure of size: it covers the residual parsing code, and none of the support code."""

import ast
from typing import NamedTuple


class Size(NamedTuple):
    nodes: int  # the statements and expressions of Python's syntax tree
    functions: int  # by `def` or `lambda`
    lines: int  # neither blank nor a comment
    bytes: int  # of those lines, in UTF-8


def size_of(source: str) -> Size:
    nodes = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.stmt | ast.expr)]
    lines = [line for line in source.split("\n") if line.strip()[:1] not in ("", "#")]
    return Size(
        nodes=len(nodes),
        functions=sum(isinstance(node, ast.FunctionDef | ast.Lambda) for node in nodes),
        lines=len(lines),
        bytes=sum(len(line.encode()) + 1 for line in lines),
    )
