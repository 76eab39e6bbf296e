"""The check on entry: `Residual.function` runs residual code only while its assumptions hold.

A change in the middle of a call comes too late for that. So the check is made again after code that
is not the residual's may have run, and then it warns.
"""

import ast
import functools
import inspect
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from types import FunctionType
from typing import Any

from specializer import support
from specializer.assumptions import Assumptions, Fact
from specializer.core import operations as ops
from specializer.core.flow import bindings, blocks_of, lets_of, operands, reachable
from specializer.core.syntax import (
    Atom,
    Block,
    ByReference,
    Const,
    Exit,
    Function,
    If,
    Jump,
    Let,
    Program,
    Var,
)
from specializer.core.value_flow import ValueFlow
from specializer.effects import library
from specializer.effects.contents import is_constant
from specializer.effects.loaded import Namespace, Routine
from specializer.errors import SpecializationWarning

_MAKERS = ops.Display | ops.Dictionary | ops.Construct | ops.Binary | ops.Augmented | ops.Slice
_PLAIN = library.SCALARS | {tuple, list, dict, set}
_TOO_LATE = "has changed under residual code, which has gone on with the old value"


class EntryCheck:
    """Puts the tests of `Assumptions` around a residual program."""

    def __init__(
        self, assumptions: Assumptions, subject: FunctionType, static: Mapping[str, Any]
    ) -> None:
        self._assumptions, self._subject, self._static = assumptions, subject, dict(static)
        self._name = assumptions.name_of
        self._checks = list(assumptions.checks.values())
        self._told: set[str] = set()

    def load(self, program: Program, loaded: Callable[[Program], Any]) -> Callable[..., Any]:
        """Return the goal of `program` with its checks. `loaded` compiles what this makes of it."""
        self._share_tables(program)
        if not self._checks:
            return loaded(program)  # type: ignore[no-any-return]
        signature = program.functions[0].signature
        parameters, stores = signature.names if signature else (), _changes_given_objects(program)
        tests = self._tests(*Fact)
        tests += self._alias_tests(parameters) if stores else ()
        before, after = self._late_checks(program, parameters, stores)
        return self._guard(loaded(program), tests, before, after)  # type: ignore[no-any-return]

    def _late_checks(
        self, program: Program, parameters: Sequence[str], stores: bool
    ) -> tuple[list[str], list[str]]:
        """Let the program note what it runs. Return the statements before and after its call."""
        name, again = self._name, self._late_check(Fact.DATA, Fact.NAME)
        before, after = [], []
        if is_running := _check_escaping_closures(program, again):
            before.append(f"{name(is_running)}[0] = True")
            after.append(f"{name(is_running)}[0] = False")
        if flag := _flag_unknown_calls(program, again):
            after.append(f"if {name(flag)}[0]: {name(flag)}[0] = False; {name(again)}()")
        # An argument that is not plain may have an operator that changes data.
        odd = " or ".join(f"{name(type)}({x}) not in {name(_PLAIN)}" for x in parameters)
        if (stores or odd) and self._tests(Fact.DATA):
            check = name(self._late_check(Fact.DATA))
            after.append(f"{'elif' if flag else 'if'} {stores or odd}: {check}()")
        return before, after

    def warn_if_changed(self, consequence: str) -> None:
        """Name the first assumption that has failed, once for each consequence."""
        constants = dict(self._assumptions.constants.values())
        for what, test, _ in () if consequence in self._told else self._checks:
            with suppress(Exception):
                if eval(test, constants):
                    continue
            self._told.add(consequence)
            code = self._subject.__code__
            place = f"{code.co_filename}:{code.co_firstlineno}:1"
            warnings.warn(f"{place}: {what} {consequence}", SpecializationWarning, stacklevel=4)
            return

    def _share_tables(self, program: Program) -> None:
        shared = (x for x in self._assumptions.shared if type(x.value) is not ByReference)
        tables = {table: Const(ByReference(table.value), table.name) for table in shared}
        for block in _blocks(program) if tables else ():
            steps: list[Let | Exit] = [*block.lets, block.exit]
            for step in steps:
                step.args = [tables.get(x, x) if type(x) is Const else x for x in step.args]

    def _tests(self, *facts: Fact) -> list[str]:
        return [check.test for check in self._checks if check.fact in facts]

    def _alias_tests(self, parameters: Sequence[str]) -> list[str]:
        """Return tests that no argument is itself an object whose data has been folded."""
        name, mutable = self._name, self._assumptions.mutable
        if len(mutable) > 3:
            return [f"{name(id)}({x}) not in {name(mutable)}" for x in parameters]
        return [f"{x} is not {name(each)}" for x in parameters for each in mutable.values()]

    def _late_check(self, *facts: Fact) -> Any:
        """Return a function that warns if a test of these facts fails."""
        warn = f"{self._name(self.warn_if_changed)}({_TOO_LATE!r})"
        return self._function(self._tests(*facts), "", [], warn)

    def _guard(self, residual: Any, tests: list[str], before: list[str], after: list[str]) -> Any:
        """Return a function that calls `residual` if the tests hold, and else the subject."""
        signature, name = inspect.signature(residual), self._name
        whole = inspect.signature(self._subject, follow_wrapped=False)

        def run_subject(*arguments: Any, **keywords: Any) -> Any:
            advice = f"so `{self._subject.__name__}` runs unspecialized. Specialize it again"
            self.warn_if_changed(f"has changed, {advice}")
            given = {**signature.bind(*arguments, **keywords).arguments, **self._static}
            call = inspect.BoundArguments(whole, given)
            call.apply_defaults()
            return self._subject(*call.args, **call.kwargs)

        given = signature.parameters.values()
        bare = [p.replace(default=p.empty, annotation=p.empty) for p in given]
        passed = ", ".join(f"{p}={p}" if p.kind is p.KEYWORD_ONLY else str(p) for p in bare)
        body = [f"return {name(residual)}({passed})"]
        if after:
            body = [*before, f"try: {body[0]}", "finally:", *(f" {line}" for line in after)]
        header = str(inspect.Signature(bare))[1:-1]
        guarded = self._function(tests, header, body, f"{name(run_subject)}({passed})")
        guarded.__defaults__ = residual.__defaults__
        guarded.__kwdefaults__ = residual.__kwdefaults__
        return functools.update_wrapper(guarded, residual)

    def _function(self, tests: list[str], header: str, body: list[str], otherwise: str) -> Any:
        """Return a function that runs `body` if the tests hold, and else returns `otherwise`."""
        lines = [
            f"def check({header}):",
            f"try: _holds_ = True if {' and '.join(tests or ['True'])} else False",
            f"except {self._name(Exception)}: _holds_ = False",
            f"if not _holds_: return {otherwise}",
        ]
        # As globals the constants cost nothing on entry, unlike the variables of a closure.
        constants: Namespace = dict(self._assumptions.constants.values())
        exec(compile("\n ".join(lines + body), "<check on entry>", "exec"), constants)
        return constants["check"]


