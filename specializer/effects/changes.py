"""The globals and attributes that the functions of a module change.

Such a function may be called by residual code, or between two calls of the residual program. So
what it changes must not be read during specialization, even if the goal never calls it.
"""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from specializer.effects import library
from specializer.frontend import scopes
from specializer.frontend.sources import FunctionNode

_CHANGE_THEIR_FIRST_ARGUMENT = frozenset(
    {"next", "setattr", "delattr", "setitem", "delitem", "iadd", "shuffle", "insort", "insort_left"}
    | {"heappush", "heappop", "heapify", "heapreplace", "heappushpop"}
)
_SELECTING_METHODS = ("get", "items", "values", "setdefault")


@dataclass
class Changes:
    rebound_globals: set[str] = field(default_factory=set)
    rebound_nonlocals: set[str] = field(default_factory=set)
    mutated: set[str] = field(default_factory=set)  # free names whose objects change
    assigned_attributes: set[str] = field(default_factory=set)  # of classes, modules and functions
    mutated_attributes: set[str] = field(default_factory=set)
    # For each function name, the parameters whose objects change: by position and by name.
    parameters: defaultdict[str, set[int | str]] = field(default_factory=lambda: defaultdict(set))


@lru_cache(maxsize=64)
def changes_in(module: ast.Module | None) -> Changes:
    changes = Changes()
    functions = [(node, list(_own_nodes(node))) for node in _functions(module)] if module else []
    count = -1
    while count != (count := sum(map(len, changes.parameters.values()))):
        for function, nodes in functions:
            _note(function, nodes, changes)
    return changes


def _own_nodes(function: FunctionNode) -> Iterator[ast.AST]:
    return scopes.own_nodes(scopes.body_of(function))


def _functions(module: ast.Module) -> Iterator[FunctionNode]:
    """All but those that only fill tables while the module is imported, as decorators do."""
    functions = [node for node in ast.walk(module) if isinstance(node, scopes.FUNCTIONS)]
    used_later = {name for function in functions for name in scopes.scope_of(function).free}
    at_import: Counter[str] = Counter()
    for node in ast.walk(module):
        for decorator in getattr(node, "decorator_list", ()):
            at_import[ast.unparse(getattr(decorator, "func", decorator))] += 2
    for node in module.body:
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            at_import[ast.unparse(node.value.func)] += 1
    skipped = set()
    for function in functions:
        name = getattr(function, "name", "")
        if name == "__init_subclass__" or (at_import[name] > 1 and name not in used_later):
            skipped |= {function, *filter(_returns_its_argument, _own_nodes(function))}
        is_global = any(isinstance(node, ast.Global) for node in _own_nodes(function))
        if function not in skipped or is_global:
            yield function


def _returns_its_argument(node: ast.AST) -> bool:
    match node:
        case ast.FunctionDef(
            args=ast.arguments(args=[given]), body=[*_, ast.Return(ast.Name(name))]
        ):
            return name == given.arg
    return False


def _path(node: ast.AST | None) -> list[ast.AST]:
    """The selections that lead to `node`, outermost first, and then what they start from."""
    match node:
        case ast.Attribute(inner) | ast.Subscript(inner) | ast.Starred(inner):
            return [node, *_path(inner)]
        case ast.Call(ast.Attribute(inner, name)) if name in _SELECTING_METHODS:
            return _path(inner)
        case ast.IfExp(_, first, second) | ast.BoolOp(_, [first, second]):
            return _path(first) + _path(second)
    return [node] if node else []


def _changed_objects(node: ast.AST, changes: Changes) -> Iterator[ast.AST]:
    match node:
        case ast.Attribute(holder, _, ast.Store() | ast.Del()):
            yield holder
        case ast.Subscript(holder, _, ast.Store() | ast.Del()):
            yield holder
        case ast.Attribute(holder, name) if name in library.MUTATING_METHODS:
            yield holder
        case ast.AugAssign(target, _, ast.List() | ast.Set() | ast.Dict() | ast.ListComp()):
            yield target
        case ast.Call(ast.Name(name) | ast.Attribute(_, name) as callee, arguments, keywords):
            changed = changes.parameters.get(name, set())
            if name in _CHANGE_THEIR_FIRST_ARGUMENT:
                yield from arguments[:1]
            if isinstance(callee, ast.Attribute):
                arguments = [callee.value, *arguments]
            yield from (argument for at, argument in enumerate(arguments) if at in changed)
            yield from (keyword.value for keyword in keywords if keyword.arg in changed)


def _is_part_of_instance(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute | ast.Subscript) and "__class__" not in ast.unparse(node)


def _note(function: FunctionNode, nodes: list[ast.AST], changes: Changes) -> None:
    changed = [part for node in nodes for part in _changed_objects(node, changes)]
    local = scopes.scope_of(function).local
    aliases: defaultdict[str, list[ast.AST]] = defaultdict(list)
    for node in nodes:
        match node:
            case ast.Global(names):
                changes.rebound_globals.update(set(names) & set(scopes.bound_names(nodes)))
            case ast.Nonlocal(names):
                changes.rebound_nonlocals.update(names)
            case ast.Attribute(holder, name, ast.Store() | ast.Del()):
                is_instance = isinstance(holder, ast.Name) and holder.id in set(local) - {"cls"}
                if not is_instance and not _is_part_of_instance(holder):
                    changes.assigned_attributes.add(name)
            case ast.Assign([target, *_], source) | ast.For(target, source):
                for name in scopes.bound_names([target]):
                    aliases[name] += getattr(source, "elts", [source])
    mutated: set[str] = set()
    for part in changed:
        for step in _path(part):
            if isinstance(step, ast.Attribute):
                changes.mutated_attributes.add(step.attr)
            elif isinstance(step, ast.Name):
                mutated.add(step.id)
                changed += aliases.pop(step.id, [])
    changes.mutated |= mutated - set(local)
    for position, parameter in enumerate(scopes.parameters_of(function)):
        if parameter.arg in mutated:
            changes.parameters[getattr(function, "name", "")] |= {position, parameter.arg}
