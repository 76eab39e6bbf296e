"""Decide, before analysis, what may run during specialization and what is a primitive."""

import ast
import builtins
import dis
import inspect
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType

from specializer import annotations
from specializer.core.flow import reachable
from specializer.frontend import library
from specializer.frontend.sources import function_node, module_tree

MISSING = object()
ANNOTATIONS = library.Objects(*(getattr(annotations, name) for name in annotations.__all__))
# Calls of these give dynamic results whatever their arguments are.
_DYNAMIC_ANNOTATIONS = library.Objects(
    annotations.generalize, annotations.collapse, annotations.paste
)


def declaration(value: object) -> str | None:
    return getattr(value, annotations.DECLARATION, None) if callable(value) else None


def free_value(function: FunctionType, name: str) -> object:
    """What a name that `function` does not bind means now, or MISSING."""
    names = function.__code__.co_freevars
    if name in names and function.__closure__:
        try:
            return function.__closure__[names.index(name)].cell_contents
        except ValueError:
            return MISSING
    return function.__globals__.get(name, getattr(builtins, name, MISSING))


@dataclass(frozen=True)
class Changes:
    """The names that some code rebinds from an inner scope, or whose objects it mutates."""

    rebound_globals: frozenset[str]
    rebound_nonlocals: frozenset[str]
    mutated: frozenset[str]


def _root_name(node: ast.AST) -> str | None:
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return node.id if isinstance(node, ast.Name) else None


@lru_cache(maxsize=256)
def changes_in(*roots: ast.AST) -> Changes:
    rebound: dict[type, set[str]] = {ast.Global: set(), ast.Nonlocal: set()}
    mutated: set[str | None] = set()
    for node in (node for root in roots for node in ast.walk(root)):
        match node:
            case ast.Global(names) | ast.Nonlocal(names):
                rebound[type(node)].update(names)
            case (
                ast.Attribute(ctx=ast.Store() | ast.Del())
                | ast.Subscript(ctx=ast.Store() | ast.Del())
            ):
                mutated.add(_root_name(node))
            case ast.Attribute(attr=method) if method in library.MUTATING_METHODS:
                mutated.add(_root_name(node))
            case ast.Expr(ast.Call(function, arguments)):
                # A call whose result is thrown away is there for its effect.
                touched = [function] if isinstance(function, ast.Attribute) else arguments
                mutated.update(part.id for part in touched if isinstance(part, ast.Name))
                mutated.update(_root_name(part) for part in touched if part is function)
            case ast.Call(ast.Name("next"), [first, *_]):
                mutated.add(_root_name(first))
    return Changes(
        frozenset(rebound[ast.Global]),
        frozenset(rebound[ast.Nonlocal]),
        frozenset(filter(None, mutated)),
    )


@lru_cache(maxsize=64)
def _module_changes(tree: ast.Module | None) -> Changes:
    # What the top level does is over before anything is specialized.
    bodies = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda | ast.ClassDef
    return changes_in(*(node for node in (tree.body if tree else ()) if isinstance(node, bodies)))


def makes_closures(node: ast.AST) -> bool:
    """Whether a function that is defined inside `node` may outlive the call."""
    inner = [child for child in ast.walk(node) if child is not node]
    keys = {child.value for child in inner if isinstance(child, ast.keyword) and child.arg == "key"}
    called = {child.func for child in inner if isinstance(child, ast.Call)}
    passed = {child.id for child in inner if isinstance(child, ast.Name) and child not in called}
    return any(
        (isinstance(child, ast.Lambda) and child not in keys)
        or (isinstance(child, ast.FunctionDef) and child.name in passed)
        for child in inner
    )


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


class _Globals:
    """Stands for a module that was run without being imported."""