def _changes_given_objects(program: Program) -> bool:
    """Whether the program may change an object that it has not made itself."""
    lets = _lets(program)
    flows = defaultdict(list)
    for parameter, argument in (pair for block in _blocks(program) for pair in bindings(block)):
        flows[argument].append(parameter)
    given: list[Atom] = [x for f in program.functions if f.signature for x in f.params]
    given += [x for x in operands(_blocks(program)) if type(x) is Const and _is_shared(x.value)]
    given += [x for let in lets if not isinstance(let.op, _MAKERS) for x in let.targets]
    changed = {
        let.args[1] for let in lets if isinstance(let.op, ops.StoreIndex | ops.StoreAttribute)
    }
    for let in lets:
        is_method = getattr(let.op, "name", "") in library.MUTATING_METHODS
        is_counting = let.args and type(_value(let.args[-1])) is int
        is_update = isinstance(let.op, ops.Augmented) and (let.op.symbol == "*" or not is_counting)
        if is_method or is_update or isinstance(let.op, ops.DeleteIndex):
            changed.add(let.args[0])
    return not changed.isdisjoint(reachable(given, flows.__getitem__))


def _is_shared(constant: object) -> bool:
    """Whether residual code has the subject's very object, and not a copy of its own."""
    return isinstance(constant, (ByReference, *library.NAMED)) or callable(constant)


def _blocks(program: Program) -> list[Block]:
    return [block for function in program.functions for block in blocks_of(function)]


def _lets(program: Program) -> list[Let]:
    return [let for function in program.functions for let in lets_of(function)]


def _value(atom: Atom) -> object:
    """Return the object that a constant stands for, or None."""
    value = getattr(atom, "value", None)
    return value.value if type(value) is ByReference else value


def _call_of(function: object) -> Let:
    return Let((Var(""),), ops.call(0), (Const(ByReference(function)),))


