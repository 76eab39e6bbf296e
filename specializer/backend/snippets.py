"""Paste a snippet's statements, with our names for its variables and a remark on each origin."""

import ast
from collections.abc import Mapping

from specializer.annotations import Snippet
from specializer.backend.printing import origin


def pasted(snippet: Snippet, renamed: Mapping[str, ast.expr]) -> list[ast.stmt]:
    tree = ast.parse(snippet.source)
    statements: list[ast.stmt] = (_Rename(renamed).visit(tree) if renamed else tree).body
    match statements:
        case [ast.Assign([ast.Name(target)], ast.Name(source)), *rest] if (
            renamed and target == source
        ):
            statements = rest
    _add_origins(statements, snippet.origins)
    return statements


def _add_origins(statements: list[ast.stmt], origins: tuple[object, ...]) -> None:
    """Put the origin of its first line before each statement, at any depth."""
    blocks = [(statements, False)]
    chained: list[ast.If] = []
    for block, is_elif in blocks:  # grows
        marked = []
        for statement in block:
            clauses = (*getattr(statement, "handlers", ()), *getattr(statement, "cases", ()))
            for node in (statement, *clauses):
                for field in ("body", "orelse", "finalbody"):
                    if part := getattr(node, field, None):
                        blocks.append((part, field == "orelse" and _has_elif(node)))
            # Nothing may stand before an `elif`, or a long chain would be nested too deeply.
            if isinstance(statement, ast.If) and is_elif:
                chained.append(statement)
            elif statement.lineno <= len(origins):
                marked.append(origin(origins[statement.lineno - 1], of_next=True))
            marked.append(statement)
        block[:] = marked
    for clause in chained:
        if clause.lineno <= len(origins):
            clause.body.insert(0, origin(origins[clause.lineno - 1], of_next=False))


def _has_elif(node: ast.AST) -> bool:
    return isinstance(node, ast.If) and [*map(type, node.orelse)] == [ast.If]


class _Rename(ast.NodeTransformer):
    def __init__(self, renamed: Mapping[str, ast.expr]) -> None:
        self._renamed = renamed

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._renamed.get(node.id, node)
