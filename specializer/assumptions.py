"""What specialization has read from outside its arguments, as tests that can be made again.

The survey of loaded code cannot see a change by code that comes later, such as a notebook's next
cell, or by reflection. So there is a test for each global, class attribute and table entry that was
folded: that it is still the same object.
"""

import abc
import ast
import decimal
import functools
import operator
from collections.abc import Callable, Iterable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from specializer.core.syntax import Const
from specializer.effects import classes, library
from specializer.effects.classes import MISSING
from specializer.effects.contents import cells_of, free_value, is_constant, walk
from specializer.effects.loaded import Namespace, Routine, speaks_for_itself
from specializer.effects.purity import Purity
from specializer.generating.engine import Readings
from specializer.source import scopes

_MOST_SPELLED_OUT = 8  # items of a container that get a test each
_MOST_CHEAP = 200  # items that a check may look at without a warning
_ASKING = frozenset({"getattr", "hasattr", "AttributeError"})


class Check(NamedTuple):
    what: str
    test: str  # an expression over the constants of `Assumptions`
    home: Namespace | None = None  # whose globals it reads


class Assumptions:
    def __init__(
        self, analysed: Purity, functions: Iterable[FunctionType], readings: Readings
    ) -> None:
        """`functions` have been specialized. `analysed` knows what is read at run time anyway."""
        self._purity, self._readings = analysed, readings
        self.constants: dict[int, tuple[str, Any]] = {}
        self.checks: dict[tuple[int, str], Check] = {}
        self.shared: set[Const] = set()  # large tables: residual code reads them, not copies
        self._built_ins: dict[int, tuple[Namespace, set[str]]] = {}
        self.warnings: list[str] = []
        ran = [f for f in readings.purity.run_early if not classes.is_declared_pure(f)]
        every = [f for f in dict.fromkeys([*functions, *ran]) if not classes.is_declared_pure(f)]
        own = [f for f in every if not speaks_for_itself(f.__globals__)]
        self._ran = {function.__code__ for function in ran}
        self._routines = list(dict.fromkeys(map(analysed.loaded.routine_of, own)))
        for function in own:
            self._function(function)
        for function in filter(library.finds_implementations, every):
            self._contents("a function's implementations", cells_of(function)["registry"])
        kinds = _kinds([*readings.purity.given.values(), *(x for _, x in self.constants.values())])
        for cls in kinds:
            if classes.own_bases(cls) and not classes.is_declared_pure(cls):
                self._class(cls, set(own))
                held = walk([value for _, value in classes.own_attributes(cls)]).objects.values()
                kinds += [kind for kind in _kinds(held) if kind not in kinds]
        self._environment(kinds)

    def name_of(self, value: object) -> str:
        """What the tests call a value."""
        return self.constants.setdefault(id(value), (f"_k{len(self.constants)}_", value))[0]

    def _require(
        self, what: str, test: str, *values: object, home: Namespace | None = None
    ) -> None:
        test = test.format(*map(self.name_of, values))
        self.checks[id(home), test] = Check(what, test, home)

    def _function(self, function: FunctionType) -> None:
        routine, purity = self._purity.loaded.routine_of(function), self._purity
        code, is_promised = function.__code__, id(function) in purity.promised
        for part in ("__defaults__", "__kwdefaults__"):
            if (defaults := getattr(function, part)) and not is_promised:
                what = f"a default of `{code.co_name}`"
                self._require(what, f"{{}}.{part} is {{}}", function, defaults)
                self._contents(what, defaults)
        for name in sorted({*routine.names, *code.co_freevars} - {"__class__"}):
            value, nodes = free_value(function, name), routine.variables(name)
            if not nodes or routine.is_local(name) or value is MISSING or _is_annotation(value):
                continue
            if purity.is_rebound(function, name) or (is_promised and name in code.co_freevars):
                continue
            if name in code.co_freevars:
                cell = (function.__closure__ or ())[code.co_freevars.index(name)]
                self._require(f"`{name}`", "{}.cell_contents is {}", cell, value)
            elif name in function.__globals__:
                self._require(f"`{name}`", f"{name} is {{}}", value, home=function.__globals__)
            else:
                home = function.__globals__
                self._built_ins.setdefault(id(home), (home, set()))[1].add(name)
            for node in nodes:
                self._value(routine, node, value)

    def _value(self, routine: Routine, node: ast.AST, value: object) -> None:
        """Check what the code reads through `node`, which gives `value`."""
        parent, what = routine.parents[node], f"`{ast.unparse(node)}`"
        if isinstance(value, ModuleType) and isinstance(parent, ast.Attribute):
            member, name = getattr(value, parent.attr, MISSING), parent.attr
            if self._purity.is_folded(value, name) and not _is_annotation(member):
                self._require(f"`{ast.unparse(parent)}`", f"{{}}.{name} is {{}}", value, member)
                self._value(routine, parent, member)
        elif type(value) in (dict, list, set) and self._is_only_searched(routine, node, value):
            self._entries(what, value)
        else:
            self._contents(what, value)

    def _is_only_searched(self, routine: Routine, node: ast.AST, table: object) -> bool:
        """Whether the engine has noted each key under which the code looks into the table."""
        parent = above = routine.parents[node]
        while above is not routine.tree:
            if isinstance(above, (*scopes.FUNCTIONS, ast.GeneratorExp)):
                return False
            above = routine.parents[above]
        match parent:
            case _ if routine.code in self._ran:
                return False
            case ast.Subscript(holder, key):
                return holder is node and not isinstance(key, ast.Slice)
            case ast.Compare(_, [ast.In() | ast.NotIn()], [holder]):
                return holder is node and type(table) is not list
            case ast.Attribute(_, "get"):
                return getattr(routine.parents[parent], "func", None) is parent
        return False

    def _entries(self, what: str, table: Any) -> None:
        if self._is_exempt(table):
            return
        keys = self._readings.keys.get(id(table), [])
        if any(key is MISSING for key in keys):
            if id(table) not in self._readings.references or walk(table).size <= _MOST_SPELLED_OUT:
                self._contents(what, table)
                return
            self.shared.add(self._readings.references[id(table)])
        elif type(table) is dict and len(table) <= len(keys) and _equals_only_itself(table):
            self._require(what, "{} == {}", table, table.copy())
            return
        for key in (key for key in keys if key is not MISSING):
            is_word = type(key) is str and key.isalnum()  # a literal is the cheapest to load
            spelled = repr(key) if is_word else self.name_of(key)
            if type(table) is dict and key in table:
                self._require(what, f"{{}}[{spelled}] is {{}}", table, table[key])
                self._contents(what, table[key])
            elif type(table) is list:
                self._contents(what, table, key)
            else:
                self._require(what, f"{spelled} {'not ' * (key not in table)}in {{}}", table)

    def _is_exempt(self, value: object) -> bool:
        purity = self._purity
        return (
            id(value) in purity.promised
            or id(value) in purity.declared
            or bool(purity.obstacle(value))
        )

    def _contents(self, what: str, root: object, index: object = None) -> None:
        if isinstance(root, library.NAMED) or self._is_exempt(root):
            return
        if type(root) is list and type(index) is int and -len(root) <= index < len(root):
            self._require(what, "{}[{}] is {}", root, index, root[index])
            root = root[index]
        purity, count = self._purity, 0
        for value in walk(root, purity.promised, purity.declared).objects.values():
            if is_constant(value):
                continue
            if hasattr(value, "__dict__") or classes.own_bases(type(value)):
                for name, part in classes.state_of(value).items():
                    count += 1
                    if name.isidentifier():
                        self._require(what, f"{{}}.{name} is {{}}", value, part)
                if hasattr(value, "__dict__") and self._is_asking:
                    self._require(what, f"{{}}({{}}.__dict__) == {len(vars(value))}", len, value)
            if isinstance(value, Iterable) and isinstance(value, library.CONTAINERS):
                count += len(items := _items(value))
                if type(value) is list and len(value) <= _MOST_SPELLED_OUT:
                    self._require(what, f"{{}}({{}}) == {len(value)}", len, value)
                    for at, item in enumerate(value):
                        self._require(what, f"{{}}[{at}] is {{}}", value, item)
                else:
                    self._require(what, "{}({}, {})", _has_items, value, items)
        if count > _MOST_CHEAP:
            self.warnings.append(
                f"each call checks that the {count} items of {what} are as they were. If they "
                "never change, say so with constant(...)"
            )

    @functools.cached_property  # noqa: TID251
    def _is_asking(self) -> bool:
        """Whether the code may have relied on an attribute's absence."""
        return any(not _ASKING.isdisjoint(routine.names) for routine in self._routines)

    def _class(self, cls: type, functions: set[FunctionType]) -> None:
        is_used = False
        for name in dict(classes.own_attributes(cls)):
            member, what = classes.class_attribute(cls, name), f"`{cls.__name__}.{name}`"
            mentions = [
                (x, n) for x in self._routines if name in x.names for n in x.attributes(name)
            ]
            is_code = hasattr(type(member), "__get__")
            if functions.isdisjoint(classes.functions_of(member)) and (is_code or not mentions):
                continue
            if not self._purity.is_volatile(cls, name) and name.isidentifier():
                is_used, value = True, getattr(cls, name)
                same = "==" if isinstance(member, classmethod) else "is"
                self._require(what, f"{{}}.{name} {same} {{}}", cls, value)
                for routine, node in () if is_code else mentions:
                    self._value(routine, node, value)
        for base in classes.own_bases(cls) if is_used and self._is_asking else ():
            members = vars(base)
            self._require(f"`{base.__name__}`", f"{{}}({{}}) == {len(members)}", len, members)

    def _environment(self, kinds: list[type]) -> None:
        for home, names in self._built_ins.values():
            # Only a new global can hide a built-in, so the number of globals is tested first.
            test = f"({{0}}({{1}}) == {len(home)} or {{1}}.keys().isdisjoint({{2}}))"
            self._require("the name of a built-in", test, len, home, names)
        if decimal.Decimal in kinds:
            self._require("the decimal context", "{}() == {}", _decimal_context, _decimal_context())
        abstract = [cls for cls in kinds if isinstance(cls, abc.ABCMeta)]
        if abstract:
            self._require("an abstract class", "{}()", _same_subclasses(abstract, kinds))