def _check_escaping_closures(program: Program, check: object) -> list[bool]:
    """Let closures run `check` when they outlive the goal's call. Return the flag for that call."""
    closures = [function for function in program.functions[1:] if function.signature]
    flow, is_running = closures and ValueFlow(program), [False]
    closures = [function for function in closures if flow and flow.closure_of(function).escapes]
    for entry in (closure.entry for closure in closures):
        rest, flag = Block([], entry.lets, entry.exit), Var("")
        arms = [Block([], lets, Jump((), [rest])) for lets in ([], [_call_of(check)])]
        entry.lets = [Let((flag,), ops.INDEX, (Const(ByReference(is_running)), Const(0)))]
        entry.exit = If((flag,), arms)
    return is_running if closures else []


def _flag_unknown_calls(program: Program, check: object) -> list[bool]:
    """Let the program set a flag as it calls unknown code, and return the flag if there is one.

    A context manager undoes its change before the goal returns, so `check` follows `__enter__`.
    """
    flag, calls = [False], _unknown_calls(program)
    entering = {
        let.targets[0]
        for let in _lets(program)
        if let.args and _value(let.args[0]) is support.context_method
        if _value(let.args[2]) == "__enter__"
    }
    for block in _blocks(program):
        if any(let in calls for let in block.lets):
            store = Let((), ops.STORE_INDEX, (Const(True), Const(ByReference(flag)), Const(0)))
            lets, block.lets = block.lets, [store]
            for let in lets:
                is_entry = let in calls and let.args[0] in entering
                block.lets += [let, _call_of(check)] if is_entry else [let]
    return flag if calls else []


def _unknown_calls(program: Program) -> dict[Let, str]:
    """Return the calls that may run any code, each with its method's name if it has one."""
    lets = _lets(program)
    names: dict[Atom, str] = {
        let.targets[0]: let.op.name for let in lets if isinstance(let.op, ops.Attribute)
    }
    found = {}
    for let in (let for let in lets if isinstance(let.op, ops.Call | ops.Method)):
        callee = let.args[0]
        value = _value(callee)
        name = let.op.name if isinstance(let.op, ops.Method) else names.get(callee, "")
        is_ours = type(callee) is Function or getattr(value, "__module__", "") == support.__name__
        is_harmless = value in library.SCALAR_FUNCTIONS or (
            _has_no_effect(value) and all(map(_is_inert, let.args[1:]))
        )
        if not (is_ours or is_harmless or name in library.BUILT_IN_METHODS):
            found[let] = name
    return found


def _has_no_effect(callee: object) -> bool:
    is_known = isinstance(callee, type) or callee in library.PRINTERS
    return is_known or (callable(callee) and library.is_pure(callee))


def _is_inert(argument: Atom) -> bool:
    """Whether a library function runs no code of the subject's by using a constant argument."""
    value = _value(argument)
    return _has_no_effect(value) if callable(value) else type(value) in _PLAIN or is_constant(value)


def frame_warnings(program: Program, assumptions: Assumptions) -> Iterator[str]:
    """Yield a warning for each call that seems to look at variables which the residual lacks.

    The callee is not known. So the signs are a function in the subject's surroundings that opens a
    frame, and a string argument that spells a variable, as in `table.query("x > @bound")`.
    """
    advice = "Residual code has other variables: pass the value as an argument"
    calls = _unknown_calls(program)
    methods = {name for let, name in calls.items() if name or type(let.args[0]) is Var}
    given = library.IdentitySet(*(_value(let.args[0]) for let in calls))
    for reader in assumptions.frame_readers() if calls else ():
        name = reader.code.co_name
        if name in methods or "" in methods or any(x in given for x in reader.functions):
            place = f"{reader.code.co_filename}:{reader.code.co_firstlineno}"
            yield f"`{name}` ({place}) reads a caller's frame, and may be called. {advice}"
    texts = (_value(atom) for let in calls for atom in let.args[1:])
    words = {word for x in texts if type(x) is str for word in re.findall(r"@?\w+", x)}
    for routine in assumptions.routines if words else ():
        for name in (*routine.code.co_varnames, *routine.code.co_cellvars):
            if f"@{name}" in words or (name in words and _is_only_assigned(routine, name)):
                yield f"a string names `{name}`, as if a callee read it from the frame. {advice}"


def _is_only_assigned(routine: Routine, name: str) -> bool:
    assignments = (node for node in routine.parents if isinstance(node, ast.Assign))
    targets = (getattr(target, "id", "") for node in assignments for target in node.targets)
    return name in targets and not routine.variables(name)
