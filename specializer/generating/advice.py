"""The warnings about calls that are left as they are."""

from enum import Enum
from types import FunctionType

from specializer.analysis.division import Division
from specializer.analysis.labels import (
    STATIC,
    FunctionLabel,
    MethodLabel,
)
from specializer.analysis.variants import named_callee
from specializer.core.syntax import Let
from specializer.effects import classes, library
from specializer.frontend.verbatim import Verbatim

_ESCAPED = (
    "this {0} reaches residual code, so its methods are not specialized. Do not return it, give it "
    "to a primitive, or keep it together with dynamic values"
)
_UNUSUAL = "a {} is made at run time, and its methods are not specialized, because {}"
_VERBATIM = "the inner definition `{}` is not specialized. Move it to the top level of its module"
LAZY = (
    "this generator expression stays lazy, so the calls in it are not specialized. Write a list "
    "comprehension"
)
_ITERATOR = "an iterator is dynamic, so residual code gets all of the static data. Use an index"
_CACHED = "`{}` has a cache, so it is not specialized. Use @memoize in place of the cache"
_CONSTRUCTING = ("__init__", "__post_init__", "__repr__", "__str__")


def about_call(division: Division, let: Let) -> str | None:
    for label in division.labels_of(let.args[0]):
        callee = label.function if isinstance(label, MethodLabel) else label
        if isinstance(callee, FunctionLabel) and callee.definition in division.refused:
            error = division.refused[callee.definition]
            return f"`{callee.definition.name}` is not specialized, because of {error}"
    function = named_callee(let)
    if function is iter and len(let.args) == 2 and division.labels_of(let.args[1]) == [STATIC]:
        return _ITERATOR
    if isinstance(function, Verbatim):
        return _VERBATIM.format(*function.writes)
    if classes.declaration(function) or classes.is_declared_pure(function):
        return None
    if library.has_cache(function):
        return _CACHED.format(function.__name__)
    is_class = isinstance(function, type) and not issubclass(function, BaseException | Enum)
    return _about_class(division, function) if is_class else None


def _about_class(division: Division, cls: type) -> str | None:
    members = classes.own_attributes(cls)
    methods = [m for name, m in members if name not in _CONSTRUCTING and type(m) is FunctionType]
    if all(classes.declaration(method) or classes.is_generated(method) for method in methods):
        return None
    if oddity := None if classes.record_fields(cls) else classes.oddity_of(cls):
        return _UNUSUAL.format(cls.__name__, f"its class has {oddity}")
    if obstacle := division.purity.vetting.obstacle(cls):
        return _UNUSUAL.format(cls.__name__, f"it {obstacle.text}")
    return _ESCAPED.format(cls.__name__)
