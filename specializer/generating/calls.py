"""Calls of static functions: unfold them, run them, or leave them, as their sites allow."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from types import FunctionType, MethodType
from typing import Any, Protocol

from specializer.core import operations as ops
from specializer.core.cursors import StaticIterator
from specializer.core.syntax import Atom, Const, Function, Var
from specializer.effects import classes, library
from specializer.effects.contents import default_values, is_constant
from specializer.errors import SpecializationError
from specializer.findings import IDENTITY_MATTERS, Abandon, Finding, Found, Revision
from specializer.generating import termination
from specializer.generating.emitter import Emitter
from specializer.generating.leftovers import Leftovers
from specializer.generating.lifting import Lifter
from specializer.generating.objects import Objects
from specializer.generating.origins import OriginRecorder, Site
from specializer.generating.shapes import ATOMS, Shape, Shapes
from specializer.generating.tasks import Generator, Pending, Tasks
from specializer.generating.values import CallSite, Closure, Extension, Point, SubjectCode, start_of
from specializer.recursion import is_stack_low, on_fresh_stack

_DEEPEST_UNFOLDING = 2_500
_MOST_REPEATS = 8  # of one inlined call inside itself
_DEEPEST_INLINING = 300

Keywords = dict[str, Any]


class EngineParts(Protocol):
    """The other parts of the engine."""

    extension: Extension
    shapes: Shapes
    emitter: Emitter
    leftovers: Leftovers
    lifter: Lifter
    objects: Objects
    tasks: Tasks


class Invocations:
    """Makes the subject's calls, and counts the static work that they take."""

    def __init__(self, engine: EngineParts, limit: int) -> None:
        """The extension's functions, which this calls, take `engine` as their first argument."""
        self._engine, self._extension, self._limit = engine, engine.extension, limit
        self._shapes, self._purity = engine.shapes, engine.shapes.purity
        self._emitter, self._lifter = engine.emitter, engine.lifter
        self._leftovers, self._objects, self._tasks = engine.leftovers, engine.objects, engine.tasks
        self._closure_points: dict[tuple[SubjectCode, bool], Point] = {}
        self._calls: list[tuple[SubjectCode, Sequence[Any]]] = []
        self._rounds: dict[Point | SubjectCode, Sequence[Any]] = {}
        self._fuel = 0
        self.entered: set[SubjectCode] = set()
        # Whether a parameter, given by its function's place, has had no dynamic value but strings.
        self.is_spelled: dict[tuple[str, str], bool] = {}
        self._notes_strings = not classes.is_pure_package(engine.extension.subject[0])
        self._entry_points: dict[SubjectCode, Point] = {}
        self._recursions: set[tuple[SubjectCode, tuple[Shape, ...]]] = set()
        self._declared_methods: set[tuple[Any, type]] = set()  # that have been found pure
        self._operators: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self.recorder = OriginRecorder()

    def note(self, site: Site, *values: Any) -> None:
        """Say where the code that is emitted next comes from."""
        self.recorder.note(
            self._emitter.block, len(self._calls), site, values, self._shapes.residents
        )

    def refuel(self) -> None:
        self.recorder.begin_task()
        self._fuel = 25 * self._limit
        self._calls.clear()
        self._rounds.clear()

    def spend_fuel(self, where: Point | SubjectCode, *values: Any) -> None:
        """Count a step of static control."""
        self._fuel -= 1
        if self._fuel < 0:
            if where in self._rounds and self._fuel < -1000:
                termination.report_change(where, self._rounds[where], values)
            self._rounds.setdefault(where, values)

    # Unfolding.

    def unfold(self, code: SubjectCode, *values: Any) -> Any:
        """Specialize a call in place, and return its result."""
        self.spend_fuel(code, *values)
        self._note_entry(code, values)
        calls = self._calls
        calls.append((code, values))
        if len(calls) > _DEEPEST_UNFOLDING:
            earlier = [before for callee, before in calls if callee is code]
            if len(earlier) > 1:
                termination.report_change(code, earlier[len(earlier) // 2 - 1], values)
        if len(calls) % 16 == 0 and is_stack_low():
            result = on_fresh_stack(code.generator, self._engine, *values)
        else:
            result = code.generator(self._engine, *values)
        calls.pop()
        return result

    def _note_entry(self, code: SubjectCode, values: Sequence[Any]) -> None:
        self.entered.add(code)
        names = code.signature.names if self._notes_strings else ()
        for name, value in zip(reversed(names), reversed(values), strict=False):
            if type(value) in ATOMS:
                is_string = type(value) is Const and type(value.value) is str
                key = code.place, name
                self.is_spelled[key] = is_string and self.is_spelled.get(key, True)

    def spelled(self, place: str, name: str, value: Any) -> Any:
        """Get back a string that was lifted on its way to this parameter."""
        if type(value) is Const and type(value.value) is str:
            return value.value
        if type(value) in ATOMS:
            raise Revision(Finding(Found.FIELD, place, name))
        return value

    def return_call(self, code: SubjectCode, *values: Any) -> None:
        if code.is_inlined:
            self._note_entry(code, values)
            code.generator(self._engine, *values)
        else:
            self._tasks.give(self.unfold(code, *values))

    def invoke(
        self,
        site: CallSite,
        callee: Any,
        arguments: Sequence[Any],
        keywords: Keywords | None = None,
    ) -> Any:
        if site.callees and (found := self._prepared(site, callee, arguments, keywords or {})):
            return self.unfold(found[0], *found[1])
        return self._unprepared(site, callee, arguments, keywords or {})

    def enter(
        self,
        rest: Generator,
        live: tuple[Any, ...],
        site: CallSite,
        callee: Any,
        arguments: Sequence[Any],
        keywords: Keywords | None = None,
    ) -> None:
        """Make a call that may be inlined. Each of its returns goes on with `rest`."""
        found = self._prepared(site, callee, arguments, keywords or {})
        if found is None or not found[0].is_inlined:
            result = self.invoke(site, callee, arguments, keywords)
            self._tasks.go_on(rest, (result, *live))
            return
        code, values = found
        self._note_entry(code, values)
        plain = tuple(shape for shape in map(self._shapes.of, values) if shape.is_data)
        repeats = [
            at
            for at, p in enumerate(self._tasks.stack)
            if p.callee is code and p.arguments == plain
        ]
        if code.recurses and (repeats or (code, plain) in self._recursions):
            self._recursions.add((code, plain))
            self._tasks.go_on(
                rest, (self._tasks.call(self._point_of(code, len(values)), *values), *live)
            )
            return
        if len(repeats) > _MOST_REPEATS or len(self._tasks.stack) > _DEEPEST_INLINING:
            # The function that is entered least often is the likeliest to be the call itself.
            counts = Counter(
                p.callee for p in self._tasks.stack[repeats[0] if repeats else 0 :] if p.callee
            )
            often = [callee for callee in counts if counts[callee] >= _MOST_REPEATS] or [code]
            culprit = min(often, key=counts.__getitem__)
            kind = Found.UNBOUNDED if culprit.recurses else Found.RECURSIVE
            raise Abandon(Finding(kind, culprit.place))
        self._tasks.set_stack((*self._tasks.stack, Pending(rest, live, code, plain)))
        self._tasks.go_on(code.generator, values)

    def _point_of(self, code: SubjectCode, count: int) -> Point:
        if code not in self._entry_points:
            names = ("",) * (count - len(code.signature.names)) + code.signature.names
            place = start_of(code.place)
            self._entry_points[code] = Point(code.name, place, names, code.generator, borrows=True)
        return self._entry_points[code]

    def special(self, receiver: Any, name: str, place: str) -> MethodType:
        """The method that an operator calls. `name.fget` and `name.fset` are a property's."""
        name, _, part = name.partition(".")
        member = classes.class_attribute(type(receiver), name)
        method: Any = getattr(member, part, None) if part else member
        if type(method) is not FunctionType:
            raise Revision(Finding(Found.LATE, place))
        self._operators[method.__name__][place] = None
        return MethodType(method, receiver)

    def decline(self, name: str) -> None:
        """A method returns `NotImplemented`, so the operators that call it must wait."""
        if places := self._operators.get(name):
            raise Revision(*(Finding(Found.LATE, place) for place in places))

    def _prepared(
        self, site: CallSite, callee: Any, arguments: Sequence[Any], keywords: Keywords
    ) -> tuple[SubjectCode, list[Any]] | None:
        function, bound = _taken_apart(callee)
        is_closure = type(function) is Closure
        code = site.codes.get((id(function.code if is_closure else function), bool(bound)))
        if code is None:
            return None
        hidden = function.captured if is_closure else self.defaults(function)
        return code, code.bind(hidden, (*bound, *arguments), keywords)

    def defaults(self, function: Any) -> tuple[object, ...]:
        if not self._extension.version:  # its analysis has vetted them
            return (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
        values = default_values(classes.initializer(function) or function)
        for value in values:
            self._purity.vetting.obstacle(value)
        return values

    # Running early, and leaving.

    def _unprepared(
        self, site: CallSite, callee: Any, arguments: Sequence[Any], keywords: Keywords
    ) -> Any:
        """Make a call for which the site has no variant: run it now, or else emit it."""
        method = (callee.__func__, type(callee.__self__)) if type(callee) is MethodType else None
        is_known = method in self._declared_methods and site.may_run and not keywords
        if is_known and not any(map(callable, arguments)):
            return self._objects.declared(site.place, callee(*arguments), site.is_trusted)
        if site.may_run and self._is_pure(callee, (*arguments, *keywords.values())):
            if method and classes.is_declared_pure(method[1]):
                self._declared_methods.add(method)
            return self._run(site, callee, arguments, keywords)
        finding = self._finding(site, callee)
        if finding.kind is Found.CALLEE:
            raise Revision(finding)
        values = (*arguments, *keywords.values())
        if not site.may_stay and (site.callees or site.may_run or not self._are_plain(values)):
            raise Revision(finding)
        self._leftovers.at(site.place)
        atoms = [self._lifter.callee(callee), *map(self._lifter.lift, values)]
        return self._emitter.emit(ops.call(len(arguments), tuple(keywords)), "", *atoms)

    def _is_pure(self, callee: Any, values: Sequence[Any]) -> bool:
        if type(callee) is Closure:
            return callee.code.as_is is not None
        if not self._purity.is_pure(callee) or library.asks_the_locale(callee, values):
            return False
        return (
            callee in library.SCALAR_FUNCTIONS
            or library.finds_implementations(callee)
            or all(self._is_pure(value, ()) for value in values if callable(value))
        )

    def _are_plain(self, values: Iterable[Any]) -> bool:
        """Whether they can be lifted although the analysis has not prepared them for it."""
        return all(type(value) in ATOMS or self._shapes.of(value).is_data for value in values)

    def _run(
        self, site: CallSite, callee: Any, arguments: Sequence[Any], keywords: Keywords
    ) -> Any:
        """Call a pure function now. Return its result, unless that proves the analysis wrong."""
        if classes.is_declared_pure(callee):
            result = self._objects.declared(
                site.place, callee(*arguments, **keywords), site.is_trusted
            )
            if isinstance(callee, type) and not classes.is_immutable(callee):
                self._lifter.origins[id(result)] = (result, Finding(Found.LATE, site.place))
            return result
        is_minded = self._extension.minds_identity or site.is_trusted
        if self._purity.survey.sees_identity_tests and not is_minded:
            raise Revision(IDENTITY_MATTERS)
        try:
            result = callee(*arguments, **keywords)
        except Exception as error:
            if library.is_pure(callee) and is_plain_error(error):
                raise
            raise Revision(self._finding(site, callee)) from None
        if type(result) in library.SCALARS and result == result:
            return result
        if library.has_cache(callee) and self._purity.vetting.obstacle(result):
            raise Revision(Finding(Found.LATE, site.place))  # the cache keeps it, so it is given
        if isinstance(result, Iterator) and not (
            site.is_consumed or site.is_trusted or site.callees
        ):
            raise Revision(Finding(Found.MUTABLE, site.place, StaticIterator))
        return self._objects.vetted(self._finding(site, callee), result, site.is_consumed)

    def _finding(self, site: CallSite, callee: Any) -> Finding:
        """What the analysis must know so that the call does not run early."""
        function, bound = _taken_apart(callee)
        if type(function) is FunctionType and id(function) in self._lifter.origins:
            # It is made anew each time, so unfold its maker.
            return self._lifter.origins[id(function)][1]
        is_class = isinstance(function, type) and not site.may_stay
        source = classes.initializer(function) if is_class else function
        if self._purity.survey.is_subject(source) and not any(
            function is other for other in site.left
        ):
            return Finding(Found.CALLEE, site.place, (function, bool(bound)))
        return Finding(Found.LATE, site.place)

    def snapshot(self, place: str, function: Any, *arguments: Any, **keywords: Any) -> Any:
        """All the items of an iterator over partially static data."""
        items = function(*arguments, **keywords)
        try:
            return tuple(items)
        except Exception:
            raise Revision(Finding(Found.LATE, place)) from None  # it must fail at its own time

    # Closures that residual code gets.

    def lift_closure(self, value: Any, is_default: bool = False) -> Atom:
        """Eta-expand a static closure: a memoization point at a dynamic lambda."""
        closure = value
        if type(value) is FunctionType:
            closure = Closure(self._lifter.codes[value], self.defaults(value))
        code, signature = closure.code, closure.code.signature
        if not code.escapes and code.origin:
            raise Revision(Finding(Found.ESCAPES, code.place))
        if not code.escapes:
            raise SpecializationError(
                f"{code.place}: `{code.name}` reaches residual code by way of a primitive."
                " Wrap it in generalize(...) where it is made"
            )
        names = (code.name, *signature.names)
        point = self._closure_points.setdefault(
            (code, is_default), Point(code.name, code.place, names, self._return_application)
        )
        values = (closure, *map(Var, signature.names))
        function, leaves = self._tasks.function(point, values)
        captured = [leaf for leaf in leaves if not any(leaf is own for own in values)]
        if function.signature is None:
            # The leaves in objects come last, but what a closure captures must come first.
            parameters = dict(zip(leaves, function.params, strict=False))
            own = [parameters[name] for name in values[1:]]
            function.entry.params = [p for p in function.params if p not in own] + own
        function.signature, function.captured = signature, len(captured)
        function.origin = None if is_default else code.origin
        defaults = closure.captured[len(closure.captured) - len(signature.optional) :]
        for name, default in zip(signature.optional, defaults, strict=True):
            if name not in function.defaults:
                function.defaults[name] = self._default(code, default, function, captured)
        return (
            self._emitter.emit(ops.CLOSURE, code.name, function, *captured)
            if function.has_maker
            else function
        )

    def _default(
        self, code: SubjectCode, value: Any, function: Function, leaves: list[Atom]
    ) -> Atom:
        resident = self._shapes.residents.get(id(value))
        value = resident.counterpart if resident and resident.site is None else value
        if type(value) in ATOMS:
            return function.params[len(leaves) - 1 - leaves[::-1].index(value)]
        if type(value) is Closure:
            atom = self.lift_closure(value, is_default=True)
        elif is_constant(value) or id(value) in self._purity.vetting.given:
            atom = self._lifter.lift(value)
        else:
            atom = self._lifter.share(value)
        if isinstance(atom, Var):
            raise SpecializationError(f"{code.place}: a default must not be partially static")
        return atom

    def _return_application(self, engine: object, closure: Closure, *arguments: Atom) -> None:
        self.return_call(closure.code, *closure.captured, *arguments)


def _taken_apart(callee: Any) -> tuple[Any, tuple[Any, ...]]:
    """The function that a call of `callee` goes to, and the arguments that are bound already."""
    kind = type(callee)
    if kind is MethodType:
        return callee.__func__, (callee.__self__,)
    if kind is not FunctionType and kind is not Closure and not isinstance(callee, type):
        method = classes.class_attribute(kind, "__call__")
        if isinstance(method, FunctionType):
            return method, (callee,)
    return callee, ()


def is_plain_error(error: BaseException) -> bool:
    """Whether a call of its class on its `args` makes the exception again."""
    is_built_in = not classes.own_bases(type(error)) and not vars(error)
    return (
        is_built_in and error.__cause__ is None and not isinstance(error, OSError | RecursionError)
    )
