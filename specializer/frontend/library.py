"""What the specializer knows about Python's built-in functions, classes and methods."""

import bisect
import collections
import dataclasses
import enum
import heapq
import itertools
import re
import sys
import types
from typing import Any


class Objects:
    """A set of objects by identity, so that anything can be looked up."""

    def __init__(self, *objects: object) -> None:
        self._objects = {id(member): member for member in objects}

    def __contains__(self, candidate: object) -> bool:
        return id(candidate) in self._objects


EFFECTFUL_BUILTINS = Objects(print, input, open, exec, breakpoint, id)
EFFECTFUL_MODULES = frozenset(
    {"datetime", "glob", "io", "logging", "nt", "os", "pathlib", "posix", "queue", "random"}
    | {"secrets", "shutil", "socket", "subprocess", "sys", "tempfile", "thread", "threading"}
    | {"time", "uuid", "warnings"}
)
# These look at the caller's frame, which a residual program does not have.
INTROSPECTIVE = Objects(locals, globals, vars, eval, super)

MUTATING_METHODS = frozenset(
    {"add", "append", "appendleft", "clear", "difference_update", "discard", "extend"}
    | {"extendleft", "insert", "intersection_update", "move_to_end", "pop", "popitem", "popleft"}
    | {"remove", "reverse", "rotate", "send", "setdefault", "sort", "subtract", "update", "write"}
    | {"symmetric_difference_update", "__setitem__", "__delitem__", "__next__"}
)
MUTATING_FUNCTIONS = Objects(
    *(next, setattr, delattr, bisect.insort, bisect.insort_left),
    *(heapq.heappush, heapq.heappop, heapq.heapify, heapq.heapreplace, heapq.heappushpop),
)
# Methods that return a new list, dict or set.
COPYING_METHODS = frozenset({"copy", "split", "rsplit", "splitlines", "findall"})

SCALAR_FUNCTIONS = Objects(
    *(abs, all, any, bool, callable, chr, float, format, hash, int, isinstance, issubclass),
    *(len, ord, range, repr, round, str, type),
)
CONTAINERS = Objects(
    *(list, set, dict, bytearray, sorted),
    *(collections.deque, collections.defaultdict, collections.Counter, collections.OrderedDict),
)
ITERATORS = Objects(enumerate, filter, iter, map, reversed, zip)
ENDLESS_ITERATORS = Objects(itertools.count, itertools.cycle, itertools.repeat)
READING_FUNCTIONS = Objects(dict, frozenset, list, max, min, set, sorted, sum, tuple)

_IMMUTABLE = (
    *(int, float, complex, str, bytes, tuple, frozenset, range, slice, type, types.NoneType),
    *(enum.Enum, re.Pattern, types.FunctionType, types.BuiltinFunctionType, types.ModuleType),
)


def is_immutable_class(cls: type) -> bool:
    frozen = getattr(getattr(cls, "__dataclass_params__", None), "frozen", False)
    return frozen or issubclass(cls, _IMMUTABLE) or cls.__module__ in ("fractions", "decimal")


def makes_iterator(function: object) -> bool:
    from_itertools = getattr(function, "__module__", None) == "itertools"
    return function in ITERATORS or from_itertools


def comes_from_effectful_module(value: object) -> bool:
    if isinstance(value, types.ModuleType):
        module = value.__name__
    elif isinstance(value, types.BuiltinFunctionType | types.MethodType) and not isinstance(
        value.__self__, types.ModuleType | types.NoneType
    ):
        return comes_from_effectful_module(value.__self__)
    else:
        module = getattr(value, "__module__", None) or type(value).__module__
    return module.partition(".")[0].lstrip("_") in EFFECTFUL_MODULES


def is_standard(module_name: str) -> bool:
    return module_name.partition(".")[0] in sys.stdlib_module_names


def record_fields(value: Any) -> tuple[str, ...] | None:
    """The fields of a NamedTuple or frozen dataclass whose constructor only stores them."""
    if not isinstance(value, type):
        return None
    cls: Any = value
    if issubclass(cls, tuple):
        return getattr(cls, "_fields", None) if cls.__bases__ == (tuple,) else None
    options = vars(cls).get("__dataclass_params__")
    if options is None or not options.frozen or not options.init:
        return None
    hooks = ("__post_init__", "__bool__", "__len__", "__getattr__")
    fields = dataclasses.fields(cls)
    if any(hasattr(cls, hook) for hook in hooks) or not all(field.init for field in fields):
        return None
    if any(field.default_factory is not dataclasses.MISSING for field in fields):
        return None
    return tuple(field.name for field in fields)
