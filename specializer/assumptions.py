"""What specialization has read from outside its arguments, and the check of that on entry.

The survey of loaded code cannot see a change by code that comes later, such as a notebook's next
cell, or by reflection. So `Residual.function` first checks that each global, class attribute and
table entry that was folded is still the same object. If one is not, the subject runs instead.
"""

import abc
import ast
import decimal
import functools
import inspect
import operator
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from specializer import support
from specializer.core import operations as ops
from specializer.core.flow import blocks_of
from specializer.core.syntax import Block, ByReference, Const, Exit, Function, Let, Program
from specializer.effects import classes, library
from specializer.effects.classes import MISSING
from specializer.effects.contents import cells_of, free_value, is_constant, walk
from specializer.effects.loaded import CHECK_FILE, Namespace, Routine, speaks_for_itself
from specializer.effects.purity import Purity
from specializer.errors import SpecializationWarning
from specializer.frontend import scopes
from specializer.generating.engine import Readings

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
        self._constants: dict[int, tuple[str, Any]] = {}
        self._checks: dict[tuple[int, str], Check] = {}
        self._shared: set[Const] = set()  # large tables: residual code reads them, not copies
        self._has_called: list[bool] = []  # a flag that it sets where it calls unknown code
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
        given = [*readings.purity.given.values(), *(value for _, value in self._constants.values())]
        kinds = list(dict.fromkeys(x if isinstance(x, type) else type(x) for x in given))
        for cls in kinds:
            if classes.own_bases(cls) and not classes.is_declared_pure(cls):
                self._class(cls, set(own))
        self._environment(kinds)

    def _constant(self, value: object) -> str:
        return self._constants.setdefault(id(value), (f"_k{len(self._constants)}_", value))[0]

    def _require(
        self, what: str, test: str, *values: object, home: Namespace | None = None
    ) -> None:
        test = test.format(*map(self._constant, values))
        self._checks[id(home), test] = Check(what, test, home)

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
                self._built_ins.setdefault(id(function.__globals__), (function.__globals__, set()))[
                    1
                ].add(name)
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
        elif type(value) in (dict, list, set) and self._is_only_searched(routine, node):
            self._entries(what, value)
        else:
            self._contents(what, value)

    def _is_only_searched(self, routine: Routine, node: ast.AST) -> bool:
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
                return holder is node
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
            self._shared.add(self._readings.references[id(table)])
        elif type(table) is dict and len(table) <= len(keys) and _equals_only_itself(table):
            self._require(what, "{} == {}", table, table.copy())
            return
        for key in (key for key in keys if key is not MISSING):
            if type(table) is dict and key in table:
                self._require(what, "{}[{}] is {}", table, key, table[key])
                self._contents(what, table[key])
            elif type(table) is list:
                self._contents(what, table, key)
            else:
                self._require(what, "{} " + "not " * (key not in table) + "in {}", key, table)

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
            self._require(what, "({1} in {0}) is {2}", root, index, index in root)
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
        abstract = [cls for cls in kinds if isinstance(cls, abc.ABCMeta) and classes.own_bases(cls)]
        if abstract:
            self._require("an abstract class", "{}()", _same_subclasses(abstract, kinds))

    # The check.

    def _compiled(self, header: str, body: list[str], home: Namespace | None) -> Any:
        """A function over the constants that it names, with `home` for its globals."""
        text = "\n  ".join([f"def check({header}):", *body])
        used = dict(entry for entry in self._constants.values() if entry[0] in text)
        made: dict[str, Any] = {}
        source = f"def make({', '.join(used)}):\n {text}\n return check"
        exec(compile(source, CHECK_FILE, "exec"), made)
        return FunctionType(made["make"].__code__, home or {})(**used)

    def _broken(self) -> str | None:
        for what, test, home in self._checks.values():
            try:
                if self._compiled("", [f"return {test}"], home)():
                    continue
            except Exception:
                pass
            return what
        return None

    def adapt(self, program: Program) -> Program:
        """Change a copy of the residual program into the one that `guard` is for."""
        tables = {
            x: Const(ByReference(x.value), x.name)
            for x in self._shared
            if type(x.value) is not ByReference
        }
        for block in (x for f in program.functions for x in blocks_of(f)) if tables else ():
            steps: list[Let | Exit] = [*block.lets, block.exit]
            for step in steps:
                step.args = [tables.get(x, x) if type(x) is Const else x for x in step.args]
        for block in _blocks_with_unknown_calls(program) if self._checks else ():
            self._has_called[:] = [False]
            flag = Const(True), Const(ByReference(self._has_called)), Const(0)
            block.lets.insert(0, Let((), ops.STORE_INDEX, flag))
        return program

    def guard(
        self, residual: Any, subject: FunctionType, static: Mapping[str, Any]
    ) -> Callable[..., Any]:
        """A function that calls `residual` while the assumptions hold, and else `subject`."""
        if not self._checks:
            return residual  # type: ignore[no-any-return]
        place = f"{subject.__code__.co_filename}:{subject.__code__.co_firstlineno}:1"
        signature, whole = (
            inspect.signature(residual),
            inspect.signature(subject, follow_wrapped=False),
        )
        told: set[str] = set()

        def tell(text: str) -> None:
            if text not in told and (what := self._broken()):
                told.add(text)
                warnings.warn(f"{place}: {what} {text}", SpecializationWarning, stacklevel=4)

        def run_subject(*arguments: Any, **keywords: Any) -> Any:
            tell(f"has changed, so `{subject.__name__}` runs unspecialized. Specialize it again")
            given = {**signature.bind(*arguments, **keywords).arguments, **static}
            call = inspect.BoundArguments(whole, given)
            call.apply_defaults()
            return subject(*call.args, **call.kwargs)

        def tell_of_late_change() -> None:
            tell("has changed during a call, which has gone on with the old value")

        tests: dict[int, tuple[Namespace | None, list[str]]] = {}
        for _, test, home in self._checks.values():
            tests.setdefault(id(home), (home, []))[1].append(test)
        inline = tests.pop(id(None), (None, []))[1]
        # The globals of one module are read most cheaply by a function that has them for its own.
        main = None
        for home, own in sorted(tests.values(), key=lambda entry: -len(entry[1])):
            if main is None and not any(x.split()[0] in signature.parameters for x in own):
                main, inline = home, own + inline
            else:
                holds = self._compiled("", [f"return {' and '.join(own)}"], home)
                inline.append(f"{self._constant(holds)}()")
        bare = [
            p.replace(default=p.empty, annotation=p.empty) for p in signature.parameters.values()
        ]
        passed = ", ".join(
            f"{p.name}={p.name}" if p.kind is p.KEYWORD_ONLY else str(p) for p in bare
        )
        error, fast, slow, late = map(
            self._constant, (Exception, residual, run_subject, tell_of_late_change)
        )
        check = [f"try: _holds_ = {' and '.join(inline)}", f"except {error}: _holds_ = False"]
        body = [*check, f"if not _holds_: return {slow}({passed})"]
        if self._has_called:
            flag = f"{self._constant(self._has_called)}[0]"
            body += [f"_result_ = {fast}({passed})", f"if not {flag}: return _result_"]
            body += [f"{flag} = False", *check, f"if not _holds_: {late}()", "return _result_"]
        else:
            body.append(f"return {fast}({passed})")
        guarded = self._compiled(str(inspect.Signature(bare))[1:-1], body, main)
        guarded.__defaults__, guarded.__kwdefaults__ = (
            residual.__defaults__,
            residual.__kwdefaults__,
        )
        return functools.update_wrapper(guarded, residual)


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


def _blocks_with_unknown_calls(program: Program) -> Iterator[Block]:
    """Those in which residual code calls a function that might change what was folded."""
    blocks = [block for function in program.functions for block in blocks_of(function)]
    lets = [let for block in blocks for let in block.lets]
    names = {x.targets[0]: x.op.name for x in lets if isinstance(x.op, ops.Attribute)}

    def is_known(let: Let) -> bool:
        callee: Any = let.args[0]
        value = getattr(callee, "value", None)
        name = let.op.name if isinstance(let.op, ops.Method) else names.get(callee)
        if type(callee) is Function or name in library.BUILT_IN_METHODS or isinstance(value, type):
            return True
        is_ours = getattr(value, "__module__", "") == support.__name__
        return is_ours or value in library.PRINTERS or (callable(value) and library.is_pure(value))

    for block in blocks:
        if not all(is_known(x) for x in block.lets if isinstance(x.op, ops.Call | ops.Method)):
            yield block
