"""The functions of a subject program, each found when the analysis first needs it."""

from __future__ import annotations

import ast
import copy
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from types import FunctionType
from typing import NamedTuple

from specializer.annotations import INLINE
from specializer.core.operations import Lambda
from specializer.core.signature import Signature
from specializer.core.syntax import Atom
from specializer.effects import classes
from specializer.effects.purity import Purity
from specializer.errors import Span, SpecializationError
from specializer.lazy import cached_property
from specializer.source import reach, renaming, scopes
from specializer.source.sources import FunctionNode, module_tree, span_of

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
    subject: Subject
    parent: Definition | None = None
    constructs: type | None = None  # it is an `__init__` that makes its own `self`, and returns it
    perhaps_unbound: set[Variable] = field(default_factory=set)  # of what it captures
    _nested: dict[ast.AST, Definition] = field(default_factory=dict)

    @property
    def name(self) -> str:
        if self.constructs:
            return self.constructs.__name__
        if not isinstance(self.node, ast.Lambda):
            return self.node.name
        return f"{self.parent.name}_lambda" if self.parent else "anonymous"

    @property
    def span(self) -> Span:
        return self.span_of(self.node)

    def span_of(self, node: ast.AST) -> Span:
        return span_of(node, self.python.__code__.co_filename)

    @cached_property
    def scope(self) -> scopes.NameScope:
        return scopes.scope_of(self.node, is_wary=not self.is_trusted)

    @cached_property
    def module(self) -> ast.Module | None:
        return self.parent.module if self.parent else module_tree(self.python)

    @cached_property
    def is_trusted(self) -> bool:
        """Whether it is in a package that is declared pure."""
        return classes.is_pure_package(self.python.__globals__.get("__name__", ""))

    @property
    def minds_identity(self) -> bool:
        return self.subject.minds_identity and not self.is_trusted

    @property
    def origin(self) -> tuple[str, str | None] | None:
        """The name and docstring of an inner function, unless its package promises not to look."""
        if self.parent is None or self.is_trusted:
            return None
        if isinstance(self.node, ast.Lambda):
            return "<lambda>" * self.asks_for("__name__"), None
        return scopes.source_name(self.node.name), ast.get_docstring(self.node, clean=False)

    def asks_for(self, *attributes: str) -> bool:
        """Whether its module takes such an attribute of anything."""
        return not reach.attributes_in(self.module or self.node).isdisjoint(attributes)

    @property
    def is_in_class(self) -> bool:
        return self.python.__qualname__.split(".")[-2:-1] not in ([], ["<locals>"])

    @property
    def is_memoized(self) -> bool:
        if self.parent is None:
            return classes.declaration(self.python) == "memoize"
        return any(map(scopes.is_memoize, getattr(self.node, "decorator_list", ())))

    @property
    def is_declared_inline(self) -> bool:
        return self.parent is None and hasattr(self.python, INLINE)

    @cached_property
    def signature(self) -> Signature:
        args = self.node.args
        positional = tuple(arg.arg for arg in (*args.posonlyargs, *args.args))
        positional = positional[1:] if self.constructs else positional
        optional = positional[len(positional) - len(args.defaults) :]
        keywords = zip(args.kwonlyargs, args.kw_defaults, strict=True)
        return Signature(
            positional,
            args.vararg.arg if args.vararg else None,
            tuple(arg.arg for arg in args.kwonlyargs),
            optional + tuple(arg.arg for arg, default in keywords if default),
            tuple(arg.arg for arg in args.posonlyargs if arg.arg in positional),
            args.kwarg.arg if args.kwarg else None,
        )

    def nested(self, node: FunctionNode) -> Definition:
        if node not in self._nested:
            self._nested[node] = Definition(node, self.python, self.subject, self)
        return self._nested[node]

    def owner_of(self, name: str) -> Definition | None:
        if name in self.scope.local:
            return self
        is_global = name in self.scope.declared_global
        return None if is_global or self.parent is None else self.parent.owner_of(name)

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


def definition_of(op: Lambda) -> Definition:
    assert isinstance(op.definition, Definition)
    return op.definition


class _Globals:
    """Stands for a module that was run without being imported."""


class Subject:
    """A goal, and the functions that it turns out to use."""

    def __init__(
        self, goal: FunctionType, live: Iterable[object] = (), minds_identity: bool = False
    ) -> None:
        self.minds_identity = minds_identity  # of tuples and records: see `effects.identity`
        self.purity = Purity(live)
        self._definitions: dict[object, Definition] = {}
        self.goal = self.definition(goal)

    @property
    def is_outdated(self) -> bool:
        """Whether it has turned out to test identities, which its translation does not mind."""
        is_minded = self.minds_identity or self.goal.is_trusted
        return self.purity.survey.sees_identity_tests and not is_minded

    def eager(self, generator: Definition) -> Definition:
        """Return a function that gives a list of all that a generator function yields."""
        if generator not in self._definitions:
            node = renaming.listing_its_items(copy.deepcopy(generator.node))
            self._definitions[generator] = Definition(node, generator.python, self)
        return self._definitions[generator]

    def definition(self, function: FunctionType, constructs: type | None = None) -> Definition:
        key = constructs or function
        if key not in self._definitions:
            node = self.purity.survey.node_of(function)
            if node is None:
                name = function.__qualname__
                raise SpecializationError(f"the source of {name} cannot be found: put it in a file")
            self.purity.survey.meet(function)
            around = function.__qualname__.split(".")[-2:-1]
            is_method = around and around != ["<locals>"]
            if is_method or any(isinstance(n, scopes.COMPREHENSIONS) for n in ast.walk(node)):
                node = copy.deepcopy(node)
                renaming.separate_comprehensions(node)
            if is_method:
                renaming.mangle_private_names(node, around[0])
            self._definitions[key] = Definition(node, function, self, None, constructs)
        return self._definitions[key]

    def module_of(self, function: FunctionType) -> object:
        """An object whose attributes are the globals of `function`."""
        module = sys.modules.get(function.__globals__.get("__name__", ""))
        if module is not None and vars(module) is function.__globals__:
            return module
        view = _Globals()
        view.__dict__ = function.__globals__
        return view
