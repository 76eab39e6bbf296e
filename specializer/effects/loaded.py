"""The code that is loaded in this process and may yet run, found by the names that it mentions."""

import ast
import builtins
import dis
import gc
import inspect
import os
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from opcode import opmap
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

from specializer.effects import classes, library
from specializer.effects.classes import MISSING
from specializer.effects.contents import free_value
from specializer.lazy import cached_property
from specializer.source import reach, scopes
from specializer.source.sources import file_tree, function_node

Namespace = dict[str, Any]
_MOST_SOURCE = 300_000  # bytes of one package, besides the files whose functions are specialized
_DEEPEST = 7  # references between a module and a function of its own
_SUBCLASSING = "__init_subclass__"  # a class statement counts as a mention of it


def codes_in(code: CodeType) -> list[CodeType]:
    found = [code]
    for each in found:
        found += [constant for constant in each.co_consts if type(constant) is CodeType]
    return found


@dataclass(eq=False)
class Routine:
    """The code of some live functions, or of a top level that has got to `line`."""

    code: CodeType
    namespace: Namespace
    loaded: "Loaded"
    functions: list[FunctionType] = field(default_factory=list)
    line: int | None = None
    is_running: bool = False

    @cached_property
    def names(self) -> set[str]:
        """The globals and attributes in the code, the ends of its strings, and `def NAME`."""
        codes = codes_in(self.code)
        names = {name for code in codes for name in code.co_names}
        texts = (x for code in codes for x in code.co_consts if type(x) is str and len(x) < 100)
        names.update(text.rpartition(".")[2] for text in texts)
        names.add(f"def {self.code.co_name}")
        return names | {_SUBCLASSING} if "__qualname__" in names else names

    def has(self, name: str, *instructions: str) -> bool:
        """Whether its byte code may have one of these instructions for that name."""
        return any(_has(code, name, instructions) for code in codes_in(self.code))

    @cached_property
    def module(self) -> ast.Module | None:
        file = self.code.co_filename
        return (
            file_tree(file, self.namespace) if self.loaded.may_read(file, self.namespace) else None
        )

    @cached_property
    def tree(self) -> ast.AST | None:
        if self.line is None:
            return self.module and function_node(self.functions[0])
        return self.module and ast.Module([*_still_to_run(self.module.body, self.line)], [])

    @cached_property
    def parents(self) -> dict[ast.AST, ast.AST]:
        """The parent of each node that runs. Decorators and defaults have run already."""
        tree = self.tree
        body = getattr(tree, "body", [])
        found = dict.fromkeys(body if isinstance(body, list) else [body], tree or ast.Pass())
        for node in (nodes := list(found)):
            children = [
                x for x in ast.iter_child_nodes(node) if hasattr(x, "_fields") and x._fields
            ]
            found |= dict.fromkeys(children, node)
            nodes += children
        return found

    @cached_property
    def _mentions(self) -> dict[str, list[Any]]:
        found: defaultdict[str, list[Any]] = defaultdict(list)
        for node in self.parents:
            match node:
                case ast.Name(name):
                    found[name].append(node)
                case ast.Attribute(_, name) | ast.alias(name):
                    found[f".{name}"].append(node)
                case ast.AugAssign(ast.Name(name)):
                    found[f"{name} +="].append(node)
                case ast.ClassDef(bases=[_, *_]):
                    found[f".{_SUBCLASSING}"].append(node)
        return dict(found)

    def variables(self, name: str) -> list[ast.Name]:
        return [x for x in self._mentions.get(name, ()) if isinstance(x.ctx, ast.Load)]

    def attributes(self, name: str) -> list[ast.AST]:
        """The nodes for `anything.name` and `from anywhere import name`."""
        as_written = re.sub(r"^_[^_]\w*?(?=__.*[^_]$)", "", name)
        return [x for each in {name, as_written} for x in self._mentions.get(f".{each}", ())]

    def updates(self, name: str) -> list[ast.AugAssign]:
        return self._mentions.get(f"{name} +=", [])

    @cached_property
    def parameters(self) -> list[str]:
        assert isinstance(self.tree, scopes.FUNCTIONS)
        return [parameter.arg for parameter in scopes.parameters_of(self.tree)]

    @cached_property
    def returns(self) -> set[ast.AST]:
        """The function's `return` statements, without those of inner functions."""
        body = scopes.body_of(self.tree) if isinstance(self.tree, scopes.FUNCTIONS) else []
        return {node for node in scopes.own_nodes(body) if isinstance(node, ast.Return)}

    def known_value(self, node: ast.AST) -> Any:
        """What a free name, or an attribute of a module or class that it names, is; or MISSING."""
        match node:
            case ast.Name(name) if not self.functions:
                return self.namespace.get(name, getattr(builtins, name, MISSING))
            case ast.Name(name) if not self.is_local(name):
                return free_value(self.functions[0], name)
            case ast.Attribute(holder, name):
                if isinstance(known := self.known_value(holder), ModuleType | type):
                    member = inspect.getattr_static(known, name, MISSING)
                    return MISSING if isinstance(member, classmethod | staticmethod) else member
        return MISSING

    def is_local(self, name: str) -> bool:
        """Whether a name is the function's own. From 3.12 on, a comprehension's may be both."""
        is_own = name in self.code.co_varnames or name in self.code.co_cellvars
        return is_own and not (name in self.code.co_names and name in self._globals)

    @cached_property
    def _globals(self) -> set[str]:
        return {x.argval for x in dis.get_instructions(self.code) if x.opname == "LOAD_GLOBAL"}


