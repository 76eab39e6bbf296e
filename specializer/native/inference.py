"""Find the C type of every variable, field and result: a flow analysis of the whole program."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

from specializer.core import operations as ops
from specializer.core.flow import blocks_of
from specializer.core.syntax import (
    UNDEFINED,
    Atom,
    Block,
    Const,
    Function,
    Jump,
    Let,
    Program,
    Return,
    Var,
)
from specializer.native.interface import (
    BOOL,
    CALL,
    INT,
    INTEGERS,
    NONE,
    OBJECT,
    SMALL,
    CSignature,
    Interface,
    Intrinsic,
    KnownValue,
    Type,
    join,
)

_ORDERINGS = frozenset({"==", "!=", "<", "<=", ">", ">="})


def is_small(value: Any) -> bool:
    return type(value) is int and abs(value) < 2**24


def direct_callee(let: Let) -> Function | None:
    """The function that the let calls with one argument for each parameter."""
    if type(let.op) is ops.Call and type(callee := let.args[0]) is Function:
        return callee if let.op.is_positional and let.op.count == len(callee.params) else None
    return None


def unpacks(let: Let, count: int) -> bool:
    return type(let.op) is ops.Unpack and (let.op.count, let.op.star) == (count, None)


def entered(let: Let) -> Function | None:
    """The function whose first parameters get the let's other arguments."""
    if type(let.op) is ops.MakeClosure and type(let.args[0]) is Function:
        return let.args[0]
    return direct_callee(let)


