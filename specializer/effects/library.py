"""What the specializer knows about Python's built-ins and standard library."""

import ast
import collections
import decimal
import enum
import fractions
import functools
import itertools
import operator
import re
import struct
import sys
import types
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from specializer import support

T = TypeVar("T")


class IdentitySet:
    """A set in which anything can be looked up, hashable or not."""

    def __init__(self, *objects: object) -> None:
        self._objects = {id(member): member for member in objects}

    def __contains__(self, candidate: object) -> bool:
        return id(candidate) in self._objects


SCALARS = frozenset({int, str, bool, float, complex, bytes, types.NoneType, types.EllipsisType})
# Immutable, and two of them are interchangeable if they print alike.
PRINTED_VALUES = (range, slice, decimal.Decimal, fractions.Fraction)
IMMUTABLE: tuple[Any, ...] = (
    *(*SCALARS, *PRINTED_VALUES, tuple, frozenset, type, enum.Enum, types.NotImplementedType),
    *(re.Pattern, re.Match, struct.Struct, types.GenericAlias, types.UnionType),
    *(operator.attrgetter, operator.itemgetter, functools.partial, types.ModuleType),
    *(types.FunctionType, types.BuiltinFunctionType, types.MethodType),
    *(types.MethodDescriptorType, types.WrapperDescriptorType, type(functools.cache(len))),
)
# A residual program finds these by their names.
NAMED = (type, enum.Enum, types.FunctionType, types.BuiltinFunctionType, types.ModuleType)
SEQUENCES = (list, collections.deque)  # those that may be partially static objects
# Mutable, but no read changes them. That is not true of a `defaultdict`.
CONTAINERS: tuple[Any, ...] = (
    *(list, dict, set, bytearray, collections.deque, collections.OrderedDict, collections.Counter),
    *(types.MappingProxyType, types.SimpleNamespace, ast.AST),
    *(type({}.keys()), type({}.values()), type({}.items())),
)

SUSPENDS = 0x20 | 0x80 | 0x200  # the flags of the code of generators and coroutines

# These look at the caller's frame, which a residual program does not have.
INTROSPECTIVE = IdentitySet(locals, globals, eval, exec, sys.exc_info, sys.exception, sys._getframe)

# Their results hold nothing of their arguments.
SCALAR_FUNCTIONS = IdentitySet(
    *(abs, all, any, ascii, bin, bool, bytes, callable, chr, complex, float, format, hasattr, hex),
    *(int, isinstance, issubclass, len, oct, ord, range, repr, round, str, type),
    *(support.is_sequence, support.is_mapping, support.check_start_of_sum),
)
# These run through their first argument at once, and may keep its items, but not itself.
CONSUMERS = IdentitySet(
    dict, frozenset, list, max, min, set, sorted, sum, tuple, support.corrected_sum
)
LISTERS = IdentitySet(list, sorted, tuple)  # they take all items before they use any
ASSIGNERS = IdentitySet(setattr, delattr)
PRINTERS = IdentitySet(print, id, hash)  # they only read, but their calls stay
BUILT_IN_EFFECTS = IdentitySet(print, input)
REARRANGERS = IdentitySet(enumerate, reversed, zip)
ENDLESS_ITERATORS = IdentitySet(itertools.count, itertools.cycle, itertools.repeat)

_FUNCTION_FIRST = IdentitySet(
    *(map, filter, functools.reduce, itertools.starmap, itertools.filterfalse),
    *(itertools.takewhile, itertools.dropwhile),
)
_FUNCTION_SECOND = IdentitySet(itertools.accumulate, itertools.groupby)
_PURE_FUNCTIONS = IdentitySet(
    *(bytearray, divmod, filter, getattr, iter, map, next, pow, slice, support.inherited),
    support.dict_entry,
    *(collections.deque, collections.OrderedDict, collections.Counter, types.SimpleNamespace),
    *(decimal.Decimal, fractions.Fraction, functools.reduce, functools.partial),
    *(ast.parse, ast.literal_eval, ast.unparse, ast.dump, ast.walk, ast.iter_child_nodes),
    *(ast.iter_fields, types.MappingProxyType),
)
_PURE_MODULES = frozenset(
    {"base64", "binascii", "bisect", "cmath", "copy", "dataclasses", "itertools", "json", "keyword"}
    | {"math", "operator", "re", "statistics", "string", "struct", "textwrap", "typing"}
    | {"unicodedata", "zlib"}
)
_EXCEPTIONS_IN_PURE_MODULES = re.compile(
    r"i(add|and|concat|floordiv|lshift|matmul|mod|mul|or|pow|rshift|sub|truediv|xor)"
    r"|(set|del)item|call|methodcaller|insort.*|pack_into|dump|load|purge|reveal_type"
)

