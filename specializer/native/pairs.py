"""Keep the two parts of a twin's result in variables of their own, wherever the pair travels.

This is arity raising for one kind of tuple. The pair is built only for a use that needs it whole.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from specializer.core import operations as ops
from specializer.core.flow import reachable, substitute
from specializer.core.syntax import Atom, Block, Const, Function, Jump, Let, Var
from specializer.native.inference import Types, is_direct_call
from specializer.native.interface import CALL


def split_pairs(types: Types, goal: Function) -> None:
    """`types` is out of date afterwards."""
    splitter = _Splitter(types, goal)
    blocks = [block for body in types.bodies.values() for block in body]
    for block in blocks:
        splitter.rewrite(block)
    for block in blocks:
        block.params = [part for whole in block.params for part in splitter.parts_of(whole)]
    moves = [let for block in blocks for let in block.lets if let.op is ops.MOVE]
    substitute(blocks, {let.targets[0]: let.args[0] for let in moves})
    for block in blocks:
        block.lets = [let for let in block.lets if let.op is not ops.MOVE]


class _Splitter:
    def __init__(self, types: Types, goal: Function) -> None:
        self._types, self._fixed = types, {goal, *types.escaping}
        self._sources = {let.targets[0] for let in types.lets if types.gives_pair(let)}
        # The nodes are atoms and the names of fields.
        onward: defaultdict[Hashable, list[Hashable]] = defaultdict(list)
        for source, target in self._flows():
            onward[source].append(target)
        fed = reachable(set[Hashable](self._sources), onward.__getitem__)
        mixed = [target for source in [*onward] if source not in fed for target in onward[source]]
        self._split = fed - reachable(mixed, onward.__getitem__)
        self._parts = {v: (Var("first"), Var("second")) for v in self._split if type(v) is Var}
        self._lets: list[Let] = []

    def _flows(self) -> Iterator[tuple[Hashable, Hashable]]:
        for block in (block for body in self._types.bodies.values() for block in body):
            if isinstance(block.exit, Jump):
                yield from zip(block.exit.args, block.exit.blocks[0].params, strict=True)
            for let in block.lets:
                if callee := self._callee(let):
                    yield from zip(let.args[1:], callee.params, strict=True)
                elif field := self._field(let):
                    is_load = let.op.kind == "load"
                    yield (field, let.targets[0]) if is_load else (let.args[0], field)

    def _callee(self, let: Let) -> Function | None:
        callee = let.args[0] if is_direct_call(let) else None
        return callee if isinstance(callee, Function) and callee not in self._fixed else None

    def _field(self, let: Let) -> str | None:
        is_ours = let.op.kind in ("load", "store") and self._types.of(let.args[-1]) == CALL
        return str(let.op.detail) if is_ours else None

    def parts_of(self, variable: Var) -> Sequence[Var]:
        return self._parts.get(variable, (variable,))

    def _whole(self, atom: Atom) -> Atom:
        if type(atom) is not Var or atom not in self._parts:
            return atom
        self._lets.append(Let((Var(atom.name),), ops.plain_display("tuple", 2), self._parts[atom]))
        return self._lets[-1].targets[0]

    def _passed(self, arguments: Sequence[Atom], parameters: Sequence[Var]) -> list[Atom]:
        passed: list[Atom] = []
        for atom, parameter in zip(arguments, parameters, strict=True):
            is_split = parameter in self._parts
            passed += self._parts[atom] if is_split and type(atom) is Var else [self._whole(atom)]
        return passed

    def rewrite(self, block: Block) -> None:
        self._lets = []
        for let in block.lets:
            self._rewrite(let)
        exit = block.exit
        if isinstance(exit, Jump):
            exit.args = self._passed(exit.args, exit.blocks[0].params)
        else:
            exit.args = [self._whole(atom) for atom in exit.args]
        block.lets = self._lets

    def _rewrite(self, let: Let) -> None:
        first, field, emit = let.args[0] if let.args else None, self._field(let), self._lets.append
        parts = self._parts.get(first) if type(first) is Var else None
        if field in self._split:
            for number, part in enumerate(parts or self._parts[let.targets[0]]):
                name = f"{field}_part_{number}"
                stores = Let((), ops.store(name), (part, let.args[-1]))
                emit(stores if parts else Let((part,), ops.load(name), let.args))
        elif parts and (places := _places(let)):
            for target, place in zip(let.targets, places, strict=True):
                emit(Let((target,), ops.MOVE, (parts[place],)))
        elif callee := self._callee(let):
            passed = self._passed(let.args[1:], callee.params)
            emit(Let(let.targets, ops.call(len(passed)), (callee, *passed)))
        else:
            emit(Let(let.targets, let.op, [self._whole(atom) for atom in let.args]))
            if let.targets and let.targets[0] in self._sources:
                emit(Let(self._parts[let.targets[0]], ops.unpack(2), let.targets))


def _places(let: Let) -> tuple[int, ...]:
    """The parts that the let takes out of a pair, if that is all that it does."""
    if let.op.kind == "unpack" and let.op.detail == (2, None):
        return 0, 1
    index = let.args[-1].value if isinstance(let.args[-1], Const) else None
    return (index,) if let.op.kind == "index" and type(index) is int and index in (0, 1) else ()
