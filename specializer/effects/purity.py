"""The verdict on which static code rests: this call is pure, given constant data."""

import functools
from collections.abc import Iterable, Iterator
from decimal import Decimal
from types import FunctionType, MethodType, ModuleType
from typing import Any

from specializer import annotations
from specializer.core.flow import reachable
from specializer.effects import classes, library
from specializer.effects.classes import MISSING, declaration, is_declared_pure
from specializer.effects.contents import default_values, free_value, parts_of_data
from specializer.effects.inspection import needs_of, stores_its_arguments
from specializer.effects.loaded import codes_in
from specializer.effects.survey import Survey
from specializer.effects.vetting import Vetting
from specializer.source.sources import FunctionNode

_NEVER_EARLY = library.IdentitySet(annotations.generalize, annotations.collapse, annotations.paste)
_PURE_ANNOTATIONS = library.IdentitySet(annotations.lookup, annotations.the_trick)


class Purity:
    """Judges calls. It rests on a `survey` of loaded code, and on the `vetting` of data."""

    def __init__(self, live: Iterable[object] = ()) -> None:
        """`live` are objects that have been found to change."""
        self.survey = Survey(live)
        self.vetting = Vetting(self.survey)
        self._verdicts: dict[object, bool] = {}

    @property
    def run_early(self) -> list[FunctionType]:
        """The functions that have been found pure, and so may have run."""
        return [f for f, is_pure in self._verdicts.items() if is_pure and type(f) is FunctionType]

    def is_pure(self, callee: Any) -> bool:
        """Whether a call of `callee` on constant data can happen during specialization."""
        if type(callee) is MethodType:
            if is_declared_pure(type(callee.__self__)) and declaration(callee) is None:
                return not self._reaches_late_code(callee.__func__)
            return library.is_pure(callee) or self.is_pure(callee.__func__)
        if not isinstance(callee, FunctionType | type):
            return self._is_pure_object(callee)
        if callee not in self._verdicts:
            # A recursive call is pure if the rest is. What was built on that hope may be wrong.
            before = len(self._verdicts)
            self._verdicts[callee] = True
            if not self._is_pure_code(callee):
                for hopeful in [f for f, pure in [*self._verdicts.items()][before:] if pure]:
                    del self._verdicts[hopeful]
                self._verdicts[callee] = False
        return self._verdicts[callee]

    def _is_pure_object(self, callee: Any) -> bool:
        if declaration(callee):
            return declaration(callee) == "pure"
        if isinstance(callee, functools.partial):
            return all(map(self.is_pure, filter(callable, parts_of_data(callee))))
        if library.has_cache(callee):
            return self.is_pure(callee.__wrapped__) and not self.survey.is_mentioned("cache_info")
        method = classes.class_attribute(type(callee), "__call__")
        if isinstance(method, FunctionType):
            return self.is_pure(MethodType(method, callee))
        return library.is_pure(callee)

    def _is_pure_code(self, callee: FunctionType | type) -> bool:
        if declaration(callee) or callee in _NEVER_EARLY:
            return declaration(callee) == "pure"
        if isinstance(callee, type):
            return not issubclass(callee, BaseException) and self.is_pure_constructor(callee)
        if library.finds_implementations(callee):
            return not self.vetting.registers(callee)
        if library.is_pure(callee) or callee in _PURE_ANNOTATIONS:
            return True
        if is_declared_pure(callee):
            return not self._reaches_late_code(callee)
        node = self.survey.node_of(callee) if self.survey.is_subject(callee) else None
        return node is not None and self.is_pure_body(node, callee)

    def is_pure_constructor(self, cls: type) -> bool:
        """Whether making an instance has no effect."""
        if library.is_pure(cls) or is_declared_pure(cls):
            return True
        is_error = issubclass(cls, BaseException)
        if not is_error and (not classes.own_bases(cls) or self.vetting.obstacle_of_class(cls)):
            return False
        self.vetting.classes[cls] = None
        hooks = ("__new__", "__init__", "__post_init__", "__setattr__", "_missing_")
        written = [value for name, value in classes.own_attributes(cls) if name in hooks]
        functions = [getattr(value, "__func__", value) for value in written]
        fields = getattr(cls, "__dataclass_fields__", {}).values()
        functions += [f.default_factory for f in fields if callable(f.default_factory)]
        if issubclass(cls, library.IMMUTABLE) and type(cls).__module__ == "enum":
            return True
        return not classes.own_bases(type(cls)) and all(
            classes.is_generated(function) or self.is_pure(function) for function in functions
        )

    def only_stores(self, cls: type, count: int) -> bool:
        """Whether making an instance from so many arguments cannot fail."""
        members = dict(classes.own_attributes(cls))
        method = classes.class_attribute(cls, "__init__")
        node = self.survey.node_of(method) if self.survey.is_subject(method) else None
        is_plain = members.keys().isdisjoint(("__new__", "__setattr__", "__slots__"))
        return is_plain and node is not None and stores_its_arguments(node, count, members)

    def is_pure_body(self, node: FunctionNode, home: FunctionType, captured: Any = ()) -> bool:
        """Whether `home`, or a function in it that may read the names `captured`, is pure."""
        needs = needs_of(node)
        if needs is None or not needs.called.isdisjoint(captured):
            return False
        self.survey.meet(home)
        if any(map(self.vetting.obstacle, default_values(home))):
            return False
        methods = set(needs.methods)
        for first, *rest in (path for path in needs.names if path[0] not in captured):
            value = free_value(home, first)
            if isinstance(value, ModuleType) and rest:
                methods.discard(f"{first}.{rest[0]}")
            while isinstance(value, ModuleType | type | FunctionType) and rest:
                holder, value = value, getattr(value, rest[0], MISSING)
                is_foreign = isinstance(holder, ModuleType) and self.vetting.obstacle_in(holder)
                if self.survey.is_volatile(holder, rest.pop(0)) or (
                    is_foreign and not callable(value)
                ):
                    return False
            # What a cache hands out is shared, which only a call that is specialized can notice.
            is_cached = library.has_cache(value) and value.__wrapped__ is not home  # type: ignore[attr-defined]
            if is_cached and not is_declared_pure(value):
                return False
            if (
                value is MISSING
                or self.survey.is_rebound(home, first)
                or not self._is_harmless(value)
            ):
                return False
        return all(self._is_pure_method(name.rpartition(".")[2]) for name in methods)

    def _is_harmless(self, value: object) -> bool:
        if isinstance(value, type):
            return self.is_pure_constructor(value) and not (
                value is Decimal and self.vetting.obstacle(value)
            )
        return not self.vetting.obstacle(value) and (not callable(value) or self.is_pure(value))

    def _is_pure_method(self, name: str) -> bool:
        found = [getattr(cls, name) for cls in self.vetting.classes if hasattr(cls, name)]
        return all(map(self.is_pure, found)) and bool(found or name in library.READING_METHODS)

    def _reaches_late_code(self, function: Any) -> bool:
        """Whether declared code calls something that is declared not to run early."""
        key = (function, "late")
        if key not in self._verdicts:
            found, is_late = [function], False
            for caller in found:
                for value in _mentioned(caller) if isinstance(caller, FunctionType) else ():
                    is_late |= value in _NEVER_EARLY or declaration(value) not in (None, "pure")
                    if isinstance(value, FunctionType) and value not in found:
                        found += [value] * (is_declared_pure(value) and not declaration(value))
            self._verdicts[key] = is_late
        return self._verdicts[key]


def functions_behind(function: FunctionType) -> list[FunctionType]:
    """The undeclared functions that `function` names."""
    functions = [value for value in _mentioned(function) if isinstance(value, FunctionType)]
    return [f for f in functions if classes.is_own_function(f) and not declaration(f)]


def reads_its_callers(function: object) -> bool:
    """Whether it, or a function that it names, may look at the variables of a frame above it."""
    if not isinstance(function, FunctionType) or not classes.is_own_function(function):
        return False
    codes = (x for f in reachable([function], functions_behind) for x in codes_in(f.__code__))
    return any("f_locals" in code.co_names for code in codes)


def _mentioned(function: FunctionType) -> Iterator[object]:
    for code in codes_in(function.__code__):
        yield from (function.__globals__[n] for n in code.co_names if n in function.__globals__)
