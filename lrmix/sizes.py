"""The one measure of size: it covers the residual parsing code, and none of the support code."""

import ast
import re
from collections import Counter
from typing import NamedTuple

_COUNTED = (ast.stmt, ast.expr)
# A state, or an item in a style that has no states.
_HEADING = re.compile(r"# (or )?(?:(State \d+|others$)|(?!reduce )(\S+:(?: .*)? \.(?: .*)?$))")


class Size(NamedTuple):
    nodes: int  # the statements and expressions of Python's syntax tree
    functions: int  # by `def` or `lambda`
    lines: int  # neither blank nor a comment
    bytes: int  # of those lines, in UTF-8


class Share(NamedTuple):
    """The code of a state, or of several that share it, or else of an item or a function."""

    part: str
    states: tuple[int, ...]
    nodes: int
    pieces: int  # the places where its code begins or goes on


def size_of(source: str) -> Size:
    nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, _COUNTED)]
    lines = [line for line in source.split("\n") if line.strip()[:1] not in ("", "#")]
    return Size(
        nodes=len(nodes),
        functions=sum(isinstance(node, ast.FunctionDef | ast.Lambda) for node in nodes),
        lines=len(lines),
        bytes=sum(len(line.encode()) + 1 for line in lines),
    )


def parts_of(source: str) -> list[Share]:
    """Share out the nodes by the headings in the code. The largest part comes first.

    A heading holds up to the next one, or to the end of its block.
    """
    lines = source.split("\n")
    nodes: Counter[str] = Counter()
    pieces: Counter[str] = Counter()
    tree = ast.parse(source)
    waiting: list[tuple[ast.AST, str]] = [(tree, "")]
    while waiting:
        parent, inherited = waiting.pop()
        nodes[inherited] += isinstance(parent, _COUNTED)
        for _, value in ast.iter_fields(parent):
            part = inherited
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.stmt):
                    heading = _heading(child, lines)
                    if parent is tree:
                        name = isinstance(child, ast.FunctionDef) and f"def {child.name}"
                        heading = heading or name or "data"
                    pieces[heading] += 1
                    part = heading or part
                if isinstance(child, ast.AST):
                    waiting.append((child, part))
    return [
        Share(part, tuple(map(int, re.findall(r"(?:^|or )State (\d+)", part))), count, pieces[part])
        for part, count in sorted(nodes.items(), key=lambda item: (-item[1], item[0]))
        if count
    ]


def _heading(statement: ast.stmt, lines: list[str]) -> str:
    """Return what the comments above a statement say that it is the code of, if anything."""
    top = end = statement.lineno - 1
    while top and lines[top - 1].lstrip().startswith("#"):
        top -= 1
    is_function = isinstance(statement, ast.FunctionDef)
    names: list[str] = []
    for line in lines[top:end]:
        if found := _HEADING.match(line.lstrip()):
            is_alternative, state, item = found.groups()
            if is_function and item and names[:1] and names[0].startswith("State "):
                continue  # one of that state's items
            names = [*names, state or item] if is_alternative or is_function else [state or item]
    return " or ".join(names)
