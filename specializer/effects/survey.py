"""The source of the subject's functions, and the objects and names that loaded code may change."""

import ast
import functools
import sys
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import CodeType, FunctionType, ModuleType
from typing import Any

from specializer import annotations
from specializer.effects import classes, library
from specializer.effects.changes import Certainty, Change, Changes, Use
from specializer.effects.classes import declaration, is_declared_pure
from specializer.effects.contents import cells_of, free_value, is_constant, walk
from specializer.effects.identity import tests_identity
from specializer.effects.loaded import Namespace, Routine, name_of
from specializer.findings import ANY
from specializer.lazy import cached_property
from specializer.source import reach, scopes
from specializer.source.sources import FunctionNode, function_node, module_tree

_ASSIGNING = ("STORE_ATTR", "DELETE_ATTR")
_CONSTRUCTORS = ("__init__", "__post_init__", "__setstate__")
_UNREAD = ast.Attribute(ast.Constant(None), "", ast.Store())  # one in code without source
_SHARED: ContextVar[Changes | None] = ContextVar("changes", default=None)


@contextmanager
def one_survey() -> Iterator[None]:
    """Let the analyses and runs of one specialization share what they learn of loaded code."""
    token = _SHARED.set(_SHARED.get() or Changes())
    try:
        yield
    finally:
        _SHARED.reset(token)


