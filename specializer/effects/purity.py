"""The two verdicts on which static code rests: this call is pure, and this data is constant.

Data is vetted as a whole when it comes in, as a static argument or a global. Reading vetted data
has no effect: not through a property or an operator either. So only calls need a second look.
"""

import ast
import builtins
import functools
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from opcode import opmap
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from specializer import annotations
from specializer.effects import classes, library
from specializer.effects.changes import Changes
from specializer.effects.classes import MISSING, declaration, is_declared_pure
from specializer.effects.identity import tests_identity
from specializer.effects.inspection import needs_of, stores_its_arguments
from specializer.effects.neighbours import Prospects, prospects_of
from specializer.frontend.sources import FunctionNode, function_node
from specializer.lazy import cached_property

_NEVER_EARLY = library.IdentitySet(annotations.generalize, annotations.collapse, annotations.paste)
_PURE_ANNOTATIONS = library.IdentitySet(annotations.lookup, annotations.the_trick)
# Static code never runs these unasked.
_EXPLICIT_METHODS = frozenset(
    f"__{name}__"
    for name in (
        *("init", "post_init", "new", "call", "enter", "exit", "init_subclass", "class_getitem"),
        *("setitem", "delitem", "setattr", "delattr", "iadd", "isub", "imul", "ior", "iand"),
    )
)


def free_value(function: FunctionType, name: str) -> object:
    """What a name that `function` does not bind means now, or MISSING."""
    names = function.__code__.co_freevars
    if name in names and function.__closure__:
        try:
            return function.__closure__[names.index(name)].cell_contents
        except ValueError:
            return MISSING
    return function.__globals__.get(name, getattr(builtins, name, MISSING))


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

    @cached_property
    def is_constant(self) -> bool:
        return all(map(is_constant, self.objects.values()))


class Purity:
    def __init__(self, live: Iterable[object] = ()) -> None:
        """`live` are objects that residual code is known to change."""
        self.given: dict[int, Any] = {}  # the vetted objects, which were there before the call
        self.classes: dict[type, None] = {}  # those of the subject's own that have been met
        self._live = {id(value): value for value in live}
        self._contents: dict[int, Contents] = {}
        self._verdicts: dict[object, bool] = {}
        self._obstacles: dict[type, str | None] = {}
        self._nodes: dict[CodeType, FunctionNode | None] = {}
        self._prospects: dict[int, Prospects] = {}
        self._surveyed: set[CodeType] = set()
        self.sees_identity_tests = False

    # Source.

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
        is_inherited |= library.is_single_dispatch(value)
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

    def _all_changes(self) -> Iterator[Changes]:
        for prospects in self._prospects.values():
            yield prospects.own
            yield from prospects.others

    # Data.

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
        if isinstance(value, type):
            return None if is_declared_pure(value) else self._changing_attribute(value)
        return self.obstacle_of_class(type(value))

    def _sets_decimal_context(self) -> bool:
        names = {f"{dot}{verb}context" for dot in ("", ".") for verb in ("get", "set", "local")}
        return any(not names.isdisjoint(changes.used) for changes in self._all_changes())

    def _changing_attribute(self, cls: type) -> str | None:
        attributes = list(classes.own_attributes(cls))
        for _, value in attributes:
            if isinstance(value, FunctionType):
                self.changes_around(value)
        for name, value in attributes:
            is_internal = name[0] == "_" == name[-1] or name.startswith(("_abc_", "_field"))
            if (
                not is_internal
                and not hasattr(type(value), "__get__")
                and (
                    self.is_volatile(name, value) or (not callable(value) and self.obstacle(value))
                )
            ):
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
                is_harmless = not (
                    hasattr(type(value), "__get__") and classes.own_bases(type(value))
                )
            if not is_harmless:
                yield f"holds a {cls.__name__}, whose `{name}` is not known to be pure"

    # Calls.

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
        if hasattr(type(callee), "cache_info"):
            return self.is_pure(callee.__wrapped__)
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
            return not any(".register" in changes.used for changes in self._all_changes())
        if library.is_pure(callee) or callee in _PURE_ANNOTATIONS:
            return True
        if is_declared_pure(callee):
            return not self._reaches_late_code(callee)
        node = self.node_of(callee) if self.is_subject(callee) else None
        return node is not None and self.is_pure_body(node, callee)

    def is_pure_constructor(self, cls: type) -> bool:
        if library.is_pure(cls) or is_declared_pure(cls):
            return True
        is_error = issubclass(cls, BaseException)
        if not is_error and (not classes.own_bases(cls) or self.obstacle_of_class(cls)):
            return False
        self.classes[cls] = None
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
        node = self.node_of(method) if self.is_subject(method) else None
        is_plain = members.keys().isdisjoint(("__new__", "__setattr__", "__slots__"))
        return is_plain and node is not None and stores_its_arguments(node, count, members)

    def is_pure_body(self, node: FunctionNode, home: FunctionType, captured: Any = ()) -> bool:
        """Judge a function in `home`, or `home` itself. It may read the names `captured`."""
        needs = needs_of(node)
        if needs is None or not needs.called.isdisjoint(captured):
            return False
        self.changes_around(home)
        if any(map(self.obstacle, default_values(home))):
            return False
        methods = set(needs.methods)
        for first, *rest in (path for path in needs.names if path[0] not in captured):
            value = free_value(home, first)
            if isinstance(value, ModuleType) and rest:
                methods.discard(f"{first}.{rest[0]}")
            while isinstance(value, ModuleType | type | FunctionType) and rest:
                holder, value = value, getattr(value, rest[0], MISSING)
                is_foreign = isinstance(holder, ModuleType) and self._obstacle_in(holder)
                if self.is_volatile(rest.pop(0), value) or (is_foreign and not callable(value)):
                    return False
            # What a cache hands out is shared, which only a call that is specialized can notice.
            is_cached = hasattr(type(value), "cache_info") and value.__wrapped__ is not home  # type: ignore[attr-defined]
            if is_cached and not is_declared_pure(value):
                return False
            if value is MISSING or self.is_rebound(home, first) or not self._is_harmless(value):
                return False
        return all(self._is_pure_method(name.rpartition(".")[2]) for name in methods)

    def _is_harmless(self, value: object) -> bool:
        if isinstance(value, type):
            return self.is_pure_constructor(value) and not (
                value is Decimal and self.obstacle(value)
            )
        return not self.obstacle(value) and (not callable(value) or self.is_pure(value))

    def _is_pure_method(self, name: str) -> bool:
        found = [getattr(cls, name) for cls in self.classes if hasattr(cls, name)]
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


def _mentioned(function: FunctionType) -> Iterator[object]:
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        yield from (function.__globals__[n] for n in code.co_names if n in function.__globals__)
