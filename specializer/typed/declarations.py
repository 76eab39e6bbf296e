"""Put annotations into a function's syntax tree."""

import ast
from collections.abc import Callable, Collection, Iterator, Mapping

from specializer.backend.origins import with_origins

_BLOCKS = ("body", "handlers", "cases", "orelse", "finalbody")
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def parameters_of(function: ast.FunctionDef) -> list[ast.arg]:
    given = function.args
    every = (*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg)
    return [parameter for parameter in every if parameter]


def annotate_header(function: ast.FunctionDef, type_of: Callable[[str], str], result: str) -> None:
    """Annotate parameters and result, in quotes, or each new closure would evaluate them."""
    for parameter in parameters_of(function):
        parameter.annotation = ast.Constant(type_of(parameter.arg))
    function.returns = ast.Constant(result)


def declare_locals(
    function: ast.FunctionDef, types: Mapping[str, str], evident: Collection[str] = ()
) -> None:
    """Annotate each variable where it is first met. An `evident` one needs none after a call."""
    waiting = dict(types)
    ahead: list[ast.stmt] = []
    for block, index in _statements(function):
        statement = block[index]
        match statement:
            case ast.Assign([ast.Name(name) as target], value) if name in waiting:
                annotation = _annotation(waiting.pop(name))
                if not (name in evident and isinstance(value, ast.Call)):
                    annotated = ast.AnnAssign(target, annotation, value, 1)
                    block[index] = with_origins(annotated, getattr(statement, "origins", ()))
            case ast.AnnAssign(ast.Name(name)):
                waiting.pop(name, None)
        for name in _names_in_header(statement):
            if name in waiting:
                ahead.append(ast.AnnAssign(ast.Name(name), _annotation(waiting.pop(name)), None, 1))
    function.body[:0] = ahead


def renamed(tree: ast.stmt, names: Mapping[str, str]) -> ast.stmt:
    """A definition of support.py under other `names`. Its strings are types, bar docstrings."""
    docstrings = [node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)]
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            node.name = names.get(node.name, node.name)
        elif isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
        elif isinstance(node, ast.Constant) and type(node.value) is str and node not in docstrings:
            node.value = ast.unparse(renamed(ast.parse(node.value).body[0], names))
    return tree


def _annotation(text: str) -> ast.expr:
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ast.Constant(text)
    is_plain = not any(isinstance(n, ast.Yield | ast.Await | ast.NamedExpr) for n in ast.walk(tree))
    return tree if is_plain else ast.Constant(text)


def _statements(node: ast.AST) -> Iterator[tuple[list[ast.AST], int]]:
    """Where each statement is, in the order of the text."""
    pending: list[tuple[list[ast.AST], int]] = []
    while True:
        blocks = [getattr(node, field, None) or [] for field in _BLOCKS]
        pending += reversed([(block, index) for block in blocks for index in range(len(block))])
        if not pending:
            return
        block, index = pending.pop()
        yield block, index
        node = ast.Pass() if isinstance(block[index], _SCOPES) else block[index]


def _names_in_header(statement: ast.AST) -> Iterator[str]:
    for field, value in ast.iter_fields(statement):
        for child in () if field in _BLOCKS else value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST):
                yield from (node.id for node in ast.walk(child) if isinstance(node, ast.Name))
