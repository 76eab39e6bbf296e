"""The verdict that data is constant.

Data is vetted as a whole when it comes in, as a static argument or a global. Reading vetted data
has no effect: not through a property or an operator either. So only calls need a second look.
"""

import ast
import functools
from abc import ABC, ABCMeta, abstractmethod
from collections.abc import Iterable, Iterator
from decimal import Decimal
from opcode import opmap
from types import FunctionType, ModuleType
from typing import Any

from specializer.effects import classes, library
from specializer.effects.classes import is_declared_pure
from specializer.effects.contents import (
    Contents,
)
from specializer.effects.survey import Survey

# Static code never runs these unasked.
_EXPLICIT_METHODS = frozenset(
    f"__{name}__"
    for name in (
        *("init", "post_init", "new", "call", "enter", "exit", "init_subclass", "class_getitem"),
        *("setitem", "delitem", "setattr", "delattr", "iadd", "isub", "imul", "ior", "iand"),
    )
)


class Vetting(Survey, ABC):
    def __init__(self, live: Iterable[object]) -> None:
        super().__init__(live)
        self.given: dict[int, Any] = {}  # the vetted objects, which were there before the call
        self.classes: dict[type, None] = {}  # those of the subject's own that have been met
        self._contents: dict[int, Contents] = {}
        self._obstacles: dict[type, str | None] = {}

    @abstractmethod
    def is_pure(self, callee: Any) -> bool: ...

    def vet(self, contents: Contents) -> Contents:
        # A method may be called on any of the classes, so all are known before any is judged.
        kinds = dict.fromkeys(map(type, contents.objects.values()))
        self.classes |= {cls: None for cls in kinds if classes.own_bases(cls)}
        obstacles = map(self._obstacle_in, contents.objects.values())
        contents.obstacle = next(filter(None, obstacles), None)
        return contents

    def contents(self, root: object) -> Contents:
        """Vet data that the subject program is given."""
        if id(root) not in self._contents:
            contents = self._contents[id(root)] = self.walk(root)
            contents.objects.setdefault(id(root), root)
            self.given |= self.vet(contents).objects
        return self._contents[id(root)]

    def obstacle(self, root: object) -> str | None:
        """Why `root` cannot be read during specialization, if it cannot."""
        if type(root) in library.SCALARS:
            return None
        if self.is_live(root):
            return "holds an object that the program may change"
        return self.contents(root).obstacle

    def is_live(self, root: object) -> bool:
        objects = self.contents(root).objects
        return not self._live.keys().isdisjoint(objects)

    def _obstacle_in(self, value: object) -> str | None:
        if isinstance(value, ModuleType):
            is_pure = library.is_pure_module(value.__name__) or is_declared_pure(value)
            return None if is_pure else f"holds the module {value.__name__}"
        if (value is Decimal or type(value) is Decimal) and self._sets_decimal_context():
            return "holds a Decimal, whose arithmetic depends on a context that the program sets"
        if isinstance(value, ABCMeta) and self.uses(f"{value.__name__}.register"):
            return f"holds the class {value.__name__}, with which others may be registered"
        if isinstance(value, type):
            return None if is_declared_pure(value) else self._changing_attribute(value)
        return self.obstacle_of_class(type(value))

    def _sets_decimal_context(self) -> bool:
        names = {f"{dot}{verb}context" for dot in ("", ".") for verb in ("get", "set", "local")}
        return self.uses(*names)

    def _changing_attribute(self, cls: type) -> str | None:
        attributes = [*classes.own_attributes(cls), *getattr(cls, "_field_defaults", {}).items()]
        for _, value in attributes:
            if isinstance(value, FunctionType):
                self.changes_around(value)
        for name, value in attributes:
            is_internal = name[0] == "_" == name[-1] or name.startswith(("_abc_", "_field"))
            if hasattr(type(value), "__get__"):
                may_change = bool(classes.own_bases(type(value))) and not is_declared_pure(value)
            else:
                may_change = not is_internal and bool(
                    self.is_volatile(name, value) or (not callable(value) and self.obstacle(value))
                )
            if may_change:
                return f"has the class {cls.__name__}, whose `{name}` may change"
        return None

    def obstacle_of_class(self, cls: type) -> str | None:
        """Why merely reading an instance of `cls` may have an effect, or give another result."""
        if cls not in self._obstacles:
            self._obstacles[cls] = None
            if not is_declared_pure(cls):
                self._obstacles[cls] = next(self._obstacles_of_class(cls), None)
        return self._obstacles[cls]

    def _obstacles_of_class(self, cls: type) -> Iterator[str]:
        own = classes.own_bases(cls)
        foreign = [base for base in cls.__mro__ if base not in own]
        is_known = foreign[0] in library.CONTAINERS or issubclass(
            cls, (*library.IMMUTABLE, ast.AST)
        )
        is_neutral = foreign[0] is object or foreign[0].__module__ in ("abc", "typing", "ast")
        is_written_in_c = own and not all(base.__flags__ & 512 for base in own)  # heap types
        if hasattr(cls, "__next__") or is_written_in_c or not (is_known or is_neutral):
            yield f"holds a {cls.__name__}, which is not known to stay as it is when it is read"
        yield from filter(None, [self._changing_attribute(cls)])
        for name, value in classes.own_attributes(cls):
            is_special = name.startswith("__") and name not in _EXPLICIT_METHODS
            if isinstance(value, property | functools.cached_property):  # noqa: TID251
                is_harmless = self.is_pure(getattr(value, "fget", None) or value.func)  # type: ignore[union-attr]
            elif isinstance(value, FunctionType):
                is_harmless = not is_special or classes.is_generated(value) or self.is_pure(value)
                if issubclass(cls, library.IMMUTABLE) and name not in ("__init__", "__new__"):
                    is_harmless &= opmap["STORE_ATTR"] not in value.__code__.co_code[::2]
            else:
                continue
            if not is_harmless:
                yield f"holds a {cls.__name__}, whose `{name}` is not known to be pure"