class Effects:
    """Answers for the functions that one goal can reach."""

    def __init__(self, goal: FunctionType) -> None:
        self._goal = goal
        self._mentions: dict[FunctionType, list[tuple[str, object]]] = {}
        self._changes: dict[str, Changes] = {}
        self._runs_early: dict[FunctionType, bool] = {}
        # The class of a receiver is not known, so declared methods go by their names.
        self.late_methods = {
            name
            for cls in goal.__globals__.values()
            if isinstance(cls, type)
            for name, method in vars(cls).items()
            if isinstance(method, FunctionType) and declaration(method) in ("effectful", "dynamic")
        }

    def is_subject(self, value: object) -> bool:
        """Whether calls of `value` are specialized. Everything else is a primitive."""
        return (
            isinstance(value, FunctionType)
            and declaration(value) in (None, "memoize")
            and not hasattr(value, "__wrapped__")
            and self._is_ours(value)
            and function_node(value) is not None
        )

    def _is_ours(self, function: FunctionType) -> bool:
        module = function.__globals__.get("__name__", "")
        if function.__globals__ is self._goal.__globals__:
            return True
        return not library.is_standard(module) and not module.startswith("specializer.")

    def is_rebound(self, function: FunctionType, name: str) -> bool:
        changes = self._changes_around(function)
        is_nonlocal = name in function.__code__.co_freevars
        return name in (changes.rebound_nonlocals if is_nonlocal else changes.rebound_globals)

    def module_of(self, function: FunctionType) -> object:
        """An object whose attributes are the globals of `function`."""
        module = sys.modules.get(function.__module__)
        if module is not None and vars(module) is function.__globals__:
            return module
        view = _Globals()
        view.__dict__ = function.__globals__
        return view

    def is_mutated(self, function: FunctionType, name: str, value: object) -> bool:
        if library.is_immutable_class(type(value)):
            return False
        stateful = library.comes_from_effectful_module(value) or isinstance(value, Iterator)
        return stateful or name in self._changes_around(function).mutated

    def _changes_around(self, function: FunctionType) -> Changes:
        file = function.__code__.co_filename
        if file not in self._changes:
            self._changes[file] = _module_changes(module_tree(function))
        return self._changes[file]

    def may_run_early(self, value: object) -> bool:
        """Whether a call of `value` on static arguments can happen during specialization."""
        if not self._is_inspected(value):
            return not _is_late_primitive(value)
        assert isinstance(value, FunctionType)
        if value not in self._runs_early:
            self._runs_early[value] = not any(map(self._is_late, self._callees(value)))
        return self._runs_early[value]

    def may_return_closures(self, function: FunctionType) -> bool:
        for callee in self._callees(function):
            node = function_node(callee)
            if self.is_subject(callee) and node and makes_closures(node):
                return True
        return False

    def may_mutate_arguments(self, value: object) -> bool:
        if not isinstance(value, FunctionType) or not self._is_inspected(value):
            return value in library.MUTATING_FUNCTIONS
        for callee in self._callees(value):
            node = function_node(callee)
            if node and changes_in(node).mutated & set(inspect.signature(callee).parameters):
                return True
        return False

    def _is_inspected(self, value: object) -> bool:
        return (
            isinstance(value, FunctionType)
            and declaration(value) in (None, "memoize")
            and self._is_ours(value)
        )

    def _callees(self, function: FunctionType) -> set[FunctionType]:
        def direct(caller: FunctionType) -> Iterator[FunctionType]:
            for _, value in self._free(caller):
                if isinstance(value, FunctionType) and self._is_inspected(value):
                    yield value

        return reachable([function], direct)

    def _is_late(self, function: FunctionType) -> bool:
        if declaration(function) == "memoize" or self.late_methods & set(
            function.__code__.co_names
        ):
            return True
        return any(
            self.is_rebound(function, name)
            or self.is_mutated(function, name, value)
            or (not self._is_inspected(value) and _is_late_primitive(value))
            for name, value in self._free(function)
        )

    def _free(self, function: FunctionType) -> list[tuple[str, object]]:
        """The free names of `function` with their values, and what it takes from modules."""
        if function not in self._mentions:
            found: list[tuple[str, object]] = []
            for code in _code_objects(function.__code__):
                value: object = MISSING
                for instruction in dis.get_instructions(code):
                    name, operation = instruction.argval, instruction.opname
                    if operation.endswith("_GLOBAL") or (
                        operation.endswith("_DEREF") and name in function.__code__.co_freevars
                    ):
                        value = free_value(function, name)
                    elif operation in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(
                        value, ModuleType
                    ):
                        value = getattr(value, name, MISSING)
                    else:
                        value = MISSING
                    if value is not MISSING:
                        found.append((name, value))
            self._mentions[function] = found
        return self._mentions[function]


def _is_late_primitive(value: object) -> bool:
    if declaration(value) is not None:
        return declaration(value) != "pure"
    return (
        value in library.EFFECTFUL_BUILTINS
        or value in _DYNAMIC_ANNOTATIONS
        or library.comes_from_effectful_module(value)
    )