def _still_to_run(statements: list[ast.stmt], line: int) -> Iterator[ast.stmt]:
    for statement in statements:
        if isinstance(statement, ast.If | ast.With) and statement.lineno < line:
            yield from _still_to_run([*statement.body, *getattr(statement, "orelse", ())], line)
        elif (statement.end_lineno or line) >= line:
            yield statement


def name_of(namespace: Namespace) -> str:
    return str(namespace.get("__name__", ""))


def speaks_for_itself(namespace: Namespace) -> bool:
    """Whether its code is the standard library's, ours, or in a package that says what is pure."""
    package = name_of(namespace).partition(".")[0]
    is_ours = package in ("specializer", "residual") or "specialize_with" in namespace
    return is_ours or library.is_standard(package) or package in classes.declared_packages()


class Loaded:
    """An index of the functions in loaded modules, by the names that they mention."""

    def __init__(self) -> None:
        self._routines: dict[int, dict[int, Routine]] = {}
        self._by_name: dict[int, dict[str, list[Routine]]] = {}
        self._by_value: dict[int, dict[int, list[str]]] = {}
        self._users: dict[int, list[Namespace]] = {}
        self._is_idle: dict[Routine, bool] = {}
        self.files: set[str] = set()  # whose source is read
        self._sizes: Counter[str] = Counter()

    def may_read(self, file: str, namespace: Namespace) -> bool:
        """Whether there is time to read the file. If not, its code counts as having no source."""
        if file not in self.files:
            package = name_of(namespace).partition(".")[0]
            size = os.path.getsize(file) if os.path.isfile(file) else 0
            if self._sizes[package] + size <= _MOST_SOURCE:
                self._sizes[package] += size
                self.files.add(file)
        return file in self.files

    @cached_property
    def _frames(self) -> list[FrameType]:
        frames = list(sys._current_frames().values())
        for frame in frames:
            frames += [frame.f_back] if frame.f_back else []
        return [frame for frame in frames if not speaks_for_itself(frame.f_globals)]

    @cached_property
    def _namespaces(self) -> list[Namespace]:
        modules = (vars(x) for x in list(sys.modules.values()) if type(x) is ModuleType)
        every = {id(x): x for x in (*modules, *(frame.f_globals for frame in self._frames))}
        return [namespace for namespace in every.values() if not speaks_for_itself(namespace)]

    def holders(self, value: object, among: Iterable[Namespace]) -> Iterator[tuple[Namespace, str]]:
        """The globals that are this very object."""
        for namespace in among:
            if id(namespace) not in self._by_value:
                index = self._by_value[id(namespace)] = defaultdict(list)
                for name, held in list(namespace.items()):
                    index[id(held)].append(name)
            yield from ((namespace, x) for x in self._by_value[id(namespace)].get(id(value), ()))

    def routines(self, namespace: Namespace) -> dict[int, Routine]:
        if id(namespace) not in self._routines:
            found = self._routines[id(namespace)] = {}
            for function in _functions_in(namespace):
                code = function.__code__
                found.setdefault(id(code), Routine(code, namespace, self)).functions.append(
                    function
                )
            for frame in self._frames:
                code = frame.f_code
                if frame.f_globals is namespace and code.co_name == "<module>":
                    found[id(code)] = Routine(code, namespace, self, [], frame.f_lineno)
                if id(code) in found:
                    found[id(code)].is_running = True
        return self._routines[id(namespace)]

    def routine_of(self, function: FunctionType) -> Routine:
        new = Routine(function.__code__, function.__globals__, self, [function])
        return self.routines(function.__globals__).setdefault(id(function.__code__), new)

    def users(self, home: Namespace) -> list[Namespace]:
        """The namespace, and those that hold its module or something of it, or import it."""
        if id(home) not in self._users:
            found = self._users[id(home)] = [home]
            if not speaks_for_itself(home):
                module = sys.modules.get(name_of(home), home)
                owned = {id(module), *(id(x) for x in _values(home) if _belongs_to(x, home))}
                near = {id(f.f_globals) for f in self._frames if _has_module(f, module)}
                names = {name_of(home), name_of(home).rpartition(".")[2]} - {"__main__"}
                for user in (user for user in self._namespaces if user is not home):
                    values = list(user.values())
                    codes = (x.__code__ for x in values if type(x) is FunctionType)
                    is_near = id(user) in near or not owned.isdisjoint(map(id, values))
                    if is_near or any(
                        _imports(x, names) for x in codes if not names.isdisjoint(x.co_names)
                    ):
                        found.append(user)
        return self._users[id(home)]

    def mentioning(self, name: str, namespaces: Iterable[Namespace]) -> Iterator[Routine]:
        for namespace in namespaces:
            if id(namespace) not in self._by_name:
                index = self._by_name[id(namespace)] = defaultdict(list)
                for routine in self.routines(namespace).values():
                    # What `dataclass` writes has no source, but only stores and compares fields.
                    is_generated = any(map(classes.is_generated, routine.functions[:1]))
                    for each in () if is_generated else routine.names:
                        index[each].append(routine)
            yield from self._by_name[id(namespace)].get(name, ())

    def callers(self, routine: Routine) -> Iterator[tuple[Routine, ast.AST]]:
        """The mentions of a function, under its own name and those of the globals that hold it."""
        name, users = routine.code.co_name, self.users(routine.namespace)
        for other in self.mentioning(name, users):
            for node in other.attributes(name):
                if any(other.known_value(node) is x for x in (MISSING, *routine.functions)):
                    yield other, node
        aliases = [x for f in routine.functions for x in self.holders(f, users)]
        if not aliases and routine.code.co_qualname == name:  # a decorator has wrapped it
            aliases = [(routine.namespace, name)]
        for namespace, alias in aliases:
            for other in self.mentioning(alias, [namespace]):
                yield from ((other, node) for node in other.variables(alias))

    def is_idle(self, routine: Routine) -> bool:
        """Whether it has served only its module's import, as a decorator that registers does."""
        if routine not in self._is_idle:
            self._is_idle[routine], name = False, routine.code.co_name
            if not routine.is_running and (module := routine.module):
                is_called = name == _SUBCLASSING or name in reach.only_called_on_import(module)
                others = {x for x, _ in self.callers(routine) if is_called and x is not routine}
                self._is_idle[routine] = is_called and all(map(self.is_idle, others))
        return self._is_idle[routine]


