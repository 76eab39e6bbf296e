"""Inlines `p[1]`, `len(p)` and `p.lineno(1)` into the functions of rules and into their helpers.

This is to a PLY function what the translation of `$1` is to a Bison action. The result, its *twin*,
has the user's globals, file and lines, so it sees later patches, and tracebacks are right.
"""

import ast
import linecache
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from inspect import getattr_static
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from lrmix.ply.twins import BUILT_INS, Inlined, Twin, function_of

_FILE = "<inlined by lrmix.ply>"  # until the code is loaded
_NO_WARNINGS = "ignore", None, Warning, re.compile(_FILE), 0
_BINDING_FIELDS = ("arg", "name", "asname", "rest")
_CONSTANT_SLICE = ast.Slice, ast.Constant, ast.UnaryOp, ast.USub


def inlined(actions: list[Any]) -> Inlined:
    """Return the twin of each function's code. It is None unless the source is what has run."""
    # The user has seen the compiler's warnings. This filter applies to no one else's code.
    warnings.filters.insert(0, _NO_WARNINGS)  # type: ignore[attr-defined]
    try:
        search = _Search()
        for action in actions:
            search.visit(action, 0)
        return search.twins()
    finally:
        with suppress(ValueError):
            warnings.filters.remove(_NO_WARNINGS)  # type: ignore[attr-defined]


class _Source:
    """A file's syntax tree, and in it the definition of each code object that it compiles to."""

    def __init__(self, file: str) -> None:
        self.tree, self.definitions = ast.Module([], []), dict[CodeType, ast.FunctionDef]()
        with suppress(SyntaxError, ValueError, RecursionError):
            self.tree = ast.parse("".join(linecache.getlines(file)), _FILE)
            codes = self.compiled()
            for node in ast.walk(self.tree):
                if isinstance(node, ast.FunctionDef):
                    line = min([node.lineno, *(each.lineno for each in node.decorator_list)])
                    if code := codes.get((node.name, line)):
                        self.definitions[code] = node

    def compiled(self) -> dict[tuple[str, int], CodeType]:
        """Return the code objects by name and line, but for those that share both."""
        codes = [compile(self.tree, _FILE, "exec", dont_inherit=True)]
        for code in codes:
            codes += [part for part in code.co_consts if isinstance(part, CodeType)]
        places = [(code.co_name, code.co_firstlineno) for code in codes]
        counts = Counter(places)
        return {at: code for at, code in zip(places, codes, strict=True) if counts[at] == 1}


class _Search:
    """Follows `p` from the rules' functions into those that they hand it to."""

    def __init__(self) -> None:
        self.sources: dict[str, _Source] = {}
        self.found: dict[CodeType, tuple[ast.FunctionDef, int] | None] = {}  # and `p`'s place
        self.calls: dict[
            ast.Call, int
        ] = {}  # of helpers, with the place of `p` among the arguments
        self._visited: dict[tuple[Any, int], bool] = {}

    def visit(self, given: Any, argument: int) -> bool:
        """Return whether `given` gets a twin, for calls that have `p` as this argument."""
        function, index = function_of(given, argument)
        if function and (function, index) not in self._visited:
            code = function.__code__
            if code not in self.found:
                self.found[code] = self._definition(code, index)
            entry = self.found[code]
            self._visited[function, index] = entry is not None and entry[1] == index
            if entry and entry[1] == index:
                for call, place in _calls_with(entry[0], code.co_varnames[index]):
                    if self.visit(_likely_value(call.func, given, function), place):
                        self.calls[call] = place
        return self._visited.get((function, index), False)

    def _definition(self, code: CodeType, index: int) -> tuple[ast.FunctionDef, int] | None:
        if code.co_filename not in self.sources:
            self.sources[code.co_filename] = _Source(code.co_filename)
        node = self.sources[code.co_filename].definitions.get(code)
        if node is None or not BUILT_INS.isdisjoint(code.co_varnames + code.co_freevars):
            return None
        return (node, index) if _keeps_names(node, {code.co_varnames[index], *BUILT_INS}) else None

    def twins(self) -> Inlined:
        found = {code: entry for code, entry in self.found.items() if entry}
        # A twin must define the plain inner function, which anything may call.
        inner = {n for node, _ in found.values() for part in node.body for n in ast.walk(part)}
        found = {code: entry for code, entry in found.items() if entry[0] not in inner}
        passing = {code: _passes_on(n.body, code.co_varnames[i]) for code, (n, i) in found.items()}
        for code, (node, index) in found.items():
            _Inliner(code.co_varnames[index], self.calls).generic_visit(ast.Module(node.body, []))
        compiled = {file: self.sources[file].compiled() for file in {c.co_filename for c in found}}
        twins: dict[CodeType, Twin | None] = dict.fromkeys(self.found)
        for code, (_, index) in found.items():
            changed = compiled[code.co_filename][code.co_name, code.co_firstlineno]
            twins[code] = changed, index, passing[code]
        return twins


