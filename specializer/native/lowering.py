"""Rewrite a function so that Cython can take each operation as it is written.

Cython chooses between C and Python by the types of the operands. So an integer is boxed wherever
the analysis has not found that C means the same.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from specializer.core import operations as ops
from specializer.core.flow import use_counts
from specializer.core.syntax import Atom, Block, Const, Function, Let, Return, Var
from specializer.native.inference import CTypes, direct_callee
from specializer.native.interface import CALL, OBJECT, Intrinsic, KnownValue, Plain, Type, spelled
from specializer.native.switches import SwitchLowering
from specializer.native.tables import CTables


def field_name(name: str) -> str:
    return f"frame_{name}"


class Lowering:
    def __init__(self, types: CTypes, tables: CTables, numbers: Mapping[Function, int]) -> None:
        self._types, self._tables, self._numbers = types, tables, numbers
        self._lets: list[Let] = []

    def lower(self, function: Function) -> None:
        blocks = self._types.bodies[function]
        self._uses = use_counts(blocks)
        self._fused: set[Let] = set()
        for block in blocks:
            self._lets = []
            self._following = dict(pairwise(block.lets))
            for let in block.lets:
                if let not in self._fused:
                    self._lower(let)
            self._leave(block, self._types.result(function))
            block.lets = self._lets
        SwitchLowering(self._types, self._tables).lower(function)

    def _emit(self, op: ops.Operation, args: Sequence[Atom], kind: Type) -> Var:
        self._lets.append(Let((self._types.new_variable("", kind),), op, args))
        return self._lets[-1].targets[0]

    def _call(self, targets: tuple[Var, ...], callee: Atom | str, *args: Atom) -> None:
        callee = spelled(callee) if isinstance(callee, str) else callee
        self._lets.append(Let(targets, ops.call(len(args)), (callee, *args)))

    def _boxed(self, atom: Atom) -> Atom:
        if self._types.of(atom) in (OBJECT, CALL):
            return atom
        return self._emit(ops.call(1), (spelled("boxed"), atom), OBJECT)

    def _closure(self, function: Function, captured: Sequence[Atom]) -> Var:
        values = self._emit(ops.plain_display("tuple", len(captured)), captured, OBJECT)
        args: list[Atom] = [spelled("Closure"), Const(CALL), Const(self._numbers[function]), values]
        return self._emit(ops.call(3), args, OBJECT)

    def _value(self, atom: Atom) -> Atom:
        if isinstance(atom, Function):
            return self._closure(atom, ())
        known = self._types.of(atom)
        return Const(known) if type(atom) is Var and isinstance(known, KnownValue) else atom

    def _lower(self, let: Let) -> None:
        """Append the lets that do the work of `let` with C types, records and intrinsics."""
        types, op, targets = self._types, let.op, let.targets
        has_callee = isinstance(op, ops.MakeClosure) or direct_callee(let) is not None
        args = [*let.args[:has_callee], *map(self._value, let.args[has_callee:])]
        if (
            targets
            and isinstance(types.of(targets[0]), KnownValue)
            and not isinstance(op, ops.Unpack)
        ):
            targets = (Var(""),)
        match op:
            case ops.MakeClosure() if isinstance(args[0], Function):
                self._lets.append(Let(targets, ops.MOVE, (self._closure(args[0], args[1:]),)))
            case ops.Call() if has_callee:
                self._call(targets, args[0], Const(CALL), *args[1:])
            case ops.Call() if intrinsic := types.intrinsic(let):
                self._call_intrinsic(let, intrinsic, targets, args[1:])
            case ops.Load(name) | ops.Store(name) if types.of(args[-1]) == CALL:
                self._lets.append(Let(targets, type(op)(field_name(name)), args))
            case ops.Tag():
                self._call(targets, "record_tag", *args)
            case ops.MakeRecord(tag, count):
                slots = self._slots(tag, count)
                sizes = tag, sum(kind == "object" for kind, _ in slots.values()), len(slots)
                self._call(targets, "new_record", *map(Const, sizes))
                for place, (kind, slot) in slots.items():
                    self._call((), f"record_set_{kind}", targets[0], Const(slot), args[place])
            case ops.Fields(tag):
                for place, (kind, slot) in self._slots(tag, len(let.targets)).items():
                    if self._uses[target := let.targets[place]]:
                        self._call((target,), f"record_{kind}", args[0], Const(slot))
            case _ if types.primitive(let):
                if isinstance(op, ops.Index) and isinstance(table := args[0], Const):
                    args[0] = spelled(self._tables.name(table.value, table.name or "table"))
                elif isinstance(op, ops.Call):
                    args[0] = spelled("len")
                op = ops.Binary(op.symbol) if isinstance(op, ops.Augmented) else op
                self._lets.append(Let(targets, op, args))
            case _:
                self._lets.append(Let(targets, op, self._as_objects(op, args)))

    def _slots(self, tag: int, count: int) -> dict[int, tuple[str, int]]:
        """What a record holds for each of its fields that is not known, and where."""
        kinds = {place: self._types.field((tag, place)) for place in range(count)}
        stored = [place for place, kind in kinds.items() if isinstance(kind, Plain)]
        stored.sort(key=lambda place: kinds[place] is not OBJECT)
        return {
            place: ("object" if kinds[place] is OBJECT else "number", slot)
            for slot, place in enumerate(stored)
        }

    def _as_objects(self, op: ops.Operation, args: list[Atom]) -> list[Atom]:
        match op:
            # These take C values as they would take objects.
            case (
                ops.Display("list" | "tuple") | ops.Construct() | ops.StoreAttribute() | ops.Move()
            ):
                return args
            case ops.Paste():  # which cannot tell what the snippet does with a constant
                return [
                    atom
                    if type(atom) is Var and self._types.of(atom) is OBJECT
                    else self._emit(ops.MOVE, (atom,), OBJECT)
                    for atom in args
                ]
            case ops.Index() | ops.Call() | ops.Method():
                return [self._boxed(args[0]), *args[1:]]
        return [*map(self._boxed, args)]

    def _call_intrinsic(
        self, let: Let, intrinsic: Intrinsic, targets: tuple[Var, ...], args: list[Atom]
    ) -> None:
        pairs = zip(args, intrinsic.parameters, strict=True)
        given = [atom for atom, kind in pairs if not isinstance(kind, KnownValue)]
        if intrinsic.second is None:
            self._call(targets, intrinsic.function, Const(CALL), *given)
            return
        unpack = self._types.unpacking(let)
        self._fused.add(unpack)
        first, second = unpack.targets
        self._call((first,), intrinsic.function, Const(CALL), *given)
        # With its store next to it, neither part needs a variable.
        store = self._following.get(unpack)
        if store and isinstance(store.op, ops.Store) and store.args[0] is first:
            self._fused.add(store)
            self._lower(store)
        if self._uses[second]:
            self._call((second,), intrinsic.second, Const(CALL))

    def _leave(self, block: Block, result: Type) -> None:
        exit = block.exit
        exit.args = [self._value(atom) for atom in exit.args]
        if isinstance(exit, Return) and isinstance(result, KnownValue):
            exit.args = [Const(0)]
