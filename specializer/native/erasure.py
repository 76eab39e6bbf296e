"""Remove the variables, parameters and fields whose values are known, or that nothing reads."""

from collections.abc import Hashable, Sequence

from specializer.core import operations as ops
from specializer.core.flow import operands, reachable, substitute, tail_call
from specializer.core.syntax import Atom, Block, Const, Function, Jump, Let, Var
from specializer.native.inference import Types, is_direct_call
from specializer.native.interface import CALL, NONE, Known
from specializer.native.transfers import ResultOf, Transfers

_ONLY_GIVE_A_VALUE = frozenset({"frame", "load", "attribute", "move"})


def forget_unread(types: Types) -> None:
    """Store None in the fields whose values only ever travel, so that `erase` removes them."""
    graph = Transfers(types)
    read: list[Hashable] = [atom for let in graph.other_lets for atom in let.args]
    read += [atom for block in graph.other_exits for atom in block.exit.args]
    read += map(ResultOf, types.bodies)
    needed = reachable(read, lambda node: graph.back.get(node, ()))
    for let in types.lets:
        if let.op.kind == "record":
            places = enumerate(let.args)
            let.args = [a if (let.op.detail, n) in needed else Const(None) for n, a in places]
        elif let.op.kind == "store" and (field := graph.field(let)) and field not in needed:
            let.args = [Const(None), let.args[1]]


def erase(types: Types, goal: Function) -> None:
    """`types` is out of date afterwards. The goal keeps its parameters, and tail calls remain."""
    read = {let.op.detail for let in types.lets if let.op.kind == "load"}

    def is_known(atom: Atom) -> bool:
        return isinstance(types.of(atom), Known)

    def is_needed(let: Let) -> bool:
        if let.op.kind == "store" and types.of(let.args[1]) == CALL:
            return let.op.detail in read and not isinstance(types.field(let.op.detail), Known)
        return let.op.kind not in _ONLY_GIVE_A_VALUE or not is_known(let.targets[0])

    def remaining(parameters: Sequence[Var], arguments: Sequence[Atom]) -> list[Atom]:
        return [a for p, a in zip(parameters, arguments, strict=False) if not is_known(p)]

    for blocks in types.bodies.values():
        for block in blocks:
            block.lets = list(filter(is_needed, block.lets))
            for let in block.lets:
                is_call = let.op.kind == "closure" or is_direct_call(let)
                if is_call and isinstance(callee := let.args[0], Function) and callee is not goal:
                    let.args = [callee, *remaining(callee.params, let.args[1:])]
                    let.op = let.op if let.op.kind == "closure" else ops.call(len(let.args) - 1)
            if isinstance(block.exit, Jump):
                block.exit.args = remaining(block.exit.blocks[0].params, block.exit.args)
    for function, blocks in types.bodies.items():
        _replace_known(types, blocks)
        function.captured = sum(not is_known(p) for p in function.params[: function.captured])
        for block in blocks:
            if block is not goal.entry:
                block.params = [p for p in block.params if not is_known(p)]


def _replace_known(types: Types, blocks: Sequence[Block]) -> None:
    returned = {call.targets[0] for call in map(tail_call, blocks) if call}
    values: dict[Atom, Atom] = {
        atom: Const(None if known == NONE else known)
        for atom in operands(blocks)
        if type(atom) is Var and atom not in returned and isinstance(known := types.of(atom), Known)
    }
    substitute(blocks, values)
