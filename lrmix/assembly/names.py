"""Finds the global names of Python source, and renames them without touching local ones."""

import ast
import symtable
from collections.abc import Callable, Container, Iterator, Mapping
from itertools import count, pairwise
from typing import Any, NamedTuple

from specializer.backend.portable import unparse
from specializer.recursion import deep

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


def globals_of(source: str) -> Globals:
    tables = [symtable.symtable(source, "<source>", "exec")]
    bound, mentioned = set(), set()
    for table in tables:
        tables += table.get_children()
        for symbol in table.get_symbols():
            if table is tables[0] or symbol.is_global():
                mentioned.add(symbol.get_name())
                if symbol.is_assigned() or symbol.is_imported():
                    bound.add(symbol.get_name())
    return Globals(frozenset(bound), frozenset(mentioned))


def fresh_name(name: str, taken: Container[str]) -> str:
    return next(new for n in count() if (new := name + "_" * n) not in taken)


def rename_globals(source: str, renaming: Mapping[str, str]) -> str:
    """`source` with the globals in `renaming` under their new names."""
    if not any(name in source for name in renaming):
        return source
    return rewritten(source, lambda statement: _rename(statement, renaming, renaming))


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


@deep
def _rename(node: ast.AST, here: Mapping[str, str], inside: Mapping[str, str]) -> bool:
    """`here` applies in the current scope, and `inside` in the functions within it."""
    changed = _rename_own(node, here)
    outer, inner = _parts(node)
    for child in outer:
        changed |= _rename(child, here, inside)
    if inner:
        local = _local_names(node, inner)
        here = {old: new for old, new in inside.items() if old not in local}
        for child in inner:
            changed |= _rename(child, here, inside if isinstance(node, ast.ClassDef) else here)
    return changed


def _rename_own(node: ast.AST, renaming: Mapping[str, str]) -> bool:
    if isinstance(node, ast.Global):
        before, node.names = node.names, [renaming.get(name, name) for name in node.names]
        return before != node.names
    name = node.id if isinstance(node, ast.Name) else bound_by(node)
    if name is None or name not in renaming:
        return False
    field = "asname" if isinstance(node, ast.alias) else _BINDING_FIELDS.get(type(node), "id")
    # Under another name, `super()` works only if its method mentions `__class__`.
    is_super = name == "super" and field == "id"
    setattr(node, field, f"(__class__ and {renaming[name]})" if is_super else renaming[name])
    return True


def bound_by(node: ast.AST) -> str | None:
    """The name that `node` itself binds, if any."""
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, ast.alias):
        return node.asname or node.name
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


def _local_names(scope: ast.AST, inner: list[ast.AST]) -> set[str | None]:
    nodes = [node for child in inner for node in in_scope(child)]
    names = {bound_by(node) for node in nodes}
    if isinstance(scope, _FUNCTIONS):
        names |= {node.arg for node in ast.walk(scope.args) if isinstance(node, ast.arg)}
    return names.difference(*(node.names for node in nodes if isinstance(node, ast.Global)))


def in_scope(node: ast.AST) -> Iterator[ast.AST]:
    """`node` and those within it that belong to the same scope."""
    nodes = [node]
    for each in nodes:  # grows
        yield each
        nodes += _parts(each)[0]
