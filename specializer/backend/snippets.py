"""Paste a snippet's statements, with our names for its variables and a remark on each origin."""

import ast
from collections.abc import Mapping

from specializer.annotations import Snippet
from specializer.backend.printing import remark


def pasted(snippet: Snippet, renamed: Mapping[str, ast.expr]) -> list[ast.stmt]:
    statements = _Rename(renamed).visit(ast.parse(snippet.source)).body
    match statements:
        case [ast.Assign([ast.Name(target)], ast.Name(source)), *rest] if (
            renamed and target == source
        ):
            statements = rest
    return _with_origins(statements, snippet.origins)


def _with_origins(statements: list[ast.stmt], origins: tuple[str, ...]) -> list[ast.stmt]:
    marked = []
    for statement in statements:
        clauses = (*getattr(statement, "handlers", ()), *getattr(statement, "cases", ()))
        for node in (statement, *clauses):
            for field in ("body", "orelse", "finalbody"):
                if getattr(node, field, None):
                    setattr(node, field, _with_origins(getattr(node, field), origins))
        if statement.lineno <= len(origins):
            marked.append(remark(origins[statement.lineno - 1], of_next=True))
        marked.append(statement)
    return marked


class _Rename(ast.NodeTransformer):
    def __init__(self, renamed: Mapping[str, ast.expr]) -> None:
        self._renamed = renamed

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._renamed.get(node.id, node)
