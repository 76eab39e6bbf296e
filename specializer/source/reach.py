"""Which code may get to a construct by way of the functions of its module, going by names."""

import ast
from collections.abc import Callable, Iterator
from functools import lru_cache

from specializer.source import scopes

Test = Callable[[ast.AST], bool]


def name_of(node: ast.AST) -> str:
    """The last name of `a` or `a.b`."""
    return getattr(node, "id", None) or getattr(node, "attr", "")


@lru_cache(maxsize=64)
def attributes_in(code: ast.AST) -> frozenset[str]:
    return frozenset(node.attr for node in ast.walk(code) if isinstance(node, ast.Attribute))


@lru_cache(maxsize=64)
def nonlocal_names(module: ast.Module) -> frozenset[str]:
    found = (node.names for node in ast.walk(module) if isinstance(node, ast.Nonlocal))
    return frozenset(name for names in found for name in names)


@lru_cache(maxsize=64)
def only_called_on_import(module: ast.Module) -> frozenset[str]:
    """The names that the top level calls or decorates with, and does not keep as values."""
    nodes = list(scopes.own_nodes(module.body))
    for node in nodes:
        if isinstance(node, ast.ClassDef):
            nodes += scopes.own_nodes([*node.decorator_list, *node.body])
    callees = {x for node in nodes for x in getattr(node, "decorator_list", ())}
    callees |= {node.func for node in nodes if isinstance(node, ast.Call)}
    kept = {name_of(node) for node in nodes if node not in callees}
    return frozenset(map(name_of, callees)) - kept


def may_reach(node: ast.AST, test: Test, module: ast.Module | None) -> bool:
    reaching = _functions_reaching(test, module)
    return any(test(child) or name_of(child) in reaching for child in ast.walk(node))


@lru_cache(maxsize=64)
def _functions_reaching(test: Test, module: ast.Module | None) -> set[str]:
    functions = [n for n in ast.walk(module) if isinstance(n, ast.FunctionDef)] if module else []
    found = {function.name for function in functions if any(map(test, ast.walk(function)))}
    named = [(f.name, set(map(name_of, ast.walk(f)))) for f in functions] if found else []
    while more := {name for name, used in named if name not in found and used & found}:
        found |= more
    return found


def stops_iteration(node: ast.AST) -> bool:
    match node:
        case ast.Call(ast.Name("next"), [_]) | ast.Attribute(_, "__next__" | "send"):
            return True
        case ast.Raise(ast.Name("StopIteration") | ast.Call(ast.Name("StopIteration"))):
            return True
    return False


def needs_handled_exception(node: ast.AST) -> bool:
    """Whether it asks Python which exception is being handled."""
    match node:
        case ast.FunctionDef(body=body):
            return any(_raises_again(body))
        case ast.Call(callee, _, keywords):
            asking = ("exc_info", "exception", "format_exc", "print_exc")
            return name_of(callee) in asking or any(k.arg == "exc_info" for k in keywords)
    return False


def _raises_again(body: list[ast.stmt]) -> Iterator[bool]:
    nodes = list(scopes.own_nodes(body))
    handled = {x for n in nodes if isinstance(n, ast.ExceptHandler) for x in ast.walk(n)}
    return (isinstance(n, ast.Raise) and n.exc is None for n in nodes if n not in handled)