def _kinds(values: Iterable[object]) -> list[type]:
    return list(dict.fromkeys(x if isinstance(x, type) else type(x) for x in values))


def _is_annotation(value: object) -> bool:
    return callable(value) and getattr(value, "__module__", "") == "specializer.annotations"


def _equals_only_itself(table: dict[Any, Any]) -> bool:
    return all(isinstance(part, library.NAMED) for part in table.values())


def _items(container: Any) -> list[Any]:
    return [*container, *container.values()] if hasattr(container, "keys") else [*container]


def _has_items(container: Any, items: list[Any]) -> bool:
    found = _items(container)
    return len(found) == len(items) and all(map(operator.is_, found, items))


def _decimal_context() -> tuple[object, ...]:
    now = decimal.getcontext()
    return now.prec, now.rounding, now.Emin, now.Emax, now.capitals, now.clamp, dict(now.traps)


def _same_subclasses(abstract: list[abc.ABCMeta], kinds: list[type]) -> Callable[[], bool]:
    """A test of whether `register` has made none of the classes a subclass of an abstract one."""
    every: list[Any] = [*kinds, *library.SCALARS]

    @functools.lru_cache(maxsize=1)
    def verdicts(token: object) -> list[bool]:
        return [abc.ABCMeta.__subclasscheck__(base, cls) for base in abstract for cls in every]

    first = verdicts(abc.get_cache_token())
    return lambda: (now := verdicts(abc.get_cache_token())) is first or now == first
