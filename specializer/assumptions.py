"""What specialization has read from outside its arguments, as tests that can be made again.

The survey of loaded code cannot see a change by code that comes later, such as a notebook's next
cell, or by reflection. So there is a test for each name, attribute and table entry that was folded,
and for the code of each function: that it is still the same object.
"""

import abc
import ast
import builtins
import decimal
import functools
import operator
import sys
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from enum import Enum, auto
from importlib.util import resolve_name
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from specializer.core.syntax import Const
from specializer.effects import classes, library
from specializer.effects.classes import MISSING, is_declared_pure
from specializer.effects.contents import cells_of, free_value, is_constant, walk
from specializer.effects.loaded import Namespace, Routine, name_of, speaks_for_itself
from specializer.effects.purity import Purity
from specializer.generating.engine import Readings
from specializer.source import scopes

_MOST_SPELLED_OUT = 8  # items of a container that get a test each
_MOST_CHEAP = 200  # items that a check may look at without a warning
_REFLECTION = frozenset({"getattr", "hasattr", "attrgetter", "AttributeError"})
_CODE = (type, FunctionType, BuiltinFunctionType, MethodType, ModuleType, property)
_LABELS = ("__name__", "__qualname__", "__doc__")
_FRAME_PARTS = ("f_locals", "f_globals")
_CACHES = ("__slotnames__", "__annotations__", "__annotations_cache__", "__annotate_func__")

Mention = tuple[Routine, ast.AST]


class Fact(Enum):
    """What a test is about."""

    DATA = auto()  # a value that is not code, or a part of one
    NAME = auto()  # which function, class or module a name means
    CODE = auto()  # what a function, a class or a built-in is like inside


class Check(NamedTuple):
    what: str
    test: str  # an expression over the constants of `Assumptions`
    fact: Fact


