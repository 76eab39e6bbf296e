"""Statements outside the subject language. They run as they stand if all they read is static."""

import ast
import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from specializer.frontend.scopes import FUNCTIONS
from specializer.support import UNBOUND

COMPLETED, RETURNED, BROKE, CONTINUED = range(4)

CONSTRUCTS: dict[type, str] = {
    ast.Try: "try",
    ast.TryStar: "try",
    ast.With: "with",
    ast.Match: "match",
    ast.ClassDef: "class",
    ast.Import: "import",
    ast.ImportFrom: "import",
    ast.FunctionDef: "yield",
    ast.AsyncFunctionDef: "async def",
}


@dataclass(frozen=True)
class Verbatim:
    """Called on the values that a statement reads: how it ended, with what, and its `writes`."""

    source: str
    writes: tuple[str, ...]

    @cached_property
    def _function(self) -> Callable[..., tuple[int, Any, dict[str, Any]]]:
        namespace: dict[str, Any] = {"__name__": "verbatim"}
        exec(self.source, namespace)
        return namespace["statement"]  # type: ignore[no-any-return]

    def __call__(self, *values: Any) -> tuple[Any, ...]:
        ending, result, variables = self._function(*values)
        return ending, result, *(variables.get(name, UNBOUND) for name in self.writes)


class _Endings(ast.NodeTransformer):
    """Turn each way out of the statement into a return that reports it."""

    def __init__(self) -> None:
        self.found: set[int] = set()
        self._loops = 0

    def leave(self, ending: int, value: ast.expr | None = None) -> ast.Return:
        self.found.add(ending)
        variables = ast.Call(ast.Name("locals"), [], [])
        return ast.Return(ast.Tuple([ast.Constant(ending), value or ast.Constant(None), variables]))

    def visit(self, node: ast.AST) -> ast.AST:
        match node:
            case ast.Return(value):
                return self.leave(RETURNED, value)
            case ast.Break() | ast.Continue() if not self._loops:
                return self.leave(BROKE if isinstance(node, ast.Break) else CONTINUED)
            case ast.For() | ast.While():
                self._loops += 1
                node.body = [self.visit(child) for child in node.body]  # type: ignore[misc]
                self._loops -= 1
                node.orelse = [self.visit(child) for child in node.orelse]  # type: ignore[misc]
                return node
        return node if isinstance(node, FUNCTIONS) else self.generic_visit(node)


def verbatim(node: ast.stmt, reads: list[str], writes: list[str]) -> tuple[Verbatim, set[int]]:
    """Wrap `node`, and tell the ways in which it can end other than by completing."""
    endings = _Endings()
    wrapper = ast.parse(f"def statement({', '.join(reads)}): pass")
    body = [endings.visit(copy.deepcopy(node)), endings.leave(COMPLETED)]
    wrapper.body[0].body = body  # type: ignore[attr-defined]
    return Verbatim(ast.unparse(wrapper), tuple(writes)), endings.found - {COMPLETED}