def _belongs_to(value: object, home: Namespace) -> bool:
    if isinstance(value, type | FunctionType):
        return value.__module__ == name_of(home)
    is_data = isinstance(value, library.CONTAINERS) or classes.own_bases(type(value))
    return bool(is_data) and not classes.is_immutable(type(value)) and not callable(value)


def _values(namespace: Namespace) -> list[Any]:
    return [value for name, value in list(namespace.items()) if name[:2] != "__"]


def _has(code: CodeType, name: str, instructions: Iterable[str]) -> bool:
    if name not in code.co_names:
        return False
    wanted = {(opmap[each], code.co_names.index(name) % 256) for each in instructions}
    return not wanted.isdisjoint(zip(code.co_code[::2], code.co_code[1::2], strict=True))


def _imports(code: CodeType, names: set[str]) -> bool:
    return any(_has(code, name, ("IMPORT_NAME", "IMPORT_FROM")) for name in names)


def _has_module(frame: FrameType, module: object) -> bool:
    return id(module) in map(id, list(frame.f_locals.values()))


def _functions_in(namespace: Namespace) -> Iterator[FunctionType]:
    """The functions with these globals that it holds: also in classes, tables and wrappers."""
    seen, level = {id(namespace)}, _values(namespace)
    for _ in range(_DEEPEST):
        inner = []
        for value in filter(gc.is_tracked, level):
            kind = type(value)
            if id(value) in seen or kind is ModuleType or kind is FrameType:
                continue
            seen.add(id(value))
            if kind is FunctionType:
                if value.__globals__ is namespace:
                    yield value
                inner += [*(value.__closure__ or ()), *vars(value).values()]
            elif issubclass(kind, type):
                inner += vars(value).values() if value.__module__ == name_of(namespace) else ()
            elif not (kind is dict and "__name__" in value):
                inner += gc.get_referents(value)
        level = inner