def _calls_with(function: ast.FunctionDef, p: str) -> Iterator[tuple[ast.Call, int]]:
    for call in (node for statement in function.body for node in ast.walk(statement)):
        for place, argument in enumerate(call.args if isinstance(call, ast.Call) else ()):
            if isinstance(argument, ast.Starred):
                break
            if isinstance(argument, ast.Name) and argument.id == p:
                yield call, place  # type: ignore[misc]


def _likely_value(node: ast.expr, given: Any, function: FunctionType) -> Any:
    """Return what a callee stands for now. It is only a hint: each call looks up its own twin."""
    code = function.__code__
    match node:
        case ast.Name(name) if given is not function and name == code.co_varnames[0]:
            return given.__self__
        case ast.Name(name) if name in code.co_freevars and function.__closure__:
            with suppress(ValueError):
                return function.__closure__[code.co_freevars.index(name)].cell_contents
        case ast.Name(name) if name not in code.co_varnames:
            return function.__globals__.get(name)
        case ast.Attribute(inner, name) if (
            owner := _likely_value(inner, given, function)
        ) is not None:
            value = getattr_static(owner, name, None)
            is_method = type(value) is FunctionType and not issubclass(
                type(owner), type | ModuleType
            )
            return MethodType(value, owner) if is_method else value
    return None


def _keeps_names(function: ast.FunctionDef, names: set[str]) -> bool:
    """Whether nothing in the function's body binds one of `names`, in whatever scope."""
    for node in (inner for statement in function.body for inner in ast.walk(statement)):
        bound = (
            [] if isinstance(node, ast.keyword) else [getattr(node, x, "") for x in _BINDING_FIELDS]
        )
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
    """Puts the bodies of `YaccProduction`'s methods in line, and has `calls` go to twins."""

    def __init__(self, p: str, calls: dict[ast.Call, int]) -> None:
        self.p, self.calls = p, calls

    def _written(self, text: str, place: ast.expr, inner: ast.expr | None = None) -> Any:
        """Return the expression `text` at the line of `place`, with `inner` for its `...`."""
        tree = ast.parse(text, _FILE, "eval").body
        for node in ast.walk(tree):
            ast.copy_location(node, place)
        return _Filler(inner).visit(tree) if inner else tree

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        match node:
            case ast.Subscript(ast.Name(self.p), ast.Constant(int(n)), ast.Load() | ast.Store()):
                value: ast.Attribute = self._written(f"{self.p}.slice[{n}].value", node)
                value.ctx = node.ctx
                return value
            case ast.Subscript(ast.Name(self.p), index, ast.Load()) if text := self._read(index):
                return self._written(text, node)
        return self.generic_visit(node)

    def _read(self, index: ast.expr) -> str | None:
        """Return the code that reads `p[index]`, if the form of the index shows what `p` does."""
        p = self.p
        match index:
            case ast.UnaryOp(ast.USub(), ast.Constant(int(n))) if n > 0:
                return f"{p}.stack[{-n}].value"
            case ast.BinOp(
                ast.Call(ast.Name("len"), [ast.Name(self.p)], []), ast.Sub(), ast.Constant(int(n))
            ) if n > 0:
                below = f"{p}[len({p}.slice) - {n}]"
                return f"{p}.slice[{-n}].value if len({p}.slice) >= {n} else {below}"
            case ast.Slice() if all(isinstance(part, _CONSTANT_SLICE) for part in ast.walk(index)):
                return f"[_of_p.value for _of_p in {p}.slice[{ast.unparse(index)}]]"
        return None

    def visit_Call(self, node: ast.Call) -> Any:
        self.generic_visit(node)
        match node:
            case ast.Call(ast.Name("len"), [ast.Name(self.p)], []):
                return self._written(f"len({self.p}.slice)", node)
            case ast.Call(ast.Attribute(ast.Name(self.p), "lineno" | "lexpos" as name), [n], []):
                if isinstance(n, ast.Constant | ast.Name):
                    return self._written(f"getattr({self.p}.slice[...], {name!r}, 0)", node, n)
            case _ if (place := self.calls.pop(node, None)) is not None:
                node.func = self._written(f"{self.p}._twins[..., {place}]", node.func, node.func)
        return node


class _Filler(ast.NodeTransformer):
    def __init__(self, inner: ast.expr) -> None:
        self.inner = inner

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return self.inner if node.value is ... else node
