"""Rewrite a function so that Cython can take each operation as it is written.

Cython chooses between C and Python by the types of the operands. So an integer is boxed wherever
the analysis has not found that C means the same, and a wide switch goes through a table.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from specializer.backend.switches import rows_of
from specializer.core import operations as ops
from specializer.core.flow import use_counts
from specializer.core.syntax import Atom, Block, Const, Function, Let, Return, Switch, Var, atom_key
from specializer.native.inference import Types, is_direct_call, is_small
from specializer.native.interface import CALL, INT, INTEGERS, OBJECT, SMALL, Intrinsic, Known, Type
from specializer.native.tables import Tables

# Beyond so many keys, the number of the arm comes from a table: Cython is slow at long tests.
_MOST_KEYS = 12
# These take C values as they would take objects.
_CONVERTING = frozenset({"list", "tuple", "construct", "store_attribute", "collect", "move"})


def field_name(name: str) -> str:
    return f"frame_{name}"


def spelled(text: str) -> Const:
    return Const(Known(text))


class Lowering:
    def __init__(self, types: Types, tables: Tables, numbers: Mapping[Function, int]) -> None:
        self._types, self._tables, self._numbers = types, tables, numbers
        self._new: dict[Atom, Type] = {}
        self._lets: list[Let] = []

    def type_of(self, atom: Atom) -> Type:
        return self._new.get(atom) or self._types.of(atom)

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

    def _emit(self, op: ops.Op, args: Sequence[Atom], kind: Type, name: str = "") -> Var:
        target = Var(name)
        self._new[target] = kind
        self._lets.append(Let((target,), op, args))
        return target

    def _call(self, targets: tuple[Var, ...], callee: Atom, *args: Atom) -> None:
        self._lets.append(Let(targets, ops.call(len(args)), (callee, *args)))

    def _boxed(self, atom: Atom) -> Atom:
        if self.type_of(atom) in (OBJECT, CALL):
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
        return Const(known) if type(atom) is Var and isinstance(known, Known) else atom

    def _lower(self, let: Let) -> None:
        types, kind = self._types, let.op.kind
        has_callee = kind == "closure" or is_direct_call(let)
        args = [*let.args[:has_callee], *map(self._value, let.args[has_callee:])]
        targets = let.targets
        if kind != "unpack" and targets and isinstance(types.of(targets[0]), Known):
            targets = (Var(""),)
        if kind == "closure" and isinstance(args[0], Function):
            self._lets.append(Let(targets, ops.MOVE, (self._closure(args[0], args[1:]),)))
        elif has_callee:
            self._call(targets, args[0], spelled("call"), *args[1:])
        elif intrinsic := types.intrinsic(let):
            self._call_intrinsic(let, intrinsic, targets, args[1:])
        elif kind in ("load", "store") and types.of(args[-1]) == CALL:
            access = ops.load if kind == "load" else ops.store
            self._lets.append(Let(targets, access(field_name(let.op.detail)), args))
        elif types.primitive(let):
            if kind == "index" and isinstance(table := args[0], Const):
                args[0] = spelled(self._tables.name(table.value, table.name or "table"))
            elif kind == "call":
                args[0] = spelled("len")
            op = ops.binary(let.op.detail) if kind == "augmented" else let.op
            self._lets.append(Let(targets, op, args))
        else:
            self._lets.append(Let(targets, let.op, self._as_objects(let, args)))

    def _as_objects(self, let: Let, args: list[Atom]) -> list[Atom]:
        if let.op.kind in _CONVERTING:
            return args
        if let.op.kind == "paste":  # which cannot tell what the snippet does with a constant
            is_variable = [type(atom) is Var and self.type_of(atom) is OBJECT for atom in args]
            return [
                atom if plain else self._emit(ops.MOVE, (atom,), OBJECT)
                for atom, plain in zip(args, is_variable, strict=True)
            ]
        is_access = let.op.kind in ("index", "call", "method")
        return [a if place and is_access else self._boxed(a) for place, a in enumerate(args)]

    def _call_intrinsic(
        self, let: Let, intrinsic: Intrinsic, targets: tuple[Var, ...], args: list[Atom]
    ) -> None:
        given = [
            a for a, p in zip(args, intrinsic.parameters, strict=True) if not isinstance(p, Known)
        ]
        if intrinsic.second is None:
            self._call(targets, spelled(intrinsic.function), spelled("call"), *given)
            return
        unpack = self._types.unpacking(let)
        self._fused.add(unpack)
        first, second = unpack.targets
        self._call((first,), spelled(intrinsic.function), spelled("call"), *given)
        # With its store next to it, neither part needs a variable.
        store = self._following.get(unpack)
        if store and store.op.kind == "store" and store.args[0] is first:
            self._fused.add(store)
            self._lower(store)
        if self._uses[second]:
            self._call((second,), spelled(intrinsic.second), spelled("call"))

    def _leave(self, block: Block, result: Type) -> None:
        exit = block.exit
        exit.args = [self._value(atom) for atom in exit.args]
        if isinstance(exit, Return) and isinstance(result, Known):
            exit.args = [Const(0)]
        elif isinstance(exit, Switch):
            block.exit = self._switch(exit)

    def _switch(self, switch: Switch) -> Switch:
        subject = switch.args[0]
        if switch.among is None:
            is_integer = self.type_of(subject) in INTEGERS
            if is_integer and all(is_small(key) for keys in switch.keys for key in keys):
                return switch
            return replace(switch, args=[self._boxed(subject)])
        rows = rows_of(switch)
        if any(self.type_of(row.args[0]) not in INTEGERS for row in rows.values()):
            rows = {}
        if self.type_of(subject) not in INTEGERS:
            subject = self._emit(ops.MOVE, (subject,), INT, "index")
        inner = [block for row in rows.values() for block in row.blocks]
        if len(inner) + len(switch.blocks) <= _MOST_KEYS:
            rows = {}
        keys = switch.keys[:-1]
        if not rows and sum(map(len, keys)) <= max(_MOST_KEYS, len(keys)):
            return replace(switch, args=[subject])
        return self._tabulated(switch, subject, rows)

    def _tabulated(self, switch: Switch, subject: Atom, rows: dict[Block, Switch]) -> Switch:
        """One choice by the arm's number, also where the arms are choices on a second index."""
        choices = [rows[arm].blocks if arm in rows else [arm] for arm in switch.blocks]
        alike: dict[object, Block] = {}
        shared = {arm: alike.setdefault(self._code_of(arm), arm) for one in choices for arm in one}
        arms = list(dict.fromkeys(shared[a] for choice in choices[::-1] for a in choice[::-1]))[
            ::-1
        ]
        places = {arm: number for number, arm in enumerate(arms)}
        numbers = {arm: places[shared[arm]] for arm in shared}
        names: list[list[str]] = [[] for _ in arms]
        if rows:
            second = next(iter(rows.values()))
            width, entries, offsets = len(second.among or ()), list[int](), {}
            for arm in switch.blocks:
                offsets[arm] = len(entries)
                entries += _spread(rows[arm], numbers) if arm in rows else [numbers[arm]] * width
            offset = self._look_up(_spread(switch, offsets), "rows", subject)
            subject = self._emit(ops.binary("+"), (offset, second.args[0]), INT, "place")
        else:
            entries = _spread(switch, numbers)
            for keys, arm in zip(switch.keys, switch.blocks, strict=True):
                names[numbers[arm]] += [(switch.among or ())[key] for key in keys]
        return Switch(
            [self._look_up(entries, "arms", subject)],
            arms,
            keys=[(number,) for number in range(len(arms))],
            among=[" ".join(some) for some in names],
            hashed=True,
        )

    def _code_of(self, arm: Block) -> object:
        """Equal for arms that do the same. Rows repeat most arms, and each takes compiling."""
        own: dict[Atom, tuple[int]] = {}
        words: list[object] = []
        for let in arm.lets:
            words.append((let.op, *(own.get(atom) or atom_key(atom) for atom in let.args)))
            own |= {target: (len(own) + place,) for place, target in enumerate(let.targets)}
        exit = arm.exit
        if isinstance(exit, Switch):
            return arm
        operands = [own.get(atom) or atom_key(atom) for atom in exit.args]
        return *words, type(exit), *operands, *exit.blocks

    def _look_up(self, entries: list[int], name: str, index: Atom) -> Var:
        table = spelled(self._tables.name(entries, name))
        return self._emit(ops.INDEX, (table, index), SMALL, name.removesuffix("s"))


def _spread(switch: Switch, entry_of: Mapping[Block, int]) -> list[int]:
    """For each index, the entry of its arm."""
    entries = [entry_of[switch.blocks[-1]]] * len(switch.among or ())
    for keys, arm in reversed(list(zip(switch.keys[:-1], switch.blocks, strict=False))):
        for key in keys:
            entries[key] = entry_of[arm]
    return entries
