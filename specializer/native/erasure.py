"""Remove the variables, parameters and fields whose values are known, or that nothing reads."""

from collections.abc import Hashable, Sequence

from specializer.core import operations as ops
from specializer.core.flow import operands, reachable, substitute, tail_call
from specializer.core.syntax import Atom, Block, Const, Jump, Let, Var
from specializer.native.inference import CTypes, entered
from specializer.native.interface import CALL, NONE, KnownValue
from specializer.native.transfers import ResultOf, Transfers

_ONLY_GIVE_A_VALUE = (ops.NewFrame, ops.Load, ops.Attribute, ops.Move)


def forget_unread(types: CTypes) -> bool:
    """Store None in the fields whose values only ever travel. Return whether there are any."""
    graph = Transfers(types)
    read: list[Hashable] = [atom for let in graph.other_lets for atom in let.args]
    read += [atom for block in graph.other_exits for atom in block.exit.args]
    read += map(ResultOf, types.bodies)
    needed = reachable(read, lambda node: graph.back.get(node, ()))
    has_changed = False
    for let in types.lets:
        places: list[Hashable] = [field] if (field := graph.field(let)) and not let.targets else []
        if isinstance(let.op, ops.MakeRecord):
            places = [(let.op.tag, place) for place in range(let.op.count)]
        if not needed.issuperset(places):
            kept = [
                a if p in needed else Const(None) for a, p in zip(let.args, places, strict=False)
            ]
            let.args, has_changed = [*kept, *let.args[len(kept) :]], True
    return has_changed


def erase(types: CTypes) -> None:
    """Remove the parameters, stores and lets of values that are known.

    `types` is out of date afterwards. The goal keeps its parameters, and tail calls remain.
    """
    goal, read = types.goal, {let.op.name for let in types.lets if isinstance(let.op, ops.Load)}

    def is_known(atom: Atom) -> bool:
        return isinstance(types.of(atom), KnownValue)

    def is_needed(let: Let) -> bool:
        if isinstance(let.op, ops.Store) and types.of(let.args[1]) == CALL:
            return let.op.name in read and not isinstance(types.field(let.op.name), KnownValue)
        return not isinstance(let.op, _ONLY_GIVE_A_VALUE) or not is_known(let.targets[0])

    def remaining(parameters: Sequence[Var], arguments: Sequence[Atom]) -> list[Atom]:
        return [a for p, a in zip(parameters, arguments, strict=False) if not is_known(p)]

    for blocks in types.bodies.values():
        for block in blocks:
            block.lets = list(filter(is_needed, block.lets))
            if not types.escaping and all(let.op != ops.TRY for let in block.lets):
                _drop_overwritten_stores(types, block)
            for let in block.lets:
                if (callee := entered(let)) and callee is not goal:
                    let.args = [callee, *remaining(callee.params, let.args[1:])]
                    if isinstance(let.op, ops.Call):
                        let.op = ops.call(len(let.args) - 1)
            if isinstance(block.exit, Jump):
                block.exit.args = remaining(block.exit.blocks[0].params, block.exit.args)
    for function, blocks in types.bodies.items():
        _replace_known(types, blocks)
        function.captured = sum(not is_known(p) for p in function.params[: function.captured])
        for block in blocks:
            if block is not goal.entry:
                block.params = [p for p in block.params if not is_known(p)]


def _drop_overwritten_stores(types: CTypes, block: Block) -> None:
    """Drop the stores into `call` that a later one overwrites unread.

    Where no function escapes, only a direct call can read the fields of `call`.
    """
    overwritten: set[str] = set()
    kept = []
    for let in reversed(block.lets):
        match let.op:
            case ops.Store(name) if types.of(let.args[1]) == CALL:
                if name in overwritten:
                    continue
                overwritten.add(name)
            case ops.Load(name):
                overwritten.discard(name)
            case _ if entered(let):
                overwritten.clear()
        kept.append(let)
    block.lets = kept[::-1]


def _replace_known(types: CTypes, blocks: Sequence[Block]) -> None:
    returned = {call.targets[0] for call in map(tail_call, blocks) if call}
    values: dict[Atom, Atom] = {
        atom: Const(None if known == NONE else known)
        for atom in operands(blocks)
        if type(atom) is Var
        and atom not in returned
        and isinstance(known := types.of(atom), KnownValue)
    }
    substitute(blocks, values)
