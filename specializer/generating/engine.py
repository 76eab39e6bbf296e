"""Run a generating extension: perform its tasks until none is left."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import Any, NamedTuple

from specializer.core.syntax import Block, ByReference, Const, Function, Program, Raise, Var
from specializer.effects import classes, library
from specializer.effects.contents import is_constant, walk
from specializer.effects.purity import Purity
from specializer.errors import NonTermination, SpecializationError
from specializer.findings import Abandon, Finding, Found, Revision
from specializer.generating.calls import is_plain_error
from specializer.generating.escapes import Uses, is_literal_data
from specializer.generating.parts import Engine
from specializer.generating.released import ReleasedEngine
from specializer.generating.shapes import TooManyParts, is_bound_method
from specializer.generating.tasks import BlockEnded, Task
from specializer.generating.values import Extension
from specializer.generating.watching import ImpureHook, watched

VERSION = 1


class Readings(NamedTuple):
    """What a run has read from outside its static arguments."""

    purity: Purity
    entered: set[str]  # the places of the functions that it has specialized
    keys: Mapping[int, list[Any]]  # under which each table has been searched
    references: Mapping[int, Const]  # the objects that residual code has got
    spelled: list[Finding]  # the parameters that could be static, as all their values are strings


class Specialized(NamedTuple):
    program: Program
    static_failures: tuple[Exception, ...]  # these now happen when the residual program gets there
    modules: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # about what has been left unspecialized
    readings: Readings | None = None
    warns_of_change: bool = False  # the warnings say only that static arguments may change


class Stale(Exception):
    """The extension does not fit the static values: its subject must be analysed again."""

    def __init__(
        self, extension: Extension, findings: Iterable[Finding], causes: Iterable[str] = ()
    ) -> None:
        self.subject, self.findings = extension.subject, tuple(findings)
        self.causes = tuple(causes)  # why residual code has got a static object that it may change


def specialize_with(
    extension: Extension, static: Mapping[str, Any], limit: int, live: Iterable[object] = ()
) -> Specialized:
    """Run an extension on the static values. Raise `Stale` if its analysis does not fit them.

    `live` are the objects that residual code has been found to change.
    """
    kind = Engine if extension.version else ReleasedEngine

    def run(purity: Purity) -> Specialized:
        with closing(kind(extension, purity, limit)) as engine:
            return _Run(engine).specialize(static)

    try:
        return watched(run, live)
    except ImpureHook as found:
        raise Stale(extension, [Finding(Found.LIVE, "", id(found.hook), found.hook)]) from None


class _Run:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._extension = engine, engine.extension
        self._failures: list[Exception] = []
        self._findings: list[Finding] = []

    def specialize(self, static: Mapping[str, Any]) -> Specialized:
        """Perform the goal's task and all that follow from it, and return the residual program."""
        engine = self._engine
        if self._extension.version:
            self._vet(static)
        goal = self._goal(static)
        try:
            # Last in, first out: a line of variants that never ends shows itself early.
            while engine.tasks.waiting:
                self._perform(engine.tasks.waiting.pop())
        except NonTermination:
            if not self._findings:
                raise
        program = Program([goal, *engine.tasks.functions.values()])
        self._settle_references(program)
        for value in engine.purity.vetting.second_thoughts(is_complete=False):
            self._findings.append(Finding(Found.LIVE, "", id(value), value))
        if self._findings:
            is_live = any(found.kind is Found.LIVE for found in self._findings)
            raise Stale(
                self._extension, self._findings, _told(engine.leftovers.causes) if is_live else ()
            )
        engine.calls.recorder.attach(program)
        keys = {table: list(found.values()) for table, found in engine.objects.keys.items()}
        entered = {code.place for code in engine.calls.entered}
        spelled = [
            Finding(Found.SPELLED, *key) for key, is_so in engine.calls.is_spelled.items() if is_so
        ]
        readings = Readings(engine.purity, entered, keys, engine.lifter.references, spelled)
        failures, modules = tuple(self._failures), self._extension.modules
        warnings, warns_of_change = self._warnings(static)
        return Specialized(program, failures, modules, tuple(warnings), readings, warns_of_change)

    def _warnings(self, static: Mapping[str, Any]) -> tuple[list[str], bool]:
        """Return the root causes of what is left, and whether those are arguments that change.

        Each group of causes may follow from those before it.
        """
        leftovers, contents = self._engine.leftovers, self._engine.purity.vetting.contents
        late = dict(self._extension.late)
        unreadable = [text for name, text in late.items() if contents(static[name]).obstacle]
        if causes := unreadable or _told(leftovers.causes):
            return causes, False
        return [*late.values()] or _told(leftovers.symptoms), bool(late)

    def _vet(self, static: Mapping[str, Any]) -> None:
        engine, purity, late = self._engine, self._engine.purity, dict(self._extension.late)
        if home := sys.modules.get(self._extension.subject[0]):
            purity.survey.read_from(vars(home))
        for value in static.values():
            purity.survey.promise(value)
        for name, value in static.items():
            if purity.vetting.obstacle(value) and name not in late:
                raise Stale(self._extension, ())
            if name not in late:
                engine.census.input_size += purity.vetting.contents(value).size
                engine.leftovers.arguments |= purity.survey.promised
        for value in (*self._extension.globals, *self._extension.defaults):
            engine.census.input_size += purity.vetting.contents(value).size

    def _goal(self, static: Mapping[str, Any]) -> Function:
        code, defaults = self._extension.goal, self._extension.defaults
        names = code.signature.names
        values = [static[name] if name in static else Var(name) for name in names]
        entry = Block([v for name, v in zip(names, values, strict=True) if name not in static])
        goal = Function(code.name, entry, signature=code.signature.without(list(static)))
        for name, default in zip(code.signature.optional, defaults, strict=True):
            if name not in static:
                goal.defaults[name] = Const(default)
        call = (code, *defaults, *values)
        task = Task(entry, _return_call, call, (), {}, None)
        self._engine.tasks.waiting.append(task)
        return goal

    def _perform(self, task: Task) -> None:
        """Fill a task's block. A failure of static code becomes residual code that fails."""
        engine = self._engine
        engine.tasks.current, engine.emitter.block = task, task.block
        engine.tasks.set_stack(task.stack)
        engine.calls.refuel()
        first_new = len(engine.tasks.waiting)
        try:
            task.generator(engine, *task.values)
        except BlockEnded:
            pass
        except Revision as revision:
            self._findings += revision.findings
            if isinstance(revision, Abandon) or revision.findings[0].kind is Found.GENERAL:
                engine.tasks.waiting.clear()
        except SpecializationError:
            raise
        except (RecursionError, MemoryError, TooManyParts) as error:
            point = task.parent.point if task.parent else self._extension.goal
            raise NonTermination(
                f"{point.place}: static code in `{point.name}` does not end, or its data is nested"
                " too deeply. Make its arguments dynamic with generalize(...)"
            ) from error
        except Exception as error:
            self._failures += [] if engine.emitter.is_guarded else [error]
            engine.tasks.go_on(_fail, (error,))
        if len(engine.tasks.waiting) > first_new + 1:
            engine.tasks.waiting[first_new:] = engine.tasks.waiting[first_new:][::-1]

    def _settle_references(self, program: Program) -> None:
        """Decide for each static object in residual code: a copy, the very object, or a finding."""
        engine, purity = self._engine, self._engine.purity
        uses = None
        for key, constant in engine.lifter.references.items():
            found = walk(constant.value).objects
            objects = found.values()
            is_changed = is_handed_out = False
            if not all(map(is_constant, objects)):
                uses = uses or Uses(program, purity)
                is_changed, is_handed_out = uses.follow(constant)
                is_changed = is_changed or purity.survey.changes_when_read(found)
            if key not in purity.vetting.given:
                self._findings += [engine.lifter.origins[key][1]] * is_handed_out
                continue
            if is_changed and not purity.vetting.obstacle(constant.value):
                mutable = [value for value in objects if not is_constant(value)]
                self._findings += [Finding(Found.LIVE, "", id(x), x) for x in mutable]
            is_copy = (
                is_literal_data(objects)
                and not is_handed_out
                and key not in engine.identities.compared
            )
            is_method = is_bound_method(constant.value) and not is_constant(constant.value.__self__)
            is_named = isinstance(constant.value, library.NAMED) and not is_method
            if (not is_copy or purity.vetting.obstacle(constant.value)) and not is_named:
                constant.value = ByReference(constant.value)


def _told(warnings: dict[str, tuple[str, Block]]) -> list[str]:
    """Each text once. What only goes into the message of an error is not worth a warning."""
    places: dict[str, str] = {}
    for place, (text, block) in warnings.items():
        if type(block.exit) is not Raise:
            places.setdefault(text, place)
    return [f"{place}: {text}" for text, place in places.items()]


def _return_call(engine: Engine, *call: Any) -> None:
    engine.calls.return_call(*call)


def _fail(engine: Engine, error: Exception) -> None:
    """Static code has failed, so the residual program fails here."""
    if is_plain_error(error):
        details = {key: getattr(error, key, None) for key in ("name", "obj")}
        details = {
            key: x for key, x in details.items() if x is not None and type(x) in library.SCALARS
        }
        engine.tasks.throw(engine.tasks.exception(type(error), *error.args, **details))
    # The back end spells an exception as a call on its `args`, which a constructor may not take.
    members = dict(classes.own_attributes(type(error)))
    can_be_spelled = "__init__" not in members or "__reduce__" in members
    engine.tasks.throw(Const(error) if can_be_spelled else engine.lifter.reference(error))
