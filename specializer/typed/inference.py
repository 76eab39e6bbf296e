"""Infer the types of a residual program by unification, from the types that are ascribed in it.

Types are monomorphic, as specialized code is. An ascribed type is only a name here: a type checker
relates it to others. Where nothing is known, or two types meet, there is no type, as in gradual
typing.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from specializer.annotations import ascribe
from specializer.backend.switches import Table
from specializer.core.flow import blocks_of, lets_of, reachable
from specializer.core.operations import Op
from specializer.core.syntax import Atom, Const, Function, Jump, Let, Program, Return, Var
from specializer.errors import SpecializationError
from specializer.recursion import extra_frames


@dataclass(eq=False, slots=True)
class Type:
    """The values that may flow into one place. Only the root of a unified class is up to date."""

    name: object = None  # a class, or a type's text
    parameters: Sequence[Type] | None = None  # if it is called, or is a function
    result: Type | None = None
    is_foreign: bool = False  # code that we do not see makes or gets such a value
    parent: Type | None = None

    @property
    def root(self) -> Type:
        root = self
        while root.parent is not None:
            root = root.parent
        if root is not self:
            self.parent = root
        return root

    @property
    def parts(self) -> list[Type]:
        return [part.root for part in (*(self.parameters or ()), self.result) if part]

    @property
    def is_function(self) -> bool:
        """Whether all that is called through it are closures of this program."""
        return self.result is not None and not self.is_foreign


def unify(first: Type, second: Type) -> None:
    pending = [(first, second)]
    while pending:
        kept, lost = (each.root for each in pending.pop())
        if kept is lost:
            continue
        lost.parent = kept
        kept.is_foreign |= lost.is_foreign
        if lost.name is not None:
            kept.name = lost.name if kept.name in (None, lost.name) else Any
        if kept.result is None:
            kept.parameters, kept.result = lost.parameters, lost.result
        elif len(kept.parts) == len(lost.parts):
            pending += zip(kept.parts, lost.parts, strict=True)
        elif lost.result is not None:
            for each in (kept, *lost.parts):
                each.is_foreign = True


class Typing:
    def __init__(self, program: Program) -> None:
        self._all: list[Type] = []
        self._types: dict[Var, Type] = {}
        self._results = {function: self._new() for function in program.functions}
        self._closures: dict[Function, Type] = {}
        goal = program.functions[0]
        self._escape(goal.params)
        self._results[goal].is_foreign = True
        for function in program.functions:
            self._constrain(function)
        foreign = [each.root for each in self._all if each.root.is_foreign]
        for each in reachable(foreign, lambda each: each.parts):
            each.is_foreign = True
        # What has no type of its own is best declared with the one that it is about to be given.
        for function in program.functions:
            for let in lets_of(function):
                if let.op.kind == "ascribe" and (given := self.of(let.args[0])).name is None:
                    given.name = let.op.detail if given.result is None else None

    def of(self, atom: Atom) -> Type:
        if isinstance(atom, Const):
            return self._new(is_foreign=True)
        if isinstance(atom, Function):
            return self.closure_of(atom)
        if atom not in self._types:
            self._types[atom] = self._new()
        return self._types[atom].root

    def result_of(self, function: Function) -> Type:
        return self._results[function].root

    def closure_of(self, function: Function) -> Type:
        if function not in self._closures:
            signature = function.signature
            is_plain = signature and signature.names == signature.positional
            self._closures[function] = self._new(
                parameters=[self.of(p) for p in function.params[function.captured :]],
                result=self._results[function],
                is_foreign=not is_plain or bool(function.defaults),
            )
        return self._closures[function].root

    def _new(self, **fields: Any) -> Type:
        self._all.append(Type(**fields))
        return self._all[-1]

    def _escape(self, atoms: Iterable[Atom]) -> None:
        for atom in atoms:
            self.of(atom).is_foreign = True

    def _pass(self, arguments: Sequence[Atom], parameters: Sequence[Var]) -> None:
        for argument, parameter in zip(arguments, parameters, strict=False):
            unify(self.of(parameter), self.of(argument))

    def _constrain(self, function: Function) -> None:
        for block in blocks_of(function):
            for let in block.lets:
                self._constrain_let(let)
            if isinstance(block.exit, Jump):
                self._pass(block.exit.args, block.exit.blocks[0].params)
            elif isinstance(block.exit, Return):
                unify(self._results[function], self.of(block.exit.args[0]))

    def _constrain_let(self, let: Let) -> None:
        kind, first = let.op.kind, let.args[0] if let.args else None
        if kind == "move":
            self._pass(let.args, let.targets)
        elif kind == "closure" and isinstance(first, Function):
            self._pass(let.args[1:], first.params)
            unify(self.closure_of(first), self.of(let.targets[0]))
        elif kind == "call" and isinstance(first, Function) and first.signature is None:
            self._pass(let.args[1:], first.params)
            unify(self._results[first], self.of(let.targets[0]))
        elif is_plain_call(let):
            arguments = [self.of(argument) for argument in let.args[1:]]
            wanted = self._new(parameters=arguments, result=self.of(let.targets[0]))
            unify(self.of(let.args[0]), wanted)
        else:
            self._escape([*let.args, *let.targets])
            name = let.op.detail if kind == "ascribe" else int if _numbers_arms(let) else None
            if name is not None:
                unify(self.of(let.targets[0]), self._new(name=name))


def is_plain_call(let: Let) -> bool:
    is_positional = let.op.kind == "call" and let.op.detail == ((), False)
    return is_positional and not isinstance(let.args[0], Const)


def _numbers_arms(let: Let) -> bool:
    table = getattr(let.args[0], "value", None) if let.args else None
    return isinstance(table, Table) and type(table.default) is int


def adopt_ascriptions(program: Program) -> bool:
    """Turn the calls of `ascribe` into operations, and say whether there were any.

    Each function is marked with its type, so that no pass merges two that differ only in that.
    """
    calls = [
        let
        for function in program.functions
        for let in lets_of(function)
        if let.op.kind == "call" and getattr(let.args[0], "value", None) is ascribe
    ]
    for let in calls:
        if not (len(let.args) == 3 and isinstance(given := let.args[2], Const)) or let.op.detail[0]:
            raise SpecializationError("ascribe takes a value and a static type, by position")
        if not isinstance(given.value, str | type):
            raise SpecializationError(
                f"ascribe takes a class or a type's text, not {given.value!r}"
            )
        let.op, let.args = Op("ascribe", "_0", given.value), let.args[1:2]
    if calls:
        _mark_types(program)
    return bool(calls)


def _mark_types(program: Program) -> None:
    typing = Typing(program)
    numbers: dict[Hashable, int] = {}
    known: dict[Type, int] = {}

    def number(type: Type) -> int:
        if type not in known:
            known[type] = -1  # a type that contains itself meets this
            shape = tuple(map(number, type.parts)) if type.is_function else type.name
            known[type] = numbers.setdefault(shape, len(numbers))
        return known[type]

    with extra_frames(100_000):
        for function in program.functions:
            types = [*map(typing.of, function.params), typing.result_of(function)]
            function.type = tuple(map(number, types))