class Survey:
    """Answers for one analysis or run whether a name may be assigned, or an object changed."""

    def __init__(self, live: Iterable[object]) -> None:
        """`live` are objects that have been found to change."""
        self.sees_identity_tests = False
        self.promised: dict[int, Any] = {}  # what the static arguments hold
        self._changes = _SHARED.get() or Changes()
        self.loaded = self._changes.loaded
        self.live = {id(value): value for value in live}
        self._nodes: dict[CodeType, FunctionNode | None] = {}
        self._homes: dict[int, Namespace] = {}  # the modules that specialization reads from
        self._met: set[CodeType] = set()
        self._assigned: dict[tuple[int, str], tuple[bool, object]] = {}

    @cached_property
    def declared(self) -> dict[int, Any]:
        """The objects that are declared constant, with all that they hold."""
        return walk(list(annotations.CONSTANTS.values())).objects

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

    def meet(self, function: FunctionType) -> None:
        """Note that specialization goes through this function."""
        self.read_from(function.__globals__)
        self.loaded.files.add(function.__code__.co_filename)
        if function.__code__ not in self._met:
            self._met.add(function.__code__)
            is_own = self.is_subject(function) and not is_declared_pure(function)
            if is_own and (node := self.node_of(function)):
                value_of = functools.partial(free_value, function)
                self.sees_identity_tests |= tests_identity(node, value_of)

    def read_from(self, home: Namespace) -> None:
        if not _is_fixed(home):
            self._homes[id(home)] = home

    def promise(self, argument: object) -> None:
        """Note a static argument. What its closures have captured is part of it."""
        for root in (roots := [argument]):
            found = walk(root, self.promised).objects
            self.promised |= found
            functions = filter(classes.is_own_function, found.values())
            roots += [value for function in functions for value in cells_of(function).values()]

    # Names.

    def is_rebound(self, function: FunctionType, name: str) -> bool:
        """Whether a name that the function does not bind may come to mean something else."""
        self.meet(function)
        home = function.__globals__
        if name not in function.__code__.co_freevars:
            return self.is_assigned(home, name, free_value(function, name))
        tree = None if _is_fixed(home) else module_tree(function)
        return tree is not None and name in reach.nonlocal_names(tree)

    def is_volatile(self, holder: ModuleType | type | FunctionType, name: str) -> bool:
        """Whether an attribute of a module, class or function may be assigned."""
        if isinstance(holder, FunctionType):
            return name not in ("__name__", "__qualname__", "__doc__", "__module__")
        if isinstance(holder, ModuleType):
            return self.is_assigned(vars(holder), name, getattr(holder, name, None))
        member = classes.class_attribute(holder, name)
        bases = [] if is_declared_pure(holder) else classes.own_bases(holder)
        return any(self.is_assigned(base, name, member) for base in bases)

    def is_folded(self, module: ModuleType, name: str) -> bool:
        """Whether an attribute of a module is read during specialization."""
        member = getattr(module, name, classes.MISSING)
        if member is classes.MISSING or self.is_volatile(module, name):
            return False
        if not library.is_standard(module.__name__) or library.is_pure_module(module.__name__):
            return True
        is_bound = not isinstance(getattr(member, "__self__", module), ModuleType)
        is_plain = type(member) in library.SCALARS or isinstance(member, ModuleType)
        return is_plain or (callable(member) and not is_bound)

    def may_be_deleted(self, function: FunctionType, name: str) -> bool:
        routines = self.loaded.mentioning(name, [function.__globals__])
        return any(routine.has(name, "DELETE_GLOBAL") for routine in routines)

    def is_assigned(self, holder: Namespace | type, name: str, value: object) -> bool:
        """Whether a global, or an attribute of a class, may be assigned. It is now `value`."""
        if (id(holder), name) not in self._assigned:
            ask = self._is_global_assigned if isinstance(holder, dict) else self._is_member_assigned
            self._assigned[id(holder), name] = ask(holder, name, value), holder  # type: ignore[arg-type]
        return self._assigned[id(holder), name][0]

    def _is_global_assigned(self, home: Namespace, name: str, value: object) -> bool:
        if classes.is_pure_package(name_of(home)):
            return False
        self.read_from(home)
        if not _is_fixed(home) and self._is_assigned_at_home(home, name, value):
            return True
        if name not in home and name_of(home) != "builtins":
            return self.is_assigned(vars(sys.modules["builtins"]), name, value)
        return self._is_assigned_from_outside(home, name, not isinstance(value, library.NAMED))

    def _is_assigned_at_home(self, home: Namespace, name: str, value: object) -> bool:
        """Whether a module's functions, or the rest of its top level, assign a global."""
        for routine in self.loaded.mentioning(name, [home]):
            later = scopes.bindings([routine.tree]) if routine.line and routine.tree else []
            if any(bound == name and not isinstance(node, ast.alias) for bound, node in later):
                return True
            if not routine.line and routine.has(name, "STORE_GLOBAL", "DELETE_GLOBAL"):
                return True
        return isinstance(value, FunctionType) and self._is_rewritten(home, name)

    def _is_assigned_from_outside(self, home: Namespace, name: str, is_data: bool) -> bool:
        """Whether a global may be assigned by way of its module, of a string, or of `globals()`."""
        is_own = not _is_fixed(home)
        users = self.loaded.users(home) if is_own else self.users()
        stores, mentions = self._stores(name, users), list(self.loaded.mentioning(name, users))
        if is_data and is_own and stores:
            return True  # a module is too easy to get hold of to be followed
        if any(f"{name_of(home)}.{name}" in routine.code.co_consts for routine in mentions):
            return True  # as `mock.patch` takes it
        is_spelled = any(name in routine.code.co_consts for routine in mentions)
        if (is_data or is_spelled) and is_own and self._is_opened(home):
            return True
        module, is_named = sys.modules.get(name_of(home)), stores or is_spelled
        if module is None or not (is_named or (is_data and is_own)):
            return False
        if is_named or any(self.loaded.mentioning("setattr", users)):
            self._follow_global(module)
        imported = name_of(home).rpartition(".")[2]
        for routine in mentions if is_named else ():
            if routine.is_local(imported) and imported in routine.names:
                self._changes.follow(self._changes.as_variable(Use(module, routine), imported))
        return not self._changes.assigned[id(module)].isdisjoint([name, *[ANY] * is_data])

    def _is_rewritten(self, home: Namespace, name: str) -> bool:
        """Whether the function of that name gets other defaults or other code."""
        parts = ("__defaults__", "__kwdefaults__", "__code__")
        stores = (node for part in parts for _, node in self._stores(part, [home]))
        return any(reach.name_of(node.value) == name for node in stores)

    def _is_opened(self, home: Namespace) -> bool:
        """Whether a module's code calls `globals()`, and does more than look into the result."""
        for routine in self.loaded.mentioning("globals", [home]):
            for node in routine.variables("globals"):
                use = routine.parents.get(routine.parents[node])
                is_read = isinstance(use, ast.Compare) or getattr(use, "attr", "") == "get"
                is_read |= isinstance(use, ast.Subscript) and isinstance(use.ctx, ast.Load)
                if not is_read:
                    return True
        return False

    def _is_member_assigned(self, cls: type, name: str, value: object) -> bool:
        """Whether an attribute of a class may be assigned, by any way to the class."""
        changes = self._changes
        self.read_from(home := getattr(sys.modules.get(cls.__module__), "__dict__", {}))
        users = self.users(home)
        stores = [routine for routine, _ in self._stores(name, users)]
        spelling = [x for x in self.loaded.mentioning(name, users) if name in x.code.co_consts]
        is_data = not hasattr(type(value), "__get__")
        opening = list(self.loaded.mentioning("setattr", users)) if is_data else []
        if not (stores or spelling or opening):
            return False
        self._follow_global(cls)
        changes.follow(changes.as_attribute(Use(cls), cls.__name__))
        for routine in (*stores, *spelling, *opening):
            asked = [routine.parents[node] for node in routine.variables("type")]
            nodes = [*asked, *routine.attributes("__class__")]
            if routine.code.co_varnames[:1] == ("cls",):
                nodes += routine.variables("cls")
            changes.follow(Use(cls, routine, node) for node in nodes)
        is_lost = stores and is_data and self._doubts(cls, ())  # the engine follows no class
        return bool(is_lost) or not changes.assigned[id(cls)].isdisjoint([name, *[ANY] * is_data])

    def _stores(self, name: str, users: list[Namespace]) -> list[tuple[Routine, ast.Attribute]]:
        """Return the assignments to such an attribute, other than on a method's `self`."""
        return [
            (routine, node)
            for routine in self.loaded.mentioning(name, users)
            if routine.has(name, *_ASSIGNING) and not self.loaded.is_idle(routine)
            for node in (routine.attributes(name) if routine.tree else [_UNREAD])
            if isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load)
            if getattr(node.value, "id", "") != "self" or "." not in routine.code.co_qualname
        ]

    def is_mentioned(self, *names: str) -> bool:
        """Whether code that may yet run has a variable or an attribute of one of these names."""
        return any(
            (routine.variables(name) or routine.attributes(name) or not routine.tree)
            and not self.loaded.is_idle(routine)
            for name in names
            for routine in self.loaded.mentioning(name, self.users())
        )

    def users(self, *more: Namespace) -> list[Namespace]:
        """Return the modules whose code may reach what specialization reads, or reach `more`."""
        for home in (x for x in (*self._homes.values(), *more) if self._changes.is_new(x)):
            self._changes.users |= {id(user): user for user in self.loaded.users(home)}
        return list(self._changes.users.values())

    # Objects.

    def _follow_global(self, value: object) -> None:
        if self._changes.matters(value) and self._changes.is_new(value, len(self.users())):
            self._changes.follow(self._changes.as_global(value))

    def follow_attribute(self, name: str, value: object) -> None:
        if self._changes.matters(value) and not isinstance(value, type | ModuleType):
            self.users()
            self._changes.follow(self._changes.as_attribute(Use(value), name))

    def _follow_homes(self) -> None:
        """Follow the data that the homes hold: in globals, in closures and as defaults."""
        changes = self._changes
        for home in [home for home in self._homes.values() if changes.is_new(home, Survey)]:
            self.users()
            for name, value in list(home.items()):
                if isinstance(value, type) and value.__module__ == name_of(home):
                    for attribute, member in list(vars(value).items()):
                        if attribute[:2] != "__" and not hasattr(type(member), "__get__"):
                            self.follow_attribute(attribute, member)
                elif isinstance(value, Iterator):
                    changes.in_iterator(value)
                if not name.startswith("__") and not isinstance(value, type | ModuleType):
                    self._follow_global(value)
                    self.follow_attribute(name, value)
                    changes.follow(changes.out_of_globals(Use(value), home, name))
            for routine in list(self.loaded.routines(home).values()):
                for name, value in (x for f in routine.functions for x in _captured(f)):
                    if changes.matters(value) and not isinstance(value, type | ModuleType):
                        changes.follow(changes.as_variable(Use(value, routine), name))

    def change_in(self, objects: dict[int, Any]) -> list[Any]:
        """Return the objects, of those given by identity, that may change."""
        mutable = {key: value for key, value in objects.items() if not is_constant(value)}
        if mutable and self._homes:
            self._follow_homes()
            self._follow_global(next(iter(objects.values())))
        known = self._changes.of_objects
        changed = [mutable[key] for key in mutable.keys() & known if self.change_of(mutable[key])]
        return changed + [objects[key] for key in objects.keys() & self.live]

    def signs_of_change(self, identity: int) -> Sequence[Change]:
        return self._changes.of_objects.get(identity, ())

    def change_of(self, value: object) -> Change | None:
        """Return the surest sign that a value changes. A promise that it won't is believed."""
        if id(value) in self.declared:
            return None
        every = self.signs_of_change(id(value))
        found = [change for change in every if change.certainty > Certainty.OUT_OF_SIGHT]
        if id(value) in self.promised:
            found = [
                x for x in found if x.certainty is Certainty.CHANGED or not x.routine.is_running
            ]
            found = [change for change in found if change.is_direct]
        return max(found, key=lambda change: change.certainty, default=None)

    def _doubts(self, value: object, seen: Container[CodeType]) -> list[Change]:
        """Return the signs of change, with the places where the survey loses sight of the value.

        Such a place does not count in the functions `seen`, as specialization follows the value
        there. Nor in a running function, which goes on only between calls: the check on entry
        covers that.
        """
        found = self.signs_of_change(id(value))
        return [
            x
            for x in found
            if x.certainty > Certainty.OUT_OF_SIGHT
            or not (x.routine.code in seen or x.routine.is_running)
        ]

    def lost_sight_of(self, objects: Iterable[object]) -> Iterator[Change]:
        """Yield a doubt for each object that has one, once all specialized functions are known."""
        seen = {code for code in self._met if not code.co_flags & library.SUSPENDS}
        for value in objects:
            is_exempt = id(value) in self.promised or id(value) in self.declared
            yield from [] if is_exempt or is_constant(value) else self._doubts(value, seen)[:1]

    def changes_when_read(self, objects: dict[int, Any]) -> bool:
        """Whether a property or an operator of one of the objects may change one."""
        for value in objects.values():
            self._changes.follow(self._changes.when_read(Use(value)))
        return bool(self.change_in(objects))

    def is_never_changed(self, root: object) -> bool:
        """Whether `root` is an instance, and no code changes an attribute of any in it."""
        objects = walk(root).objects
        instances = [value for value in objects.values() if classes.own_bases(type(value))]
        if not instances or instances[0] is not root or isinstance(root, tuple):
            return False
        for instance in instances:
            home = getattr(sys.modules.get(type(instance).__module__), "__dict__", {})
            self.read_from(home)
            users = self.users(home)
            names = ["setattr", "delattr", "vars", "__dict__", "__setattr__"]
            suspects = [x for name in names for x in self.loaded.mentioning(name, [home])]
            for name, value in classes.state_of(instance).items():
                suspects += [
                    x for x in self.loaded.mentioning(name, users) if x.has(name, *_ASSIGNING)
                ]
                self.follow_attribute(name, value)
            is_assigned = any(x.code.co_name not in (*_CONSTRUCTORS, "<module>") for x in suspects)
            if is_assigned or isinstance(instance, library.CONTAINERS):
                return False
        return not self.change_in(objects)

    def make_live(self, roots: Iterable[object]) -> None:
        for root in roots:
            self.live |= {key: x for key, x in walk(root).objects.items() if not is_constant(x)}


def _is_fixed(home: Namespace) -> bool:
    return classes.is_pure_package(name_of(home)) or library.is_standard(name_of(home))


def _captured(function: FunctionType) -> Iterator[tuple[str, Any]]:
    code = function.__code__
    positional = reversed(code.co_varnames[: code.co_argcount])
    yield from zip(positional, reversed(function.__defaults__ or ()), strict=False)
    yield from (function.__kwdefaults__ or {}).items()
    yield from cells_of(function).items()
