"""The source of the subject's functions, and the objects and names that the program may change."""

import ast
import functools
import sys
from collections.abc import Container, Iterable, Iterator
from enum import Enum
from types import CodeType, FunctionType
from typing import Any

from specializer.effects import classes, library
from specializer.effects.changes import Changes
from specializer.effects.classes import declaration, is_declared_pure
from specializer.effects.contents import (
    Contents,
    default_values,
    free_value,
    is_constant,
    parts_of_data,
)
from specializer.effects.identity import tests_identity
from specializer.effects.neighbours import Prospects, prospects_of
from specializer.findings import ANY
from specializer.frontend.sources import FunctionNode, function_node


class Survey:
    def __init__(self, live: Iterable[object]) -> None:
        """`live` are objects that residual code is known to change."""
        self.sees_identity_tests = False
        self._live = {id(value): value for value in live}
        self._nodes: dict[CodeType, FunctionNode | None] = {}
        self._prospects: dict[int, Prospects] = {}
        self._surveyed: set[CodeType] = set()

    def node_of(self, function: FunctionType) -> FunctionNode | None:
        if function.__code__ not in self._nodes:
            self._nodes[function.__code__] = function_node(function)
        return self._nodes[function.__code__]

    def is_subject(self, value: object) -> bool:
        """Whether calls of `value` can be specialized. Everything else is a primitive."""
        if not isinstance(value, FunctionType) or declaration(value) not in (None, "memoize"):
            return False
        module = value.__globals__.get("__name__", "")
        is_inherited = value in vars(ast.NodeVisitor).values() or value is classes.no_initializer
        is_inherited |= library.is_single_dispatch(value) or hasattr(value, "stands_for")
        if not is_inherited and (library.is_standard(module) or module.startswith("specializer.")):
            return False
        return self.node_of(value) is not None

    def prospects(self, namespace: dict[str, Any], file: str | None = None) -> Prospects:
        """What may become of a module's globals. The objects that change are live from now on."""
        if id(namespace) not in self._prospects:
            found = self._prospects[id(namespace)] = prospects_of(namespace, file)
            self.make_live(found.mutated)
        return self._prospects[id(namespace)]

    def changes_around(self, function: FunctionType) -> Changes:
        """What the module of `function` changes."""
        changes = self.prospects(function.__globals__, function.__code__.co_filename).own
        if function.__code__ not in self._surveyed:
            self._surveyed.add(function.__code__)
            is_own = self.is_subject(function) and not is_declared_pure(function)
            if is_own and (node := self.node_of(function)):
                value_of = functools.partial(free_value, function)
                self.sees_identity_tests |= tests_identity(node, value_of)
        cells = changes.mutated.intersection(function.__code__.co_freevars)
        self.make_live(free_value(function, name) for name in cells)
        if any(isinstance(name, str) for name in changes.parameters.get(function.__name__, ())):
            self.make_live(default_values(function))
        return changes

    def is_rebound(self, function: FunctionType, name: str) -> bool:
        changes = self.changes_around(function)
        if name in function.__code__.co_freevars:
            return name in changes.rebound_nonlocals
        return name in self.prospects(function.__globals__).rebound

    def is_volatile(self, name: str, value: object) -> bool:
        """Whether an attribute of a class, module or function, now `value`, may change."""
        return any(
            name in changes.assigned_attributes
            or (name in changes.mutated_attributes and not is_constant(value))
            for changes in self._all_changes()
        )

    def uses(self, *names: str) -> bool:
        """Whether code that is yet to run has one of these names, as `Changes.used` spells them."""
        return any(not changes.used.isdisjoint(names) for changes in self._all_changes())

    def may_get_attributes(self, value: object) -> bool:
        """Whether it is a number, string or tuple with a dict, in a program that may fill that."""
        is_open = isinstance(value, int | float | str | tuple) and hasattr(value, "__dict__")
        if not is_open or isinstance(value, Enum) or is_declared_pure(type(value)):
            return False
        home = getattr(sys.modules.get(type(value).__module__), "__dict__", None)
        return home is not None and bool(self.prospects(home).own.foreign_attributes)

    def is_never_changed(self, root: object) -> bool:
        """Whether `root` is an instance, and no code changes an attribute of any in it."""
        instances = [x for x in self.walk(root).objects.values() if classes.own_bases(type(x))]
        for name in {type(instance).__module__ for instance in instances}:
            self.prospects(getattr(sys.modules.get(name), "__dict__", {}))
        names = {name for instance in instances for name in classes.state_of(instance)}
        is_plain = not any(isinstance(instance, library.CONTAINERS) for instance in instances)
        is_plain &= not any(ANY in p.own.reassigned_attributes for p in self._prospects.values())
        return (
            is_plain
            and bool(classes.own_bases(type(root)) and not isinstance(root, tuple))
            and all(
                names.isdisjoint(
                    changes.reassigned_attributes
                    | changes.foreign_attributes
                    | changes.mutated_attributes
                )
                for changes in self._all_changes()
            )
        )

    def _all_changes(self) -> Iterator[Changes]:
        for prospects in self._prospects.values():
            yield prospects.own
            yield from prospects.others

    def make_live(self, roots: Iterable[object]) -> None:
        for root in roots:
            objects = self.walk(root).objects
            self._live |= {key: value for key, value in objects.items() if not is_constant(value)}

    def walk(self, root: object, *known: Container[int]) -> Contents:
        """Go through `root`, but not into the objects whose identities are `known`."""
        contents, pending = Contents(), [root]
        while pending:
            value = pending.pop()
            contents.size += 1
            if type(value) in library.SCALARS and value == value:  # a NaN counts as an object
                contents.size += len(value) if isinstance(value, str | bytes) else 0
            elif id(value) not in contents.objects and not any(id(value) in k for k in known):
                contents.objects[id(value)] = value
                pending += reversed([*parts_of_data(value)])
        return contents
