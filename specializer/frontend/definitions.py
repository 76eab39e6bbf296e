"""The functions of a subject program, each translated when the analysis first needs it."""

from __future__ import annotations

import ast
import copy
from dataclasses import dataclass, field
from functools import cached_property
from types import FunctionType
from typing import NamedTuple

from specializer.core.signature import Signature
from specializer.core.syntax import Atom, Function
from specializer.errors import Span, SpecializationError
from specializer.frontend import scopes
from specializer.frontend.effects import Effects, declaration
from specializer.frontend.sources import FunctionNode, function_node, span_of

FRAME = ""  # the name under which a function's frame is kept


class Variable(NamedTuple):
    owner: Definition
    name: str


class Occurrence(NamedTuple):
    name: str
    atom: Atom
    span: Span
    is_binding: bool


@dataclass(eq=False)
class Definition:
    """A function or lambda. Its core takes what it captures, its defaults, then its parameters."""

    node: FunctionNode
    python: FunctionType  # the live function that it is, or that it stands in
    program: Subject
    parent: Definition | None = None
    occurrences: list[Occurrence] = field(default_factory=list)
    _nested: dict[ast.AST, Definition] = field(default_factory=dict)

    @property
    def name(self) -> str:
        if not isinstance(self.node, ast.Lambda):
            return self.node.name
        return f"{self.parent.name}_lambda" if self.parent else "anonymous"

    @property
    def span(self) -> Span:
        return self.span_of(self.node)

    def span_of(self, node: ast.AST) -> Span:
        return span_of(node, self.python.__code__.co_filename)

    @cached_property
    def scope(self) -> scopes.Scope:
        return scopes.scope_of(self.node)

    @property
    def is_memoized(self) -> bool:
        if self.parent is None:
            return declaration(self.python) == "memoize"
        return any(map(scopes.is_memoize, getattr(self.node, "decorator_list", ())))

    @cached_property
    def signature(self) -> Signature:
        args = self.node.args
        positional = tuple(arg.arg for arg in (*args.posonlyargs, *args.args))
        optional = positional[len(positional) - len(args.defaults) :]
        keywords = zip(args.kwonlyargs, args.kw_defaults, strict=True)
        return Signature(
            positional,
            args.vararg.arg if args.vararg else None,
            tuple(arg.arg for arg in args.kwonlyargs),
            optional + tuple(arg.arg for arg, default in keywords if default),
            tuple(arg.arg for arg in args.posonlyargs),
        )

    def nested(self, node: FunctionNode) -> Definition:
        if node not in self._nested:
            self._nested[node] = Definition(node, self.python, self.program, self)
        return self._nested[node]

    def owner_of(self, name: str) -> Definition | None:
        if name in self.scope.local:
            return self
        return self.parent.owner_of(name) if self.parent else None

    @cached_property
    def captures(self) -> list[Variable]:
        captured: dict[Variable, None] = {}
        needed = [self]
        for definition in needed:
            for name in definition.scope.free:
                owner = definition.owner_of(name)
                if owner is None:
                    continue
                if name not in owner.scope.helpers:
                    captured[Variable(owner, FRAME if name in owner.scope.shared else name)] = None
                elif (helper := owner.nested(owner.scope.helpers[name])) not in needed:
                    needed.append(helper)
        return list(captured)

    @property
    def hidden_count(self) -> int:
        return len(self.captures) + len(self.signature.optional)

    @cached_property
    def core(self) -> Function:
        # The translator asks for nested definitions, so it has to import this module first.
        from specializer.frontend.statements import Translator

        return Translator(self).translate()


def default_values(function: FunctionType) -> tuple[object, ...]:
    return (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())


class Subject:
    """A goal, and the functions that it turns out to use."""

    def __init__(self, goal: FunctionType) -> None:
        self.effects = Effects(goal)
        self._definitions: dict[FunctionType, Definition] = {}
        self.goal = self.definition(goal)

    def definition(self, function: FunctionType) -> Definition:
        if function not in self._definitions:
            node = function_node(function)
            if node is None:
                name = function.__qualname__
                raise SpecializationError(f"the source of {name} cannot be found: put it in a file")
            node = copy.deepcopy(node)
            scopes.separate_comprehensions(node)
            self._definitions[function] = Definition(node, function, self)
        return self._definitions[function]

    @property
    def namespaces(self) -> list[dict[str, object]]:
        unique = {id(function.__globals__): function.__globals__ for function in self._definitions}
        return list(unique.values())
