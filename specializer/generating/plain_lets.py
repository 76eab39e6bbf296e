"""Append lets to a block of the generating extension, and copy those that are wholly static."""

from collections.abc import Sequence
from typing import Any, Protocol

from specializer import support
from specializer.analysis.labels import (
    ObjectLabel,
)
from specializer.analysis.variants import Variant
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Const, Function, Let, Var
from specializer.frontend.definitions import Definition, definition_of
from specializer.generating import values
from specializer.generating.values import CallSite, ObjectSite, SubjectCode


class ExtensionTables(Protocol):
    """The functions and constants of the extension."""

    def function(self, name: str) -> Function: ...
    def code_of(self, variant: Variant) -> SubjectCode: ...
    def closure_code(self, definition: Definition) -> SubjectCode: ...
    def call_site(self, let: Let, variant: Variant) -> CallSite: ...
    def object_site(self, label: ObjectLabel) -> ObjectSite: ...


class PlainWriter:
    """Appends to a block of the generating extension. This one writes code that is all static."""

    def __init__(self, tables: ExtensionTables) -> None:
        self.tables = tables
        self.block = Block()

    def value(self, op: ops.Operation, *args: Atom) -> Var:
        self.block.lets.append(Let((Var(""),), op, args))
        return self.block.lets[-1].targets[0]

    def call(self, function: Any, *args: Atom) -> Var:
        return self.value(ops.call(len(args)), Const(function), *args)

    def method(self, receiver: Atom, name: str, *args: Atom) -> Var:
        return self.value(ops.Method(name, len(args)), receiver, *args)

    def pack(self, atoms: Sequence[Atom]) -> Var:
        return self.value(ops.plain_display("tuple", len(atoms)), *atoms)

    def bind(self, let: Let, results: Sequence[Atom]) -> None:
        for target, result in zip(let.targets, results, strict=False):
            self.block.lets.append(Let((target,), ops.MOVE, (result,)))

    def write(self, let: Let) -> None:
        self.bind(let, self.do(let))

    def do(self, let: Let) -> Sequence[Atom]:
        args = let.args
        match let.op:
            case ops.Lambda():
                code = Const(self.tables.closure_code(definition_of(let.op)))
                return [self.call(values.Closure, code, self.pack(args))]
            case ops.Bound(is_free):
                return [self.call(support.bound_outside if is_free else support.bound, *args)]
            case ops.Iteration("start"):
                return [self.call(values.iterate, *args)]
            case ops.Iteration(step):
                return [self.method(args[0], step)]
            case ops.Collect(method):
                return [self.method(args[0], method, *args[1:])]
        targets = tuple(Var(target.name) for target in let.targets)
        self.block.lets.append(Let(targets, let.op, args))
        return targets
