"""Drop what nothing reads: lets without effects, and parameters of join points and functions."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, drop_unreachable_functions, reachable
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Program
from specializer.passes.tables import arms_for_table


def drop_dead_code(program: Program) -> None:
    bodies = {function: blocks_of(function) for function in program.functions}
    blocks = [block for body in bodies.values() for block in body]
    # Unknown code may call a function that has a signature, so those parameters must stay.
    free = {f: len(f.params) if f.signature is None else f.captured for f in program.functions[1:]}
    free = {function: count for function, count in free.items() if not function.defaults}
    needed = _needed(blocks, free, keep_lets=False)
    kept = {f: [p in needed for p in f.params[:count]] for f, count in free.items()}
    for block in blocks:
        block.lets = [let for let in block.lets if _is_needed(let, needed)]
        for let in block.lets:
            callee = _trimmable_callee(let, free)
            if callee is not None and not all(kept[callee]):
                arguments = [a for a, keep in zip(let.args[1:], kept[callee], strict=True) if keep]
                let.args = [callee, *arguments]
                if let.op.kind == "call":
                    let.op = ops.call(len(arguments))
                elif not arguments:
                    let.op = ops.MOVE
    _trim_joins(blocks, needed, {function.entry for function in bodies})
    for function, count in free.items():
        leading = [parameter for parameter in function.params[:count] if parameter in needed]
        function.entry.params = leading + function.params[count:]
        function.captured = len(leading) if function.signature else 0
    drop_unreachable_functions(program)


def drop_unread_parameters(function: Function) -> None:
    """Drop parameters of join points only."""
    blocks = blocks_of(function)
    _trim_joins(blocks, _needed(blocks, {}, keep_lets=True), {function.entry})


def _trimmable_callee(let: Let, functions: Collection[Function]) -> Function | None:
    callee = let.args[0] if let.args else None
    if type(callee) is not Function or callee not in functions:
        return None
    return callee if let.op.kind == ("call" if callee.signature is None else "closure") else None


def _is_needed(let: Let, needed: Collection[Atom | None]) -> bool:
    return not let.op.droppable or any(target in needed for target in let.targets)


def _needed(
    blocks: Sequence[Block], trimmable: Collection[Function], keep_lets: bool
) -> set[Atom | None]:
    """The atoms that effects and results depend on. None stands for those."""
    needs: defaultdict[Atom | None, list[Atom | None]] = defaultdict(list)
    for block in blocks:
        # Functions that are to share a table must keep the same parameters.
        firsts: dict[tuple[int, int], Atom] = {}
        for arm in arms_for_table(block):
            callee = _trimmable_callee(arm.lets[0], trimmable)
            for index, parameter in enumerate(callee.params if callee else ()):
                first = firsts.setdefault((len(arm.lets[0].args), index), parameter)
                needs[first].append(parameter)
                needs[parameter].append(first)
        for let in block.lets:
            callee = _trimmable_callee(let, trimmable)
            if callee is not None:
                for parameter, argument in zip(callee.params, let.args[1:], strict=False):
                    needs[parameter].append(argument)
            else:
                needs[let.targets[0] if let.op.droppable and not keep_lets else None] += let.args
        if type(block.exit) is Jump:
            for parameter, argument in zip(
                block.exit.blocks[0].params, block.exit.args, strict=True
            ):
                needs[parameter].append(argument)
        else:
            needs[None] += block.exit.args
    return reachable([None], lambda atom: needs.get(atom, ()))


def _trim_joins(
    blocks: Sequence[Block], needed: Collection[Atom | None], entries: set[Block]
) -> None:
    for block in blocks:
        if type(block.exit) is Jump:
            pairs = zip(block.exit.blocks[0].params, block.exit.args, strict=True)
            block.exit.args = [argument for parameter, argument in pairs if parameter in needed]
    for block in blocks:
        if block.params and block not in entries:
            block.params = [parameter for parameter in block.params if parameter in needed]
