"""Inlines `p[1]` and `len(p)` into the functions of rules, which spares a call for each.

This is to a PLY function what the translation of `$1` is to a Bison action. The result stays a
function with the user's globals, file and lines, so it sees later patches and tracebacks are right.
"""

import ast
import linecache
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType

from lrmix.ply.remembered import Inlined

_FILE = "<inlined by lrmix.ply>"  # until the code is loaded
_NO_WARNINGS = "ignore", None, Warning, re.compile(_FILE), 0
_BINDING_FIELDS = ("arg", "name", "asname", "rest")


def inlined(codes: list[CodeType]) -> Inlined:
    """Return the new code of each function. It is None unless the source is what has been run."""
    found: Inlined = dict.fromkeys(codes, (None, False))
    # The user has seen the compiler's warnings. This filter applies to no one else's code.
    warnings.filters.insert(0, _NO_WARNINGS)  # type: ignore[attr-defined]
    try:
        for file in {code.co_filename for code in codes}:
            with suppress(SyntaxError, ValueError, RecursionError):
                found |= _inlined_in(file, [code for code in codes if code.co_filename == file])
    finally:
        with suppress(ValueError):
            warnings.filters.remove(_NO_WARNINGS)  # type: ignore[attr-defined]
    return found


def _inlined_in(file: str, codes: list[CodeType]) -> Inlined:
    tree = ast.parse("".join(linecache.getlines(file)), _FILE)
    as_written = [*_codes(compile(tree, _FILE, "exec", dont_inherit=True))]
    counts = Counter(map(_place, as_written))
    wanted = {_place(code): code for code in set(codes).intersection(as_written)}
    passing = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            place = node.name, min([node.lineno, *(each.lineno for each in node.decorator_list)])
            if (code := wanted.get(place)) and counts[place] == 1:
                p = code.co_varnames[code.co_argcount - 1]
                if _keeps_names(node, {p, "len"}) and "len" not in _locals(code):
                    passing[place] = _passes_on(node.body, p)
                    _Inliner(p).generic_visit(ast.Module(node.body, []))
    changed = _codes(compile(tree, _FILE, "exec", dont_inherit=True))
    return {wanted[at]: (code, passing[at]) for code in changed if (at := _place(code)) in passing}


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for part in code.co_consts:
        if isinstance(part, CodeType):
            yield from _codes(part)


def _place(code: CodeType) -> tuple[str, int]:
    return code.co_name, code.co_firstlineno


def _locals(code: CodeType) -> tuple[str, ...]:
    return code.co_varnames + code.co_freevars


def _keeps_names(function: ast.FunctionDef, names: set[str]) -> bool:
    """Whether nothing in the function's body binds one of `names`, in whatever scope."""
    for node in (inner for statement in function.body for inner in ast.walk(statement)):
        bound = [getattr(node, field, None) for field in _BINDING_FIELDS]
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            bound.append(node.id)
        elif isinstance(node, ast.Global | ast.Nonlocal):
            bound += node.names
        if names.intersection(str(name).partition(".")[0] for name in bound):
            return False
    return True


def _passes_on(body: list[ast.stmt], p: str) -> bool:
    """Whether the statements do just `p[0] = p[1]`, for a rule with one symbol."""
    steps = [ast.unparse(statement) for statement in _run_for_one_symbol(body, p)]
    return steps == [f"{p}[0] = {p}[1]"]


def _run_for_one_symbol(body: list[ast.stmt], p: str) -> Iterator[ast.stmt]:
    """Yield the statements that have an effect, without the tests that `len(p) == 2` decides."""
    for statement in body:
        match statement:
            case ast.Expr(ast.Constant()) | ast.Pass():
                pass
            case ast.If(test, then, otherwise) if (holds := _for_one_symbol(test, p)) is not None:
                yield from _run_for_one_symbol(then if holds else otherwise, p)
            case ast.Assign(targets, ast.IfExp(test, chosen, other)) if (
                holds := _for_one_symbol(test, p)
            ) is not None:
                yield ast.Assign(targets, chosen if holds else other, lineno=0)
            case _:
                yield statement


def _for_one_symbol(test: ast.expr, p: str) -> bool | None:
    match test:
        case ast.Compare(
            ast.Call(ast.Name("len"), [ast.Name(name)], []), [_], [ast.Constant(int())]
        ):
            if name == p:
                return bool(eval(ast.unparse(test), {p: (None, None)}))
    return None


class _Inliner(ast.NodeTransformer):
    """Puts the bodies of `YaccProduction`'s `__getitem__`, `__setitem__` and `__len__` in line."""

    def __init__(self, p: str) -> None:
        self.p = p

    def _slice(self, p: ast.expr) -> ast.expr:
        return ast.copy_location(ast.Attribute(p, "slice", ast.Load()), p)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        match node:
            case ast.Subscript(ast.Name(self.p), ast.Constant(int()), ast.Load() | ast.Store()):
                symbol = ast.Subscript(self._slice(node.value), node.slice, ast.Load())
                value = ast.Attribute(ast.copy_location(symbol, node), "value", node.ctx)
                return ast.copy_location(value, node)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(ast.Name("len"), [ast.Name(self.p) as p], []):
                node.args = [self._slice(p)]
        return self.generic_visit(node)