class Assumptions:
    """The tests for one specialization, in `checks`, and the constants that they name."""

    def __init__(
        self, analysed: Purity, functions: Sequence[FunctionType], readings: Readings
    ) -> None:
        """`functions` have been specialized, the goal first. `analysed` knows what is dynamic."""
        self._purity, self._readings = analysed, readings
        self.constants: dict[int, tuple[str, Any]] = {}
        self.checks: dict[str, Check] = {}
        self.shared: set[Const] = set()  # large tables: residual code reads them, not copies
        self.mutable: dict[int, object] = {}  # the objects whose data is tested
        self.tables: dict[str, None] = {}  # what the code calls those that are no class or module
        self.warnings: list[str] = []  # about what the tests cost
        self._seen: set[tuple[int, object]] = set()
        self._built_ins: dict[int, tuple[Namespace, set[str]]] = {}  # by the module that uses them
        ran = [f for f in readings.purity.run_early if not is_declared_pure(f)]
        every = [f for f in dict.fromkeys([*functions, *ran]) if not is_declared_pure(f)]
        self._functions = dict.fromkeys(f for f in every if not speaks_for_itself(f.__globals__))
        self._ran = {function.__code__ for function in ran}
        self.routines = list(dict.fromkeys(map(analysed.survey.loaded.routine_of, self._functions)))
        self._names = {name for routine in self.routines for name in routine.names}
        # Such code may read any attribute, or rely on its absence.
        self._reflects = not _REFLECTION.isdisjoint(self._names)
        for function in self._functions:
            self._function(function)
        for function in filter(library.finds_implementations, every):
            self._contents("a function's implementations", cells_of(function)["registry"])
        kinds = _kinds(
            [*readings.purity.vetting.given.values(), *(x for _, x in self.constants.values())]
        )
        for cls in kinds:
            if classes.own_bases(cls) and not self._is_promised(cls):
                self._class(cls)
                held = walk([value for _, value in classes.own_attributes(cls)]).objects.values()
                kinds += [kind for kind in _kinds([type(cls), *held]) if kind not in kinds]
        self._environment(kinds)

    def name_of(self, value: object) -> str:
        """Return what the tests call a value."""
        return self.constants.setdefault(id(value), (f"_k{len(self.constants)}_", value))[0]

    def frame_readers(self) -> list[Routine]:
        """Return the functions around the subject that look at the variables of a frame."""
        loaded = self._purity.survey.loaded
        homes = {id(x): x for routine in self.routines for x in loaded.users(routine.namespace)}
        found = (x for part in _FRAME_PARTS for x in loaded.mentioning(part, homes.values()))
        return [
            routine
            for routine in dict.fromkeys(found)
            if not routine.is_running and any(map(routine.attributes, _FRAME_PARTS))
        ]

    def _require(self, fact: Fact, what: str, test: str, *values: object) -> None:
        test = test.format(*map(self.name_of, values))
        self.checks[test] = Check(what, test, fact)

    def _require_attribute(self, what: str, holder: object, name: str) -> None:
        value = getattr(holder, name)
        same = "is" if value is getattr(holder, name) else "=="  # a bound method is new each time
        self._require(_fact_for(value), what, f"{{}}.{name} {same} {{}}", holder, value)
        if _fact_for(value) is Fact.DATA:
            self.mutable[id(holder)] = holder

    def _is_new(self, value: object, aspect: object) -> bool:
        count = len(self._seen)
        self._seen.add((id(value), aspect))
        return len(self._seen) > count

    def _is_promised(self, value: object) -> bool:
        return id(value) in self._purity.survey.declared or is_declared_pure(value)

    def _mentions(self, attribute: str) -> list[Mention]:
        routines = (routine for routine in self.routines if attribute in routine.names)
        return [(routine, node) for routine in routines for node in routine.attributes(attribute)]

    # Code.

    def _function(self, function: FunctionType) -> None:
        """Test the code and the defaults of a function, and all that it names or imports."""
        routine, purity = self._purity.survey.loaded.routine_of(function), self._purity
        code, is_argument = function.__code__, id(function) in purity.survey.promised
        if not self._is_promised(function):
            what = f"the code of `{code.co_name}`"
            self._require(Fact.CODE, what, "{}.__code__ is {}", function, code)
        if not is_argument:
            self._defaults(Fact.NAME, function)
        for name in sorted({*routine.names, *code.co_freevars} - {"__class__"}):
            value, nodes = free_value(function, name), routine.variables(name)
            if not nodes or routine.is_local(name) or value is MISSING or _is_annotation(value):
                continue
            if purity.survey.is_rebound(function, name) or (
                is_argument and name in code.co_freevars
            ):
                continue
            if name in code.co_freevars:
                cell = (function.__closure__ or ())[code.co_freevars.index(name)]
                self._require_attribute(f"`{name}`", cell, "cell_contents")
            else:
                self._global(function.__globals__, name, value)
            self._follow(f"`{name}`", value, [(routine, node) for node in nodes])
        for name, variable in _imports(routine):
            module, what = sys.modules[name], f"the module {name}"
            self._require(Fact.CODE, what, "{}[{}] is {}", sys.modules, name, module)
            if mentions := [(routine, node) for node in routine.variables(variable)]:
                self._follow(what, module, mentions)
            else:
                self._module(module, is_open=False)

    def _global(self, home: Namespace, name: str, value: object) -> None:
        what, fact = f"`{name}`", _fact_for(value)
        if name not in home:
            self._built_ins.setdefault(id(home), (home, set()))[1].add(name)
            if value not in library.BUILT_IN_EFFECTS:  # residual code finds those by name too
                self._require(Fact.CODE, what, f"{{}}.{name} is {{}}", builtins, value)
            return
        module = sys.modules.get(name_of(home))
        if type(module) is ModuleType and vars(module) is home:  # an attribute is quicker to read
            self._require(fact, what, f"{{}}.{name} is {{}}", module, value)
        else:
            self._require(fact, what, f"{{}}[{name!r}] is {{}}", home, value)
        if fact is Fact.DATA and module:
            self.mutable[id(module)] = module

    def _defaults(self, fact: Fact, function: FunctionType) -> None:
        for part in ("__defaults__", "__kwdefaults__"):
            if defaults := getattr(function, part, None):
                what = f"a default of `{function.__name__}`"
                self._require(fact, what, f"{{}}.{part} is {{}}", function, defaults)
                self._contents(what, defaults)

    def _follow(self, what: str, value: object, mentions: Sequence[Mention]) -> None:
        """Test what the code may read through a value, which it gets at these mentions."""
        parents = [routine.parents[node] for routine, node in mentions]
        if isinstance(value, ModuleType):
            is_passed_on = not parents or not all(isinstance(x, ast.Attribute) for x in parents)
            self._module(value, is_open=is_passed_on and self._reflects)
        elif mentions and all(self._is_only_searched(value, *mention) for mention in mentions):
            self._entries(what, value)
        else:
            self._contents(what, value)

    def _module(self, module: ModuleType, is_open: bool) -> None:
        """Test the attributes that the code mentions; if it may compute their names, all."""
        if not self._is_new(module, is_open) or self._is_promised(module):
            return
        for name, member in list(vars(module).items()):
            mentions, what = self._mentions(name), f"`{module.__name__}.{name}`"
            is_read = mentions or (is_open and name.isidentifier() and name[:2] != "__")
            if (
                is_read
                and self._purity.survey.is_folded(module, name)
                and not _is_annotation(member)
            ):
                self._require_attribute(what, module, name)
                if mentions or not isinstance(member, ModuleType):
                    self._follow(what, member, [] if is_open else mentions)

    def _class(self, cls: type) -> None:
        """Test the methods that have run, and the data that may have been read."""
        is_used = False
        for name in filter(str.isidentifier, dict(classes.own_attributes(cls))):
            member, what = classes.class_attribute(cls, name), f"`{cls.__name__}.{name}`"
            is_method = hasattr(type(member), "__get__") and not isinstance(member, type | Enum)
            is_internal = name[0] == "_" == name[-1] or name.startswith("_abc_")
            may_be_computed = self._reflects and not is_internal
            if is_method:
                is_read = not self._functions.keys().isdisjoint(classes.functions_of(member))
            else:
                is_read = may_be_computed or bool(self._mentions(name))
            if is_read and self._purity.survey.is_volatile(cls, name):
                continue
            if is_read:
                is_used = True
                self._require_attribute(what, cls, name)
                if not is_method:
                    self._follow(what, member, [] if may_be_computed else self._mentions(name))
            elif is_internal and (name == "__match_args__" or classes.is_generated(member)):
                self._require(Fact.CODE, what, f"{{}}.{name} is {{}}", cls, getattr(cls, name))
                self._defaults(Fact.CODE, member)
        self._labels(cls)
        for base in classes.own_bases(cls):
            self._outline(base, Fact.NAME if is_used and self._reflects else Fact.CODE)

    def _outline(self, cls: type, fact: Fact) -> None:
        """Test that a class has its bases, and no new member that the code might meet."""
        what, members = f"`{cls.__name__}`", vars(cls)
        if self._is_new(cls, fact):
            names = None if self._reflects else self._names
            slow = functools.partial(_lacks_new_names, members, set(members), names)
            self._require(
                fact, what, f"({{}}({{}}) == {len(members)} or {{}}())", len, members, slow
            )
            self._require(Fact.CODE, what, "{}.__bases__ is {}", cls, cls.__bases__)

    def _labels(self, named: type | FunctionType) -> None:
        for label in filter(self._mentions, _LABELS):
            what, text = f"`{named.__name__}.{label}`", getattr(named, label)
            self._require(Fact.CODE, what, f"{{}}.{label} == {{}}", named, text)

    # Data.

    def _is_only_searched(self, table: object, routine: Routine, node: ast.AST) -> bool:
        """Whether the engine has noted each key under which this mention looks into the table."""
        if type(table) not in (dict, list, set) or routine.code in self._ran:
            return False
        parent = above = routine.parents[node]
        while above is not routine.tree:
            if isinstance(above, (*scopes.FUNCTIONS, ast.GeneratorExp)):
                return False
            above = routine.parents[above]
        match parent:
            case ast.Subscript(holder, key):
                return holder is node and not isinstance(key, ast.Slice)
            case ast.Compare(_, [ast.In() | ast.NotIn()], [holder]):
                return holder is node and type(table) is not list
            case ast.Attribute(_, "get"):
                return getattr(routine.parents[parent], "func", None) is parent
        return False

    def _entries(self, what: str, table: Any) -> None:
        """Test a table under the keys with which it has been searched."""
        if self._is_exempt(table) or not self._is_new(table, "entries"):
            return
        require = functools.partial(self._require, Fact.DATA, what)
        self.mutable[id(table)], self.tables[what] = table, None
        keys = self._readings.keys.get(id(table), [])
        if any(key is MISSING for key in keys):
            if id(table) not in self._readings.references or walk(table).size <= _MOST_SPELLED_OUT:
                self._contents(what, table)
                return
            self.shared.add(self._readings.references[id(table)])
        keys = [key for key in keys if key is not MISSING]
        for key in keys:
            is_word = type(key) is str and "{" not in key and "}" not in key
            spelled = repr(key) if is_word else self.name_of(key)  # a literal loads fastest
            if type(table) is list and not (type(key) is int and -len(table) <= key < len(table)):
                self._contents(what, table)
            elif type(table) is list or (type(table) is dict and key in table):
                require(f"{{}}[{spelled}] is {{}}", table, table[key])
                self._contents(what, table[key])
            else:
                require(f"{spelled} {'not ' * (key not in table)}in {{}}", table)

    def _is_exempt(self, value: object) -> bool:
        """Whether it needs no test, since it is promised not to change or is read at run time."""
        purity = self._purity
        return (
            id(value) in purity.survey.promised
            or self._is_promised(value)
            or bool(purity.vetting.obstacle(value))
        )

    def _contents(self, what: str, root: object) -> None:
        """Test all that can change in a value, at any depth."""
        if self._is_exempt(root) or not self._is_new(root, "contents"):
            return
        purity, count = self._purity, 0
        for value in walk(root, purity.survey.promised, purity.survey.declared).objects.values():
            if isinstance(value, ModuleType):
                self._module(value, is_open=self._reflects)
            elif classes.is_own_function(value):
                self._labels(value)
                if self._reflects and vars(value):
                    self._contents(what, vars(value))
            elif not is_constant(value):
                self.mutable[id(value)], self.tables[what] = value, None
                count += self._attributes(what, value) + self._items(what, value)
        if count > _MOST_CHEAP:
            self.warnings.append(
                f"each call checks that the {count} items of {what} are as they were. If they "
                "never change, say so with constant(...)"
            )

    def _attributes(self, what: str, value: object) -> int:
        """Test the class and the attributes of an instance. Return how many those are."""
        if not hasattr(value, "__dict__") and not classes.own_bases(type(value)):
            return 0
        state = classes.state_of(value)
        require = functools.partial(self._require, Fact.DATA, what)
        self._require(Fact.CODE, what, "{}({}) is {}", type, value, type(value))
        for name in filter(str.isidentifier, state):
            require(f"{{}}.{name} is {{}}", value, state[name])
        if hasattr(value, "__dict__"):  # a new attribute may hide one of the class
            members = dict(classes.own_attributes(type(value)))
            if self._reflects or any(map(self._mentions, members.keys() - state.keys())):
                require(f"{{}}({{}}.__dict__) == {len(vars(value))}", len, value)
        elif self._reflects:
            require(f"{{}}({{}}({{}})) == {len(state)}", len, classes.state_of, value)
        return len(state)

    def _items(self, what: str, value: object) -> int:
        """Test the items of a container. Return how many those are."""
        if not (isinstance(value, Iterable) and isinstance(value, library.CONTAINERS)):
            return 0
        require, items = functools.partial(self._require, Fact.DATA, what), _items_of(value)
        if type(value) is list and len(value) <= _MOST_SPELLED_OUT:
            require(f"{{}}({{}}) == {len(value)}", len, value)
            for at, item in enumerate(value):
                require(f"{{}}[{at}] is {{}}", value, item)
        else:
            require("{}({}, {})", _has_items, value, items)
        return len(items)

    def _environment(self, kinds: list[type]) -> None:
        for home, names in self._built_ins.values():
            # Only a new global can hide a built-in, so the number of globals is tested first.
            test = f"({{0}}({{1}}) == {len(home)} or {{1}}.keys().isdisjoint({{2}}))"
            self._require(Fact.NAME, "the name of a built-in", test, len, home, names)
        if decimal.Decimal in kinds:
            now = _decimal_context()
            self._require(Fact.DATA, "the decimal context", "{}() == {}", _decimal_context, now)
        if abstract := [cls for cls in kinds if isinstance(cls, abc.ABCMeta)]:
            self._require(Fact.NAME, "an abstract class", "{}()", _same_subclasses(abstract, kinds))