class CTypes:
    """The inferred C type of every variable, field and result.

    If the program makes one frame, at its start, the fields of that become part of `call`.
    """

    def __init__(self, program: Program, interface: Interface) -> None:
        self.interface, self.goal = interface, program.functions[0]
        self.bodies = {function: blocks_of(function) for function in program.functions}
        self.lets = [x for blocks in self.bodies.values() for block in blocks for x in block.lets]
        self._tables: dict[int, bool] = {}
        # For each function that unknown code may call, how many of its parameters we supply.
        self.escaping = self._find_escaping(operands := self._operands())
        self._pairs = self._find_pairs(operands)
        is_reentered = any(self.goal in let.args for let in self.lets)
        frames = [let for let in self.goal.entry.lets if isinstance(let.op, ops.NewFrame)]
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

    def signature(self, function: Function) -> CSignature:
        return self.result(function), *map(self.of, function.params)

    def new_variable(self, name: str, kind: Type) -> Var:
        self._types[variable := Var(name)] = kind
        return variable

    def _operands(self) -> list[Atom]:
        """All but the functions that are called or closed over on the spot."""
        exits = [block.exit for blocks in self.bodies.values() for block in blocks]
        atoms = [atom for exit in exits for atom in exit.args]
        for let in self.lets:
            atoms += let.args[entered(let) is not None :]
        return atoms

    def _find_escaping(self, operands: list[Atom]) -> dict[Function, int]:
        closed = {x.args[0]: len(x.args) - 1 for x in self.lets if type(x.op) is ops.MakeClosure}
        found = closed | {atom: 0 for atom in operands if type(atom) is Function}
        return {function: found[function] for function in self.bodies if function in found}

    def _find_pairs(self, operands: list[Atom]) -> dict[Atom, Let]:
        """The calls whose results are taken apart at once, each with the let that does so."""
        pairs: dict[Atom, Let] = {}
        for block in (block for blocks in self.bodies.values() for block in blocks):
            for call, unpack in pairwise(block.lets):
                if unpacks(unpack, 2) and call.targets == tuple(unpack.args):
                    pairs[call.targets[0]] = unpack
        uses = Counter(filter(pairs.__contains__, operands))
        return {pair: unpack for pair, unpack in pairs.items() if uses[pair] == 1}

    def _holders(self) -> list[Atom]:
        return [let.args[-1] for let in self.lets if isinstance(let.op, ops.Load | ops.Store)]

    def _solve(self) -> None:
        # The keys are variables, functions for their results, the names of the fields of `call`,
        # and a tag and a place for those of records.
        self._types: dict[Hashable, Type | None] = {}
        # For each key, the blocks that have asked for its type, and are visited again if it grows.
        self._readers: defaultdict[Hashable, set[Block]] = defaultdict(set)
        owners = {block: function for function, blocks in self.bodies.items() for block in blocks}
        self._pending: set[Block] = set(owners)
        self._flow_all(self.goal.params, self.interface.parameters)
        for function, captured in self.escaping.items():
            self._flow_all(function.params[captured:], [OBJECT] * len(function.params))
        while self._pending:
            for block in filter(self._pending.__contains__, owners):
                self._pending.remove(block)
                self._visit(owners[block], block)

    def _type(self, atom: Atom) -> Type | None:
        if isinstance(atom, Var):
            return self._types.get(atom)
        if atom is UNDEFINED:
            return None
        value = atom.value if isinstance(atom, Const) else atom
        if value is None or isinstance(value, KnownValue):
            return value or NONE
        return BOOL if type(value) is bool else SMALL if is_small(value) else OBJECT

    def _flow(self, key: Hashable, found: Type | None) -> None:
        old = self._types.get(key)
        if found is not old and (new := join(old, found)) != old:
            self._types[key] = new
            self._pending.update(self._readers.get(key, ()))

    def _flow_all(self, targets: Sequence[Var], found: Sequence[Type | None]) -> None:
        for target, one in zip(targets, found, strict=False):
            self._flow(target, one)

    def _read(self, key: Hashable, reader: Block) -> Type | None:
        self._readers[key].add(reader)
        return self._types.get(key)

    def _visit(self, function: Function, block: Block) -> None:
        """Let the types of a block's operands flow to its targets, callees and successors."""
        own: set[Atom] = set()  # what the block has bound, and so need not wait for

        def types_of(atoms: Sequence[Atom]) -> list[Type | None]:
            return [
                self._read(atom, block)
                if type(atom) is Var and atom not in own
                else self._type(atom)
                for atom in atoms
            ]

        for let in block.lets:
            given = types_of(let.args)
            if callee := entered(let):
                self._flow_all(callee.params, given[1:])
            if None not in given:
                self._flow_all(let.targets, self._values(let, given, block))
            own.update(let.targets)
        if isinstance(block.exit, Jump):
            self._flow_all(block.exit.blocks[0].params, types_of(block.exit.args))
        elif isinstance(block.exit, Return):
            self._flow(function, *types_of(block.exit.args))

    def _values(self, let: Let, given: list[Type | None], block: Block) -> list[Type | None]:
        """The types of the targets. An intrinsic's pair goes by the type of its first part."""
        match let.op:
            case ops.Call() if callee := direct_callee(let):
                return [self._read(callee, block)]
            case ops.Load(name) if given[0] == CALL:
                return [self._read(name, block)]
            case ops.Store(name) if given[1] == CALL:
                self._flow(name, self.interface.fields.get(name, given[0]))
                return []
            case ops.Call() if intrinsic := self.intrinsic(let):
                return [intrinsic.result]
            case ops.Unpack() if let.args[0] in self._pairs:
                return [given[0], OBJECT]
            case ops.Move():
                return given
            case ops.NewFrame() if let is self._frame:
                return [CALL]
            case ops.MakeRecord(tag):
                for place, kind in enumerate(given):
                    self._flow((tag, place), kind)
            case ops.Tag():
                return [SMALL]
            case ops.Fields(tag):
                return [self._read((tag, place), block) for place in range(len(let.targets))]
        return [self.primitive(let) or OBJECT] * len(let.targets)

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
        if not isinstance(holder, KnownValue):
            return None
        is_call = isinstance(let.op, ops.Call) and let.op.is_positional
        intrinsic = self.interface.intrinsics.get(holder.text) if is_call else None
        if intrinsic is None or len(intrinsic.parameters) != len(let.args) - 1:
            return None
        wanted = zip(intrinsic.parameters, map(self.of, let.args[1:]), strict=True)
        if any(isinstance(formal, KnownValue) and formal != actual for formal, actual in wanted):
            return None
        return intrinsic

    def unpacking(self, let: Let) -> Let:
        return self._pairs[let.targets[0]]

    def primitive(self, let: Let) -> Type | None:
        """The type of an operation that C does as it is written, or None if Python must."""
        given = [*map(self.of, let.args)]
        are_integers = all(one in INTEGERS for one in given)
        match let.op:
            case ops.Not():
                return BOOL
            case ops.Compare(symbol) if are_integers and symbol in _ORDERINGS:
                return BOOL
            case ops.Unary("~" | "-") if are_integers:
                return given[0]
            case ops.Binary(symbol) | ops.Augmented(symbol) if are_integers:
                amount = let.args[1].value if isinstance(let.args[1], Const) else -1
                if symbol == "&" or (symbol == ">>" and 0 <= amount < 32):
                    return join(*given)
                if symbol in ("+", "-") and SMALL in given:
                    return INT
            case ops.Attribute(name) if isinstance(given[0], KnownValue):
                text = f"{given[0].text}.{name}"
                callable_ = KnownValue(text) if text in self.interface.intrinsics else None
                return self.interface.attributes.get(text, callable_)
            case ops.Index() if given[1] in INTEGERS and self.is_table(let.args[0]):
                return SMALL
            case ops.Call(1, (), False) if given[1] is OBJECT:
                return INT if getattr(let.args[0], "value", None) is len else None
        return None

    def is_table(self, atom: Atom) -> bool:
        value = atom.value if isinstance(atom, Const) else None
        if not (self.interface.in_bounds and isinstance(value, tuple | bytes) and value):
            return False
        if id(value) not in self._tables:
            self._tables[id(value)] = all(map(is_small, value))
        return self._tables[id(value)]
