"""Paste snippets: in place where that is safe, else as functions of their own."""

import ast
import copy
from collections.abc import Mapping
from functools import lru_cache

from specializer.annotations import Snippet
from specializer.backend.printing import remark
from specializer.frontend.scopes import COMPREHENSIONS, FUNCTIONS, bound_names

# Inner scopes would capture variables that we reuse; blocks count towards the compiler's limits.
_NEEDS_A_SCOPE = (
    *(*FUNCTIONS, *COMPREHENSIONS, ast.ClassDef, ast.Global, ast.Import, ast.ImportFrom),
    *(ast.For, ast.While, ast.Try, ast.TryStar, ast.With, ast.Match, ast.Delete, ast.Return),
)


class Pasted:
    def __init__(self, snippet: Snippet) -> None:
        self._snippet = snippet
        self._body = ast.parse(snippet.source).body
        nodes = [node for statement in self._body for node in ast.walk(statement)]
        self.assigned = bound_names(self._body)
        self.mentioned = {node.id for node in nodes if isinstance(node, ast.Name)}
        self.mentioned |= {n for node in nodes if isinstance(node, ast.Global) for n in node.names}
        self.is_inline = len(nodes) <= 200 and not any(isinstance(n, _NEEDS_A_SCOPE) for n in nodes)
        own = {*snippet.parameters, snippet.result, *(self.assigned if self.is_inline else ())}
        self.globals = self.mentioned - own

    def statements(self, renamed: Mapping[str, ast.expr]) -> list[ast.stmt]:
        return self._with_origins([_Rename(renamed).visit(copy.deepcopy(s)) for s in self._body])

    def _with_origins(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        origins, marked = self._snippet.origins, []
        for statement in statements:
            for node in (
                statement,
                *getattr(statement, "handlers", ()),
                *getattr(statement, "cases", ()),
            ):
                for field in ("body", "orelse", "finalbody"):
                    if getattr(node, field, None):
                        setattr(node, field, self._with_origins(getattr(node, field)))
            if statement.lineno <= len(origins):
                marked.append(remark(origins[statement.lineno - 1], of_next=True))
            marked.append(statement)
        return marked


class _Rename(ast.NodeTransformer):
    def __init__(self, renamed: Mapping[str, ast.expr]) -> None:
        self._renamed = renamed

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._renamed.get(node.id, node)


@lru_cache(maxsize=8192)
def pasted(snippet: Snippet) -> Pasted:
    return Pasted(snippet)