def _kinds(values: Iterable[object]) -> list[type]:
    return list(dict.fromkeys(x if isinstance(x, type) else type(x) for x in values))


def _fact_for(value: object) -> Fact:
    return Fact.NAME if isinstance(value, _CODE) else Fact.DATA


def _is_annotation(value: object) -> bool:
    return callable(value) and getattr(value, "__module__", "") == "specializer.annotations"


def _imports(routine: Routine) -> list[tuple[str, str]]:
    """Return the loaded modules that a function imports, each with the variable that gets it."""
    found, package = [], routine.namespace.get("__package__")
    for node in routine.parents:
        if isinstance(node, ast.Import):
            tops = [(alias, alias.name.partition(".")[0]) for alias in node.names]
            found += [(x.name, x.asname) if x.asname else (top, top) for x, top in tops]
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            found.append((resolve_name("." * node.level + (node.module or ""), package), ""))
    return [(name, variable) for name, variable in found if sys.modules.get(name)]


def _lacks_new_names(
    members: Mapping[str, object], old: set[str], names: Container[str] | None
) -> bool:
    """Whether a class has gained no special method, and none of `names`. None stands for all."""
    new = members.keys() - old - {*_CACHES}
    return not any(names is None or name[:2] == "__" or name in names for name in new)


def _items_of(container: Any) -> list[Any]:
    return [*container, *container.values()] if hasattr(container, "keys") else [*container]


def _has_items(container: Any, items: list[Any]) -> bool:
    found = _items_of(container)
    return len(found) == len(items) and all(map(operator.is_, found, items))


def _decimal_context() -> tuple[object, ...]:
    now = decimal.getcontext()
    return now.prec, now.rounding, now.Emin, now.Emax, now.capitals, now.clamp, dict(now.traps)


def _same_subclasses(abstract: list[abc.ABCMeta], kinds: list[type]) -> Callable[[], bool]:
    """Return a test that `register` has made none of `kinds` a subclass of an abstract class."""
    every: list[Any] = [*kinds, *library.SCALARS]

    @functools.lru_cache(maxsize=1)
    def verdicts(token: object) -> list[bool]:
        return [abc.ABCMeta.__subclasscheck__(base, cls) for base in abstract for cls in every]

    first = verdicts(abc.get_cache_token())
    return lambda: (now := verdicts(abc.get_cache_token())) is first or now == first
