"""The verdict that data is constant.

Data is vetted as a whole when it comes in, as a static argument or a global. Reading it may still
run a *hook*: a property, an operator, or a method of a metaclass. The engine watches for those, and
each is judged when it is about to run. So one that never runs costs nothing.
"""

import ast
import sys
from abc import ABCMeta
from collections.abc import Callable, Iterator
from decimal import Decimal
from opcode import opmap
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from specializer.effects import classes, library
from specializer.effects.changes import Certainty, Change
from specializer.effects.classes import is_declared_pure
from specializer.effects.contents import Contents, walk
from specializer.effects.identity import is_compared_by_identity
from specializer.effects.survey import Survey


class Obstacle(NamedTuple):
    """Why a value cannot be read during specialization."""

    text: str  # it goes on from the value's name
    may_change: bool = False  # or else reading it is not known to be harmless


class Vetting:
    """Judges whether data may be read during specialization, and remembers what it has passed."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self.given: dict[int, Any] = {}  # the vetted objects, which were there before the call
        self.classes: dict[type, None] = {}  # those of the subject's own that have been met
        self.hooks: dict[int, FunctionType] = {}  # of those classes, by the identity of their code
        self.on_hooks: Callable[[], None] = lambda: None
        self._taken: dict[int, Any] = {}  # the objects that have been found not to change
        self._contents: dict[int, Contents] = {}
        self._obstacles: dict[type, str | None] = {}

    def vet(self, contents: Contents) -> Contents:
        """Return `contents`, with the first reason why reading one of its objects is unsafe."""
        # A method may be called on any of the classes, so all are known before any is judged.
        kinds = dict.fromkeys(map(type, contents.objects.values()))
        self.classes |= {cls: None for cls in kinds if classes.own_bases(cls)}
        named = (value for value in contents.objects.values() if isinstance(value, type))
        self._survey.sees_identity_tests |= any(map(is_compared_by_identity, (*kinds, *named)))
        obstacles = map(self.obstacle_in, contents.objects.values())
        contents.obstacle = next(filter(None, obstacles), None)
        return contents

    def contents(self, root: object) -> Contents:
        """Vet data that the subject program is given."""
        if id(root) not in self._contents:
            contents = self._contents[id(root)] = walk(root)
            contents.objects.setdefault(id(root), root)
            self.given |= self.vet(contents).objects
        return self._contents[id(root)]

    def obstacle(self, root: object) -> Obstacle | None:
        """Return why `root` cannot be read during specialization, if it cannot."""
        if type(root) in library.SCALARS:
            return None
        contents = self.contents(root)
        if contents.obstacle or not self.is_live(root):
            return Obstacle(contents.obstacle) if contents.obstacle else None
        change = next(filter(None, map(self._survey.change_of, contents.objects.values())), None)
        place = f" (at {change.span})" if change else ""
        return Obstacle(f"holds an object that the program may change{place}", may_change=True)

    def may_change(self, root: object) -> bool:
        obstacle = self.obstacle(root)
        return obstacle is not None and obstacle.may_change

    def is_live(self, root: object) -> bool:
        """Whether something in `root` may change. If not, `second_thoughts` will ask again."""
        if id(root) in self._taken:
            return not self._survey.live.keys().isdisjoint(self.contents(root).objects)
        if self._survey.change_in(self.contents(root).objects):
            return True
        self._taken[id(root)] = root
        return False

    def doubt_about(self, root: object) -> Change | None:
        """Return the use that makes readable data dynamic, unless some use plainly changes it."""
        if id(root) not in self.given or id(root) in self._survey.promised:
            return None
        contents = self.contents(root)
        found = [x for key in contents.objects for x in self._survey.signs_of_change(key)]
        is_sure = any(x.certainty is Certainty.CHANGED and x.is_direct for x in found)
        if is_sure or contents.obstacle or not found or not self.is_live(root):
            return None
        return max(found, key=lambda change: change.certainty)

    def second_thoughts(self, is_complete: bool) -> list[object]:
        """Return the objects that were taken to be constant, but that code met since may change.

        With `is_complete`, all functions that are specialized have been met.
        """
        roots = [root for root in self._taken.values() if not self.contents(root).obstacle]
        objects = {key: x for root in roots for key, x in self.contents(root).objects.items()}
        changed = [x for x in self._survey.change_in(objects) if id(x) not in self._survey.live]
        doubts = self._survey.lost_sight_of(objects.values()) if is_complete else ()
        return [*changed, *(doubt.value for doubt in doubts)]

    def obstacle_in(self, value: object) -> str | None:
        """Return why reading this one object is unsafe, whatever it holds."""
        if isinstance(value, ModuleType):
            is_pure = library.is_pure_module(value.__name__) or is_declared_pure(value)
            return None if is_pure else f"holds the module {value.__name__}"
        if (value is Decimal or type(value) is Decimal) and self._sets_decimal_context():
            return "holds a Decimal, whose arithmetic depends on a context that the program sets"
        if isinstance(value, ABCMeta) and self.registers(value):
            return f"holds the class {value.__name__}, with which others may be registered"
        if isinstance(value, type):
            if is_declared_pure(value) or not classes.own_bases(value):
                return None
            return next(self._hooks_found_impure(type(value)), None) or self._changing_attribute(
                value
            )
        return self.obstacle_of_class(type(value))

    def _sets_decimal_context(self) -> bool:
        return self._survey.is_mentioned("getcontext", "setcontext", "localcontext")

    def registers(self, target: object) -> bool:
        """Whether code may yet register something with an abstract class, or for a `dispatch`."""
        holders = (
            routine.known_value(getattr(node, "value", node))
            for routine in self._survey.loaded.mentioning("register", self._survey.users())
            for node in routine.attributes("register")
            if not self._survey.loaded.is_idle(routine)
        )
        if isinstance(target, type):
            return any(holder is target for holder in holders)
        return any(x is classes.MISSING or getattr(x, "dispatch", None) is target for x in holders)

    def _changing_attribute(self, cls: type) -> str | None:
        """Return the obstacle for the first attribute of a class that cannot be folded."""
        attributes = [*classes.own_attributes(cls), *getattr(cls, "_field_defaults", {}).items()]
        attributes = [
            (name, value)
            for name, value in attributes
            if not (name[0] == "_" == name[-1] or name.startswith(("_abc_", "_field")))
        ]
        for name, value in attributes:
            is_descriptor = hasattr(type(value), "__get__") and classes.own_bases(type(value))
            if is_descriptor and (obstacle := self.contents(value).obstacle):
                return f"has the class {cls.__name__}, whose `{name}` {obstacle}"
        for name, value in attributes:
            is_data = classes.own_bases(type(value)) or not hasattr(type(value), "__get__")
            is_data = is_data and not isinstance(value, library.NAMED)
            if is_data:
                self._survey.read_from(getattr(sys.modules.get(cls.__module__), "__dict__", {}))
                self._survey.follow_attribute(name, value)
            if (is_data and self.obstacle(value)) or any(
                self._survey.is_assigned(base, name, value) for base in classes.own_bases(cls)
            ):
                return f"has the class {cls.__name__}, whose `{name}` may change"
        return None

    def _hooks_found_impure(self, cls: type) -> Iterator[str]:
        """Note the hooks of a class, and yield an obstacle for each that must not run early."""
        for name, hook in () if is_declared_pure(cls) else classes.hooks_of(cls):
            if id(hook) in self._survey.live:
                place = f"{hook.__code__.co_filename}:{hook.__code__.co_firstlineno}"
                yield f"holds a {cls.__name__}, whose `{name}` ({place}) is not known to be pure"
            elif id(hook.__code__) not in self.hooks:
                self.hooks[id(hook.__code__)] = hook
                self.on_hooks()

    def obstacle_of_class(self, cls: type) -> str | None:
        """Return why merely reading an instance of `cls` may have an effect, or vary."""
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
        yield from self._hooks_found_impure(cls)
        yield from filter(None, [self._changing_attribute(cls)])
        for name, value in (
            classes.own_attributes(cls) if issubclass(cls, library.IMMUTABLE) else ()
        ):
            is_method = isinstance(value, FunctionType) and name not in ("__init__", "__new__")
            if is_method and opmap["STORE_ATTR"] in value.__code__.co_code[::2]:
                yield f"holds a {cls.__name__}, whose `{name}` is not known to be pure"
