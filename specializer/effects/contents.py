"""What a value holds, and what a function refers to."""

import builtins
import functools
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any

from specializer.effects import classes, library
from specializer.effects.classes import MISSING, is_declared_pure
from specializer.lazy import cached_property


def free_value(function: FunctionType, name: str) -> object:
    """What a name that `function` does not bind means now, or MISSING."""
    names = function.__code__.co_freevars
    if name in names and function.__closure__:
        try:
            return function.__closure__[names.index(name)].cell_contents
        except ValueError:
            return MISSING
    return function.__globals__.get(name, getattr(builtins, name, MISSING))


def cells_of(function: FunctionType) -> dict[str, object]:
    """What a closure has captured, by name."""
    return {name: free_value(function, name) for name in function.__code__.co_freevars}


def default_values(function: FunctionType) -> tuple[object, ...]:
    return (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())


def is_constant(value: object) -> bool:
    """Whether the object itself cannot change. What it holds may."""
    return classes.is_immutable(type(value)) or is_declared_pure(type(value))


def parts_of_data(value: Any) -> Iterable[Any]:
    if isinstance(value, MethodType | BuiltinMethodType):
        return () if isinstance(value.__self__, ModuleType) else (value.__self__,)
    if isinstance(value, functools.partial):
        return (value.func, *value.args, *value.keywords.values())
    if isinstance(value, type | FunctionType | ModuleType) or is_declared_pure(type(value)):
        return ()
    parts = []
    if hasattr(value, "keys") and isinstance(value, library.CONTAINERS):
        parts += [*value.keys(), *value.values()]
    elif isinstance(value, (tuple, frozenset, *library.CONTAINERS)) and isinstance(value, Iterable):
        parts += value
    if hasattr(value, "__dict__") or classes.own_bases(type(value)):
        state = classes.state_of(value)
        parts += [part for name, part in state.items() if not name.startswith("__")]
    return parts


@dataclass
class Contents:
    """What can be reached from a value."""

    objects: dict[int, Any] = field(default_factory=dict)  # all but the scalars
    size: int = 0
    obstacle: str | None = None  # why it cannot be read during specialization

    @cached_property
    def functions(self) -> list[Any]:
        kinds = FunctionType | BuiltinMethodType | type
        return [value for value in self.objects.values() if isinstance(value, kinds)]


def walk(root: object, *known: Container[int]) -> Contents:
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
