"""Whether the body of a function is plainly free of effects.

It may change only the containers that it has made itself, and call only what it names. This
need not be clever: a function that fails the test is specialized, which looks at every step.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from functools import lru_cache

from specializer.effects import library
from specializer.source import scopes
from specializer.source.sources import FunctionNode

_FORBIDDEN = (ast.Global, ast.Nonlocal, ast.Import, ast.ImportFrom, ast.ClassDef, ast.With)
_NEW = (ast.List, ast.Dict, ast.Set, ast.ListComp, ast.DictComp, ast.SetComp)
_IMMUTABLE = (ast.Constant, ast.JoinedStr, ast.Tuple, ast.Compare, ast.UnaryOp)
_MAKERS = ("list", "dict", "set", "sorted", "bytearray", "len", "int", "str", "sum", "tuple")
_HIGHER_ORDER = ("map", "filter", "reduce", "partial", "starmap", "takewhile", "dropwhile")
_ALSO_HIGHER_ORDER = ("groupby", "accumulate", "filterfalse", "sub", "subn")


@dataclass
class Needs:
    """What must be pure for a function to be."""

    names: list[tuple[str, ...]] = field(default_factory=list)  # free names, with attributes
    methods: set[str] = field(default_factory=set)
    called: set[str] = field(default_factory=set)  # the free names that are called as they are


class _NotPlain(Exception):
    pass


@lru_cache(maxsize=1024)
def needs_of(function: FunctionNode) -> Needs | None:
    try:
        return _Inspection(function).needs
    except _NotPlain:
        return None


def stores_its_arguments(method: FunctionNode, count: int, members: Container[str]) -> bool:
    """Whether an `__init__` takes `count` arguments, and only puts them into plain attributes."""
    names = [parameter.arg for parameter in method.args.args]

    def stores(statement: ast.stmt) -> bool:
        match statement:
            case ast.Assign([ast.Attribute(ast.Name(holder), name)], ast.Name(value)):
                return holder == names[0] and value in names and name not in members
        return False

    is_plain = len(names) == len(scopes.parameters_of(method)) == count + 1
    return is_plain and all(map(stores, scopes.body_of(method)))


def _dotted(node: ast.AST) -> tuple[str, ...]:
    if isinstance(node, ast.Attribute) and (start := _dotted(node.value)):
        return (*start, node.attr)
    return (node.id,) if isinstance(node, ast.Name) else ()


def _call_of_base_initializer(node: ast.AST) -> list[ast.AST]:
    """The nodes of `super().__init__(...)`, without its arguments."""
    match node:
        case ast.Call(ast.Attribute(ast.Call(ast.Name("super"), []), "__init__") as callee):
            return [node, *ast.walk(callee)]
    return []


def _is_new(node: ast.AST | None) -> bool:
    """Whether nothing else can hold the value, if it is mutable."""
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", None) in _MAKERS
    return isinstance(node, (*_NEW, *_IMMUTABLE, ast.BinOp))


class _Inspection:
    """Gathers the `Needs` of a function, or raises `_NotPlain`."""

    def __init__(self, function: FunctionNode) -> None:
        self.needs = Needs()
        nodes = [node for statement in scopes.body_of(function) for node in ast.walk(statement)]
        if getattr(function, "name", "") == "__init__":
            # A constructor is judged with the `__init__` of every base.
            inherited = {part for node in nodes for part in _call_of_base_initializer(node)}
            nodes = [node for node in nodes if node not in inherited]
        self._free = set(scopes.scope_of(function).free)
        self._nested = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        self._owned = self._owned_names(function, nodes)
        self._callees = {node.func for node in nodes if isinstance(node, ast.Call)}
        inner = {node.value for node in nodes if isinstance(node, ast.Attribute)}
        for node in nodes:
            self._check(node)
            if node not in inner and (path := _dotted(node)) and path[0] in self._free:
                self.needs.names.append(path)

    def _owned_names(self, function: FunctionNode, nodes: list[ast.AST]) -> set[str]:
        sources: dict[ast.AST, ast.AST | None] = {}
        for node in nodes:
            match node:
                case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                    sources.update(zip(targets, values, strict=False))
                case ast.Assign([target], value) | ast.AnnAssign(target, _, value):
                    sources[target] = value
                case ast.AugAssign(target):
                    sources[target] = ast.Constant(0)
        is_new: defaultdict[str, bool] = defaultdict(lambda: True)
        for name, binder in scopes.bindings(nodes):
            is_new[name] &= _is_new(sources.get(binder))
        given = [node.arg for node in (*nodes, *ast.walk(function.args)) if type(node) is ast.arg]
        owned = {name for name, new in is_new.items() if new} - set(given)
        if getattr(function, "name", "") in ("__init__", "__post_init__"):
            owned.update(parameter.arg for parameter in scopes.parameters_of(function)[:1])
        return owned

    def _require(self, holds: object) -> None:
        if not holds:
            raise _NotPlain

    def _is_owned(self, node: ast.AST) -> bool:
        return isinstance(node, ast.Name) and node.id in self._owned

    def _check(self, node: ast.AST) -> None:
        """Raise `_NotPlain` if the node may have an effect, and note what it calls."""
        self._require(not isinstance(node, _FORBIDDEN))
        match node:
            case ast.AugAssign(target, _, operand):
                is_number = isinstance(operand, ast.Constant) and isinstance(
                    node.op, ast.Add | ast.Sub
                )
                self._require(self._is_owned(target) or (is_number and type(operand.value) is int))  # type: ignore[attr-defined]
            case ast.Attribute(holder, _, ast.Store() | ast.Del()):
                self._require(self._is_owned(holder))
            case ast.Subscript(holder, _, ast.Store() | ast.Del()):
                self._require(self._is_owned(holder))
            case ast.Attribute(holder, name) if name in library.MUTATING_METHODS:
                self._require(self._is_owned(holder) or _dotted(holder) == ("operator",))
            case ast.FormattedValue(format_spec=ast.JoinedStr([*_, last])):
                self._require(isinstance(last, ast.Constant) and not str(last.value).endswith("n"))
            case ast.Constant(str(text)):  # as a format, it would ask the locale
                self._require(not re.search(r":[^{}]*n\}", text))
            case ast.Call(ast.Name("format"), [_, spec]):
                self._require(isinstance(spec, ast.Constant) and not str(spec.value).endswith("n"))
            case ast.FunctionDef(decorator_list=decorators):
                self._require(not decorators)
            case ast.Call(callee, arguments, keywords):
                self._check_callee(callee)
                *_, name = _dotted(callee) or (getattr(callee, "attr", ""),)
                passed = [k.value for k in keywords if k.arg in ("key", "func", "default", None)]
                passed += arguments[:1] if name in _HIGHER_ORDER else []
                passed += arguments[:2] if name in _ALSO_HIGHER_ORDER else []
                self._require(name != "iter" or len(arguments) == 1)
                for function in passed:
                    if not isinstance(function, _IMMUTABLE):
                        self._check_callee(function)

    def _check_callee(self, callee: ast.expr) -> None:
        match callee:
            case ast.Name(name) if name in self._free:
                self.needs.called.add(name)
            case ast.Name(name):
                self._require(name in self._nested)
            case ast.Attribute(holder, name):
                self._require(name not in ("__init__", "__post_init__"))
                if name not in library.MUTATING_METHODS:
                    is_free = isinstance(holder, ast.Name) and holder.id in self._free
                    self.needs.methods.add(f"{ast.unparse(holder)}.{name}" if is_free else name)
            case _:
                self._require(isinstance(callee, ast.Lambda))
