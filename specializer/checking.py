"""The check on entry: `Residual.function` runs residual code only while its assumptions hold."""

import functools
import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from types import FunctionType
from typing import Any

from specializer import support
from specializer.assumptions import Assumptions
from specializer.core import operations as ops
from specializer.core.flow import blocks_of, lets_of
from specializer.core.syntax import (
    Block,
    ByReference,
    Const,
    Exit,
    Function,
    Let,
    Program,
    Return,
    Var,
)
from specializer.effects import library
from specializer.effects.loaded import CHECK_FILE, Namespace
from specializer.errors import SpecializationWarning


class EntryCheck:
    def __init__(
        self, assumptions: Assumptions, subject: FunctionType, static: Mapping[str, Any]
    ) -> None:
        self._assumptions, self._subject, self._static = assumptions, subject, dict(static)
        self._checks = list(assumptions.checks.values())
        self._has_called: list[bool] = []  # residual code sets this flag as it calls unknown code
        self._told: set[str] = set()

    def adapt(self, program: Program) -> Program:
        """Change a copy of the residual program into the one that `guard` is for."""
        shared = (x for x in self._assumptions.shared if type(x.value) is not ByReference)
        tables = {table: Const(ByReference(table.value), table.name) for table in shared}
        for block in (x for f in program.functions for x in blocks_of(f)) if tables else ():
            steps: list[Let | Exit] = [*block.lets, block.exit]
            for step in steps:
                step.args = [tables.get(x, x) if type(x) is Const else x for x in step.args]
        for block in _blocks_with_unknown_calls(program) if self._checks else ():
            self._has_called[:] = [False]
            flag = Const(True), Const(ByReference(self._has_called)), Const(0)
            block.lets.insert(0, Let((), ops.STORE_INDEX, flag))
        for closure in _closures_returned(program) if self._checks else ():
            check = Const(ByReference(self._function("", [], self._late_change)))
            closure.entry.lets.insert(0, Let((Var(""),), ops.call(0), (check,)))
        return program

    def guard(self, residual: Any) -> Callable[..., Any]:
        """A function that calls `residual` while the assumptions hold, and else the subject."""
        if not self._checks:
            return residual  # type: ignore[no-any-return]
        signature, name = inspect.signature(residual), self._assumptions.name_of
        whole = inspect.signature(self._subject, follow_wrapped=False)

        def run_subject(*arguments: Any, **keywords: Any) -> Any:
            advice = f"so `{self._subject.__name__}` runs unspecialized. Specialize it again"
            self._tell(f"has changed, {advice}")
            given = {**signature.bind(*arguments, **keywords).arguments, **self._static}
            call = inspect.BoundArguments(whole, given)
            call.apply_defaults()
            return self._subject(*call.args, **call.kwargs)

        given = signature.parameters.values()
        bare = [p.replace(default=p.empty, annotation=p.empty) for p in given]
        passed = ", ".join(f"{p}={p}" if p.kind is p.KEYWORD_ONLY else str(p) for p in bare)
        body = [f"return {name(residual)}({passed})"]
        if self._has_called:
            flag, check = name(self._has_called), name(self._function("", [], self._late_change))
            body = [f"_result_ = {name(residual)}({passed})"]
            body += [f"if {flag}[0]: {flag}[0] = False; {check}()", "return _result_"]
        guarded = self._function(str(inspect.Signature(bare))[1:-1], body, run_subject, passed)
        guarded.__defaults__ = residual.__defaults__
        guarded.__kwdefaults__ = residual.__kwdefaults__
        return functools.update_wrapper(guarded, residual)

    def _function(self, header: str, body: list[str], otherwise: object, passed: str = "") -> Any:
        """A function that runs `body` if all tests hold, and else calls `otherwise`."""
        name = self._assumptions.name_of
        groups: dict[int, tuple[Namespace | None, list[str]]] = {}
        for _, test, home in self._checks:
            groups.setdefault(id(home), (home, []))[1].append(test)
        tests = groups.pop(id(None), (None, []))[1]
        # A module's globals are read most cheaply by a function that has them for its own.
        main, hidden = None, {parameter.strip("* ") for parameter in header.split(",")}
        for home, own in sorted(groups.values(), key=lambda group: -len(group[1])):
            if main is None and hidden.isdisjoint(test.split()[0] for test in own):
                main, tests = home, own + tests
            else:
                tests.append(name(self._compiled("", ["return " + " and ".join(own)], home)) + "()")
        check = [
            f"try: _holds_ = {' and '.join(tests)}",
            f"except {name(Exception)}: _holds_ = False",
            f"if not _holds_: return {name(otherwise)}({passed})",
        ]
        return self._compiled(header, check + body, main)

    def _compiled(self, header: str, body: list[str], home: Namespace | None) -> Any:
        """A closure over the constants that the text names, with `home` for its globals."""
        text = "\n  ".join([f"def check({header}):", *body])
        used = dict(entry for entry in self._assumptions.constants.values() if entry[0] in text)
        made: dict[str, Any] = {}
        source = f"def make({', '.join(used)}):\n {text}\n return check"
        exec(compile(source, CHECK_FILE, "exec"), made)
        return FunctionType(made["make"].__code__, home or {})(**used)

    def _late_change(self) -> None:
        self._tell("has changed under residual code, which has gone on with the old value")

    def _tell(self, text: str) -> None:
        for what, test, home in () if text in self._told else self._checks:
            with suppress(Exception):
                if self._compiled("", [f"return {test}"], home)():
                    continue
            self._told.add(text)
            code = self._subject.__code__
            place = f"{code.co_filename}:{code.co_firstlineno}:1"
            warnings.warn(f"{place}: {what} {text}", SpecializationWarning, stacklevel=4)
            return


def _closures_returned(program: Program) -> set[Function]:
    """Those that the goal returns. They are called when the check on entry is long past."""
    goal = program.functions[0]
    made = {x.targets[0]: x.args[0] for x in lets_of(goal) if isinstance(x.op, ops.MakeClosure)}
    results = (block.exit.args[0] for block in blocks_of(goal) if type(block.exit) is Return)
    return {x for x in (made.get(result, result) for result in results) if type(x) is Function}  # type: ignore[arg-type]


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
