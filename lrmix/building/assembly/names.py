"""Finds the global names of Python source, and renames them without touching local ones."""

import ast
from collections.abc import Callable, Container, Iterator, Mapping
from itertools import count, pairwise
from typing import Any, NamedTuple

from specializer.backend.portable import unparse

_COMPREHENSIONS = ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp
_FUNCTIONS = ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda
_SCOPES = (*_FUNCTIONS, *_COMPREHENSIONS, ast.ClassDef)
# The field by which a node other than `Name` binds one name.
_BINDING_FIELDS: dict[type[ast.AST], str] = {
    **dict.fromkeys((ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef), "name"),
    **dict.fromkeys((ast.ExceptHandler, ast.MatchAs, ast.MatchStar), "name"),
    ast.MatchMapping: "rest",
}


class Globals(NamedTuple):
    bound: frozenset[str]
    mentioned: frozenset[str]  # the bound ones too


def globals_of(source: str | ast.AST) -> Globals:
    """The global names of a module. Unlike `symtable`, this says the same on every Python."""
    uses = list(_global_uses(ast.parse(source) if isinstance(source, str) else source))
    bound = frozenset(name for node, name in uses if bound_by(node)) - {"*"}
    return Globals(bound, frozenset(name for _, name in uses) - {"*"})


def fresh_name(name: str, taken: Container[str]) -> str:
    return next(new for n in count() if (new := name + "_" * n) not in taken)


def rename_globals(source: str, renaming: Mapping[str, str]) -> str:
    """`source` with the globals in `renaming` under their new names."""
    if not any(name in source for name in renaming):
        return source
    return rewritten(source, lambda statement: _rename(statement, renaming))


def rewritten(source: str, change: Callable[[ast.stmt], bool]) -> str:
    """`source` after `change` has had each top-level statement, and said if it has changed that.

    Those that stay the same keep their layout and comments.
    """
    tree = ast.parse(source)
    changed = [statement for statement in tree.body if change(statement)]
    if not changed:
        return source
    if any(one.end_lineno == next_one.lineno for one, next_one in pairwise(tree.body)):  # `;`
        return unparse(tree) + "\n"
    lines = source.split("\n")
    for statement in reversed(changed):
        first = min(node.lineno for node in (statement, *getattr(statement, "decorator_list", ())))
        lines[first - 1 : statement.end_lineno] = [unparse(statement)]
    return "\n".join(lines)


def _rename(tree: ast.AST, renaming: Mapping[str, str]) -> bool:
    uses = dict.fromkeys((node, name) for node, name in _global_uses(tree) if name in renaming)
    for node, name in uses:
        new = renaming[name]
        if isinstance(node, ast.Global):
            node.names[node.names.index(name)] = new
        elif isinstance(node, ast.Name):
            # Under another name, `super()` works only if its method mentions `__class__`.
            node.id = f"(__class__ and {new})" if name == "super" else new
        else:
            setattr(node, _BINDING_FIELDS.get(type(node), "asname"), new)
    return bool(uses)


def _global_uses(tree: ast.AST) -> Iterator[tuple[ast.AST, str]]:
    """Each node that reads, binds or declares a global, with the name."""
    # A scope's nodes, its locals, and the locals that the functions within it can see.
    scopes: list[tuple[list[ast.AST], set[str], set[str]]] = [([*in_scope(tree)], set(), set())]
    for nodes, local, visible in scopes:  # grows
        for node in nodes:
            if isinstance(node, ast.Global):
                yield from ((node, name) for name in node.names)
            elif (name := getattr(node, "id", None) or bound_by(node)) and name not in local:
                yield node, name
            if isinstance(node, _SCOPES):
                inner = [each for part in _parts(node)[1] for each in in_scope(part)]
                declared = {n for each in inner if isinstance(each, ast.Global) for n in each.names}
                own = (visible | _local_names(node, inner)) - declared
                scopes.append((inner, own, visible if isinstance(node, ast.ClassDef) else own))


def bound_by(node: ast.AST) -> str | None:
    """The name that `node` itself binds, if any."""
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    name: str | None = getattr(node, _BINDING_FIELDS.get(type(node), ""), None)
    return name


def _parts(node: Any) -> tuple[list[ast.AST], list[ast.AST]]:
    """The children that belong to the surrounding scope, and those in the node's own."""
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, _COMPREHENSIONS):
        first = node.generators[0]
        return [first.iter], [first.target, *first.ifs, *(c for c in children if c is not first)]
    if isinstance(node, _SCOPES):
        held: Any = node.body  # type: ignore[union-attr]
        body = held if isinstance(held, list) else [held]
        return [child for child in children if child not in body], body
    return children, []


def _local_names(scope: ast.AST, nodes: list[ast.AST]) -> set[str]:
    if isinstance(scope, _COMPREHENSIONS):  # a `:=` binds in the scope around
        nodes = [node for each in scope.generators for node in ast.walk(each.target)]
    names = set(filter(None, map(bound_by, nodes)))
    if isinstance(scope, _FUNCTIONS):
        names |= {part.arg for part in ast.iter_child_nodes(scope.args) if type(part) is ast.arg}
    return names


def in_scope(node: ast.AST) -> Iterator[ast.AST]:
    """`node` and those within it that belong to the same scope."""
    nodes = [node]
    for each in nodes:  # grows
        yield each
        if isinstance(each, _SCOPES):
            nodes += _parts(each)[0]
            nodes += _assigned_within(each) if isinstance(each, _COMPREHENSIONS) else ()
        elif type(each) is not ast.Name:
            nodes += ast.iter_child_nodes(each)


def _assigned_within(comprehension: ast.AST) -> list[ast.AST]:
    return [node.target for node in ast.walk(comprehension) if isinstance(node, ast.NamedExpr)]
