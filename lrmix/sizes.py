"""The one measure of size: it covers the residual parsing code, and none of the support code."""

import ast
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from general_parsers.theory.automaton import state_title
from specializer.core.remarks import TitledRemark

_COUNTED = (ast.stmt, ast.expr)

Headings = tuple[str, ...]  # of one piece of code: more than one if it stands for several


class Size(NamedTuple):
    nodes: int  # the statements and expressions of Python's syntax tree
    functions: int  # by `def` or `lambda`
    lines: int  # neither blank nor a comment
    bytes: int  # of those lines, in UTF-8


class Share(NamedTuple):
    """The code of a state, or of several that share it, or else of a heading or a function."""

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


def parts_of(source: str, remarks: Mapping[int, Sequence[str]], state_count: int) -> list[Share]:
    """Share out the nodes by the headings among the `remarks`. The largest part comes first.

    A heading holds up to the next one, or to the end of its block.
    """
    nodes: Counter[Headings] = Counter()
    pieces: Counter[Headings] = Counter()
    tree = ast.parse(source)
    waiting: list[tuple[ast.AST, Headings]] = [(tree, ())]
    while waiting:
        parent, inherited = waiting.pop()
        nodes[inherited] += isinstance(parent, _COUNTED)
        for _, value in ast.iter_fields(parent):
            part = inherited
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.stmt):
                    own = _in_force(remarks.get(child.lineno - 1, ()))
                    if parent is tree and not own:
                        name = isinstance(child, ast.FunctionDef) and f"def {child.name}"
                        own = (name or "data",)
                    pieces[own] += 1
                    part = own or part
                if isinstance(child, ast.AST):
                    waiting.append((child, part))
    states = {state_title(number): number for number in range(state_count)}
    shares = (
        Share(" or ".join(part), tuple(states[x] for x in part if x in states), count, pieces[part])
        for part, count in nodes.items()
        if count
    )
    return sorted(shares, key=lambda share: (-share.nodes, share.part))


def _in_force(remarks: Sequence[str]) -> Headings:
    """Return the last heading among the remarks above a statement, with its alternatives."""
    found: Headings = ()
    for remark in remarks:
        if isinstance(remark, TitledRemark) and remark.heading:
            found = (*found, remark.heading) if remark.is_alternative else (remark.heading,)
    return found
