"""What kind of class a class is, and what the subject program has declared about it."""

import abc
import ast
import dataclasses
import functools
import linecache
import sys
import typing
from collections.abc import Iterator
from functools import lru_cache, singledispatchmethod
from types import FunctionType, MethodType, ModuleType
from typing import Any, cast

from specializer import annotations
from specializer.effects import library
from specializer.source.sources import function_node
from specializer.support import OMITTED

MISSING: Any = object()
_NEUTRAL_BASES = (object, abc.ABC, typing.Generic, typing.Protocol, ast.NodeVisitor)
_HOOKS = ("__new__", "__getattribute__", "__getattr__", "__setattr__", "__delattr__")
# No read runs these.
_EXPLICIT_METHODS = frozenset(
    f"__{name}__"
    for name in (
        *("init", "post_init", "new", "call", "enter", "exit", "init_subclass", "del", "setstate"),
        *("setitem", "delitem", "setattr", "delattr", "iadd", "isub", "imul", "ior", "iand"),
        *("set", "delete", "set_name"),
    )
)


def declaration(value: object) -> str | None:
    """The annotation on a function or class. A subclass does not inherit it."""
    value = value.__func__ if isinstance(value, MethodType) else value
    attributes = getattr(value, "__dict__", {}) if callable(value) else {}
    return attributes.get(annotations.DECLARATION)


def is_pure_package(name: str) -> bool:
    while name and name not in annotations.PURE_PACKAGES:
        name = name.rpartition(".")[0]
    return bool(name) and annotations.PURE_PACKAGES[name]


def declared_packages() -> list[str]:
    return list(annotations.PURE_PACKAGES)


def is_own_function(value: object) -> bool:
    return isinstance(value, FunctionType) and not library.is_standard(value.__module__ or "")


def is_declared_pure(value: object) -> bool:
    """Whether a function, a class, or the class of an object is covered by a declaration."""
    if isinstance(value, MethodType):
        return is_declared_pure(value.__func__) or is_declared_pure(value.__self__)
    if isinstance(value, ModuleType):
        return is_pure_package(value.__name__)
    if not isinstance(value, type | FunctionType) and not library.has_cache(value):
        value = type(value)
    module = getattr(value, "__module__", None) or ""
    is_ours = isinstance(value, type) and module.startswith("specializer.")
    return is_ours or declaration(value) == "pure" or is_pure_package(module)


def class_attribute(cls: type, name: str, after: type | None = None) -> Any:
    """What `name` is in the class, before any descriptor has had its say; or MISSING."""
    bases = cls.__mro__[cls.__mro__.index(after) + 1 :] if after else cls.__mro__
    member = next((vars(base)[name] for base in bases if name in vars(base)), MISSING)
    is_generic = type(member) is singledispatchmethod and type(member.func) is FunctionType
    return _as_plain_method(member, name) if is_generic else member


def is_generic_method(cls: type, name: str) -> bool:
    return hasattr(class_attribute(cls, name), "stands_for")


@lru_cache(maxsize=256)
def _as_plain_method(generic: Any, name: str) -> Any:
    """A function that does what a `singledispatchmethod` does, and whose source can be read."""
    dispatch = generic.dispatcher.dispatch

    def method(self: Any, subject: Any, /, *arguments: Any, **keywords: Any) -> Any:
        return dispatch(subject.__class__)(self, subject, *arguments, **keywords)

    if any(type(f) is not FunctionType for f in generic.dispatcher.registry.values()):
        return generic
    method.__name__ = name
    vars(method).update(stands_for=generic)
    return method


def has_method(cls: type, name: str) -> bool:
    return isinstance(class_attribute(cls, name), FunctionType | classmethod | staticmethod)


def own_bases(cls: type) -> list[type]:
    """The class and its bases, without those of the standard library."""
    return [base for base in cls.__mro__ if not library.is_standard(base.__module__)]


def own_attributes(cls: type) -> Iterator[tuple[str, Any]]:
    for base in own_bases(cls):
        yield from vars(base).items()


def is_generated(function: object) -> bool:
    """Whether `dataclass` or `NamedTuple` has written the method."""
    code = getattr(getattr(function, "__wrapped__", function), "__code__", None)
    home = getattr(function, "__globals__", {}).get("__name__", "")
    is_theirs = library.is_standard(home) or home.startswith("namedtuple_")
    return code is not None and (is_theirs or code.co_qualname.startswith("__create_fn__."))


def functions_of(member: Any) -> list[FunctionType]:
    """The Python functions behind a method or a property."""
    if isinstance(member, property):
        parts = [member.fget, member.fset, member.fdel]
    elif isinstance(member, classmethod | staticmethod | functools.cached_property):  # noqa: TID251
        parts = [getattr(member, "func", None) or member.__func__]  # type: ignore[union-attr]
    else:
        parts = [member]
    return [part for part in parts if type(part) is FunctionType]


def hooks_of(cls: type) -> Iterator[tuple[str, FunctionType]]:
    """The methods that merely reading an instance may run: properties, operators and the like."""
    for name, member in own_attributes(cls):
        is_special = name[:2] == "__" == name[-2:] and name not in _EXPLICIT_METHODS
        if is_special or isinstance(member, property | functools.cached_property):  # noqa: TID251
            yield from ((name, f) for f in functions_of(member)[:1] if not is_generated(f))


def is_frozen(cls: type) -> bool:
    options = getattr(cls, "__dataclass_params__", None)
    return options is not None and options.frozen and not _is_thawed(cls)