MUTATING_METHODS = frozenset(
    {"add", "append", "appendleft", "clear", "difference_update", "discard", "extend"}
    | {"extendleft", "insert", "intersection_update", "move_to_end", "pop", "popitem", "popleft"}
    | {"remove", "reverse", "rotate", "send", "setdefault", "sort", "subtract", "update", "write"}
    | {"symmetric_difference_update", "pack_into", "resize"}
)
_WITH_METHODS: tuple[Any, ...] = (
    *SCALARS,
    *PRINTED_VALUES,
    *CONTAINERS,
    tuple,
    frozenset,
    re.Pattern,
    re.Match,
)
# A method of a mutable class counts as reading only if an immutable one has it, or it is listed.
READING_METHODS = frozenset(
    {
        name
        for cls in (*_WITH_METHODS, struct.Struct)
        if cls not in CONTAINERS or cls is types.MappingProxyType
        for name in dir(cls)
        if name[0] != "_"
    }
    - MUTATING_METHODS
    | {"elements", "fromkeys", "mapping", "maxlen", "most_common", "total"}
    | {"__getitem__", "__contains__", "__len__", "_replace", "_asdict", "_make"}
)
BUILT_IN_METHODS = READING_METHODS | MUTATING_METHODS
_WITH_A_FORMAT = IdentitySet(struct.pack, struct.unpack, struct.unpack_from, struct.iter_unpack)
_WITH_A_PATTERN = {  # by the number of arguments; one more would be flags
    2: IdentitySet(re.match, re.fullmatch, re.search, re.findall, re.finditer, re.split),
    3: IdentitySet(re.sub, re.subn),
}
_SINGLE_DISPATCH: Any = functools.singledispatch(len)


def compiler_for(function: object, count: int) -> Any:
    """What makes of the first of `count` arguments an object with such a method for the others."""
    if function in _WITH_A_FORMAT:
        return struct.Struct
    return re.compile if function in _WITH_A_PATTERN.get(count, ()) else None


def function_among(callee: object, positional: Sequence[T], keywords: Mapping[str, T]) -> T | None:
    """Return the argument that a library function calls on parts of its other arguments."""
    place = 0 if callee in _FUNCTION_FIRST else 1 if callee in _FUNCTION_SECOND else len(positional)
    return next(iter(positional[place:]), None) or keywords.get("key") or keywords.get("func")


def asks_the_locale(function: object, arguments: Iterable[object]) -> bool:
    """Whether the call formats a number with the type `n`."""
    if getattr(function, "__name__", "") not in ("format", "format_map", "__format__"):
        return False
    texts = [x for x in (getattr(function, "__self__", None), *arguments) if isinstance(x, str)]
    is_nested = any(re.search(r":[^}]*\{", text) for text in texts)
    ending = r"n$" if function is format or is_nested else r":[^{}]*n\}"
    return any(re.search(ending, text) for text in texts)


def has_cache(function: object) -> bool:
    """Whether it comes from `functools.lru_cache`, or `cache`."""
    return hasattr(type(function), "cache_info")


def is_single_dispatch(function: object) -> bool:
    return getattr(function, "__code__", None) is _SINGLE_DISPATCH.__code__


def finds_implementations(function: object) -> bool:
    """Whether it is the `dispatch` of such a function, which takes a class."""
    return getattr(function, "__code__", None) is _SINGLE_DISPATCH.dispatch.__code__


def is_standard(module_name: str) -> bool:
    return module_name.partition(".")[0] in sys.stdlib_module_names


def is_pure_module(name: str) -> bool:
    return name.partition(".")[0].lstrip("_") in _PURE_MODULES


def is_pure(function: object) -> bool:
    """Whether `function` is one of the library's, and has no effect of its own."""
    for group in (SCALAR_FUNCTIONS, CONSUMERS, REARRANGERS, _PURE_FUNCTIONS):
        if function in group:
            return True
    if isinstance(function, operator.attrgetter | operator.itemgetter):
        return True
    name = getattr(function, "__name__", "")
    receiver = getattr(function, "__self__", None)
    if receiver is None or isinstance(receiver, types.ModuleType):
        if hasattr(function, "__objclass__"):
            return name in READING_METHODS
        module = getattr(function, "__module__", None) or ""
        return is_pure_module(module) and not _EXCEPTIONS_IN_PURE_MODULES.fullmatch(name)
    owner = receiver if isinstance(receiver, type) else type(receiver)
    return name in READING_METHODS and issubclass(owner, (*_WITH_METHODS, struct.Struct))
