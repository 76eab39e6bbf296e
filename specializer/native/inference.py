"""Find the C type of every variable, field and result: a flow analysis of the whole program."""

from collections.abc import Hashable, Sequence
from typing import Any

from specializer.core.flow import blocks_of
from specializer.core.syntax import Atom, Block, Const, Function, Jump, Let, Program, Return, Var
from specializer.native.interface import (
    BOOL,
    CALL,
    INT,
    INTEGERS,
    NONE,
    OBJECT,
    SMALL,
    Interface,
    Intrinsic,
    Known,
    Type,
    join,
)

_ORDERINGS = frozenset({"==", "!=", "<", "<=", ">", ">="})


def is_small(value: Any) -> bool:
    return type(value) is int and abs(value) < 2**24


def is_direct_call(let: Let) -> bool:
    callee = let.args[0] if let.op.kind == "call" else None
    return (
        isinstance(callee, Function)
        and let.op.detail == ((), False)
        and len(let.args) - 1 == len(callee.params)
    )


class Types:
    """The inferred C type of every variable, field and result.

    If the program makes one frame, at its start, the fields of that become part of `call`.
    """

    def __init__(self, program: Program, interface: Interface) -> None:
        self.interface, self.goal = interface, program.functions[0]
        self.bodies = {function: blocks_of(function) for function in program.functions}
        self.lets = [x for blocks in self.bodies.values() for block in blocks for x in block.lets]
        self._tables: dict[int, bool] = {}
        # For each function that unknown code may call, how many of its parameters we supply.
        self.escaping = self._find_escaping()
        self._pairs = self._find_pairs()
        is_reentered = any(self.goal in let.args for let in self.lets)
        frames = [let for let in self.goal.entry.lets if let.op.kind == "frame"]
        self._frame = frames[0] if frames and not is_reentered else None
        self._solve()
        if self._frame and any(self.of(holder) is OBJECT for holder in self._holders()):
            self._frame = None
            self._solve()

    def of(self, atom: Atom) -> Type:
        return self._type(atom) or NONE

    def result(self, function: Function) -> Type:
        return self._types.get(function) or NONE

    def field(self, name: Hashable) -> Type:
        return self._types.get(name) or NONE

    def _operands(self) -> list[Atom]:
        """All but the functions that are called or closed over on the spot."""
        exits = [block.exit for blocks in self.bodies.values() for block in blocks]
        atoms = [atom for exit in exits for atom in exit.args]
        for let in self.lets:
            atoms += let.args[is_direct_call(let) or let.op.kind == "closure" :]
        return atoms

    def _find_escaping(self) -> dict[Function, int]:
        closed = {let.args[0]: len(let.args) - 1 for let in self.lets if let.op.kind == "closure"}
        found = closed | {atom: 0 for atom in self._operands() if type(atom) is Function}
        return {function: found[function] for function in self.bodies if function in found}

    def _find_pairs(self) -> dict[Atom, Let]:
        """The calls whose results are taken apart at once, each with the let that does so."""
        pairs: dict[Atom, Let] = {}
        for block in (block for blocks in self.bodies.values() for block in blocks):
            for call, unpack in zip(block.lets, block.lets[1:], strict=False):
                is_pair = unpack.op.kind == "unpack" and unpack.op.detail == (2, None)
                if is_pair and call.targets == tuple(unpack.args):
                    pairs[call.targets[0]] = unpack
        uses = dict.fromkeys(pairs, 0)
        for atom in self._operands():
            if atom in uses:
                uses[atom] += 1
        return {pair: unpack for pair, unpack in pairs.items() if uses[pair] == 1}

    def _holders(self) -> list[Atom]:
        return [let.args[-1] for let in self.lets if let.op.kind in ("load", "store")]

    def _solve(self) -> None:
        # The keys are variables, functions for their results, the names of the fields of
        # `call`, and a tag and a place for those of records.
        self._types: dict[Hashable, Type | None] = {}
        self._flow_all(self.goal.params, self.interface.parameters)
        for function, captured in self.escaping.items():
            self._flow_all(function.params[captured:], [OBJECT] * len(function.params))
        self._changed = True
        while self._changed:
            self._changed = False
            for function, blocks in self.bodies.items():
                for block in blocks:
                    self._visit(function, block)

    def _type(self, atom: Atom) -> Type | None:
        if isinstance(atom, Var):
            return self._types.get(atom)
        value = atom.value if isinstance(atom, Const) else atom
        if value is None or isinstance(value, Known):
            return value or NONE
        return BOOL if type(value) is bool else SMALL if is_small(value) else OBJECT

    def _flow(self, key: Hashable, found: Type | None) -> None:
        old = self._types.get(key)
        if found is not old and (new := join(old, found)) != old:
            self._types[key], self._changed = new, True

    def _flow_all(self, targets: Sequence[Var], found: Sequence[Type | None]) -> None:
        for target, one in zip(targets, found, strict=False):
            self._flow(target, one)

    def _visit(self, function: Function, block: Block) -> None:
        for let in block.lets:
            kind, given = let.op.kind, [self._type(atom) for atom in let.args]
            if isinstance(callee := let.args[0] if let.args else None, Function):  # noqa: SIM102
                if kind == "closure" or is_direct_call(let):
                    self._flow_all(callee.params, given[1:])
            if None in given:
                continue
            if kind == "store" and given[1] == CALL:
                self._flow(let.op.detail, given[0])
            elif kind == "record":
                for place, one in enumerate(given):
                    self._flow((let.op.detail, place), one)
                self._flow(let.targets[0], OBJECT)
            elif kind == "fields":
                for place, target in enumerate(let.targets):
                    self._flow(target, self._types.get((let.op.detail, place)))
            elif kind == "unpack" and let.args[0] in self._pairs:
                self._flow_all(let.targets, [given[0], OBJECT])
            else:
                self._flow_all(let.targets, [self._value(let)] * len(let.targets))
        if isinstance(block.exit, Jump):
            self._flow_all(block.exit.blocks[0].params, [*map(self._type, block.exit.args)])
        elif isinstance(block.exit, Return):
            self._flow(function, self._type(block.exit.args[0]))

    def _value(self, let: Let) -> Type | None:
        """An intrinsic's pair goes by the type of its first part."""
        kind = let.op.kind
        if let is self._frame:
            return CALL
        if is_direct_call(let):
            return self._types.get(let.args[0])
        if kind == "load" and self.of(let.args[0]) == CALL:
            return self._types.get(let.op.detail)
        if kind == "tag":
            return SMALL
        if kind == "move":
            return self.of(let.args[0])
        if intrinsic := self.intrinsic(let):
            return intrinsic.result
        return self.primitive(let) or OBJECT

    def intrinsic(self, let: Let) -> Intrinsic | None:
        intrinsic = self._called_intrinsic(let)
        return (
            intrinsic
            if intrinsic and (intrinsic.second is None or let.targets[0] in self._pairs)
            else None
        )

    def gives_pair(self, let: Let) -> bool:
        intrinsic = self._called_intrinsic(let)
        return intrinsic is not None and intrinsic.second is not None

    def _called_intrinsic(self, let: Let) -> Intrinsic | None:
        holder = self.of(let.args[0]) if let.args else None
        if not isinstance(holder, Known):
            return None
        is_call = let.op.kind == "call" and let.op.detail == ((), False)
        intrinsic = self.interface.intrinsics.get(holder.text) if is_call else None
        if intrinsic is None or len(intrinsic.parameters) != len(let.args) - 1:
            return None
        wanted = zip(intrinsic.parameters, map(self.of, let.args[1:]), strict=True)
        if any(isinstance(formal, Known) and formal != actual for formal, actual in wanted):
            return None
        return intrinsic

    def unpacking(self, let: Let) -> Let:
        return self._pairs[let.targets[0]]

    def primitive(self, let: Let) -> Type | None:
        """The type of an operation that C does as it is written, or None if Python must."""
        kind, symbol, given = let.op.kind, let.op.detail, [*map(self.of, let.args)]
        are_integers = all(one in INTEGERS for one in given)
        if kind == "not" or (kind == "compare" and are_integers and symbol in _ORDERINGS):
            return BOOL
        if kind in ("binary", "augmented") and are_integers:
            amount = let.args[1].value if isinstance(let.args[1], Const) else -1
            if symbol == "&" or (symbol == ">>" and 0 <= amount < 32):
                return join(*given)
            if symbol in ("+", "-") and SMALL in given:
                return INT
        if kind == "attribute" and isinstance(given[0], Known):
            text = f"{given[0].text}.{symbol}"
            callable_ = Known(text) if text in self.interface.intrinsics else None
            return self.interface.attributes.get(text, callable_)
        if kind == "index" and given[1] in INTEGERS and self.is_table(let.args[0]):
            return SMALL
        if kind == "call" and symbol == ((), False) and given[1:] == [OBJECT]:
            return INT if getattr(let.args[0], "value", None) is len else None
        return None

    def is_table(self, atom: Atom) -> bool:
        value = atom.value if isinstance(atom, Const) else None
        if not (self.interface.in_bounds and isinstance(value, tuple | bytes) and value):
            return False
        if id(value) not in self._tables:
            self._tables[id(value)] = all(map(is_small, value))
        return self._tables[id(value)]