@lru_cache(maxsize=256)
def _is_thawed(cls: type) -> bool:
    """Whether `object.__setattr__` may change an instance after its constructor."""
    module = sys.modules.get(cls.__module__)
    members = (
        []
        if is_declared_pure(cls)
        else [*own_attributes(cls), *getattr(module, "__dict__", {}).items()]
    )
    codes = (
        getattr(getattr(member, "fget", member), "__code__", None)
        for name, member in members
        if isinstance(member, FunctionType | property) and not is_generated(member)
        if name not in ("__init__", "__post_init__", "__setstate__")
    )
    return any("__setattr__" in code.co_names for code in codes if code)


def is_immutable(cls: type) -> bool:
    return issubclass(cls, library.IMMUTABLE) or cls is object or is_frozen(cls)


def state_of(instance: object) -> dict[str, Any]:
    """The attributes of an instance, from its dict and its slots."""
    state: Any = object.__getstate__(instance)
    return {**(state[0] or {}), **state[1]} if isinstance(state, tuple) else state or {}


def record_fields(cls: Any) -> tuple[str, ...] | None:
    """The fields of a NamedTuple or frozen dataclass whose constructor only stores them."""
    if not isinstance(cls, type):
        return None
    if any(name in ("__bool__", "__len__", "__getattr__") for name, _ in own_attributes(cls)):
        return None
    if issubclass(cls, tuple):
        return getattr(cls, "_fields", None) if cls.__bases__ == (tuple,) else None
    if not is_frozen(cls) or not dataclasses.is_dataclass(cls) or hasattr(cls, "__post_init__"):
        return None
    fields = dataclasses.fields(cls)
    only_stores = all(f.init and f.default_factory is dataclasses.MISSING for f in fields)
    is_own = is_generated(vars(cls).get("__init__"))
    return tuple(field.name for field in fields) if only_stores and is_own else None


@lru_cache(maxsize=256)
def has_finalizer(cls: type) -> bool:
    """Whether the death of an instance can be noticed. Clearing its own attributes cannot."""
    method = class_attribute(cls, "__del__")
    node = function_node(method) if isinstance(method, FunctionType) else None
    if not isinstance(node, ast.FunctionDef):
        return method is not MISSING
    receiver = method.__code__.co_varnames[:1]

    def is_clearing(statement: ast.stmt) -> bool:
        match statement:
            case ast.Assign([ast.Attribute(ast.Name(holder), name)], ast.Constant()):
                return holder in receiver and not isinstance(class_attribute(cls, name), property)
        return isinstance(statement, ast.Pass) or (
            ast.get_docstring(node) is not None and statement is node.body[0]
        )

    return not all(map(is_clearing, node.body))


def oddity_of(cls: Any) -> str | None:
    """What makes the instances of a class more than their attributes, if anything does."""
    if type(cls) not in (type, abc.ABCMeta):
        return f"the metaclass {type(cls).__name__}"
    own = own_bases(cls)
    bases = [f"the base {x.__name__}" for x in cls.__mro__ if x not in (*own, *_NEUTRAL_BASES)]
    hooks = [name for name, _ in own_attributes(cls) if name in _HOOKS]
    hooks += ["__del__"] * has_finalizer(cls)
    return next(iter([*bases, *(f"`{name}`" for name in hooks)]), None)


def initializer(cls: Any) -> FunctionType | None:
    """The `__init__` of a class whose instances are no more than their attributes."""
    if not isinstance(cls, type) or not (own := own_bases(cls)) or is_declared_pure(cls):
        return None
    if oddity_of(cls) or getattr(cls, "__abstractmethods__", None):
        return None
    method = class_attribute(cls, "__init__")
    if method is object.__init__:
        return cast(FunctionType, no_initializer)
    if is_generated(method) and dataclasses.is_dataclass(cls):
        return _dataclass_initializer(next(base for base in own if "__init__" in vars(base)))
    return method if isinstance(method, FunctionType) else None


def no_initializer(self: object) -> None:
    pass


@lru_cache(maxsize=256)
def _dataclass_initializer(cls: Any) -> FunctionType | None:
    """What `dataclass` has generated, written again so that it has a source."""
    fields, namespace = dataclasses.fields(cls), {"__name__": cls.__module__, "OMITTED": OMITTED}
    original = cls.__init__.__code__
    if original.co_argcount + original.co_kwonlyargcount != 1 + sum(f.init for f in fields):
        return None  # it has an `InitVar`
    positional, keywords, body = ["self"], list[str](), list[str]()
    for field in fields:
        name, default = field.name, f"default_{field.name}"
        parameter, value = name, name
        if field.default is not dataclasses.MISSING:
            namespace[default] = field.default
            parameter, value = f"{name}={default}", name if field.init else default
        elif field.default_factory is not dataclasses.MISSING:
            namespace[default] = field.default_factory
            parameter = f"{name}=OMITTED"
            value = f"{default}()" + f" if {name} is OMITTED else {name}" * field.init
        elif not field.init:
            continue
        if field.init:
            (keywords if field.kw_only else positional).append(parameter)
        body.append(f"self.{name} = {value}")
    body.append("self.__post_init__()" if hasattr(cls, "__post_init__") else "pass")
    parameters = ", ".join(positional + ["*"] * bool(keywords) + keywords)
    source = "\n    ".join([f"def __init__({parameters}):", *body]) + "\n"
    file = f"<dataclass {cls.__module__}.{cls.__qualname__}({parameters})>.py"
    linecache.cache[file] = (len(source), None, source.splitlines(True), file)
    exec(compile(source, file, "exec"), namespace)
    return namespace["__init__"]  # type: ignore[no-any-return]
