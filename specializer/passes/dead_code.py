"""Drop what nothing reads: lets without effects, and parameters of join points and functions."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, drop_unreachable_functions, lets_of, reachable
from specializer.core.remarks import keep_lets
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Program
from specializer.core.value_flow import INTEGERS, ValueFlow
from specializer.passes.tables import arms_for_table


def drop_dead_code(program: Program) -> None:
    # Unknown code may call a function that has a signature, so those parameters must stay.
    free = {f: len(f.params) if f.signature is None else f.captured for f in program.functions[1:]}
    free = {function: count for function, count in free.items() if not function.defaults}
    _drop_with_sums(program, free)


def drop_dead_lets(program: Program) -> None:
    """Leave the parameters of functions as they are."""
    _drop_with_sums(program, {})


def _drop_with_sums(program: Program, free: Mapping[Function, int]) -> None:
    if any(map(_is_sum, _drop(program, free))):
        # Sums have no effect and cannot fail, if they are of integers.
        flow = ValueFlow(program)
        for let in (let for function in program.functions for let in lets_of(function)):
            if _is_sum(let) and all(flow.of(atom).kinds == INTEGERS for atom in let.args):
                let.op = ops.droppable(let.op)
        _drop(program, {})


def _is_sum(let: Let) -> bool:
    return type(let.op) is ops.Binary and let.op.symbol in ("+", "-")


def drop_unread_parameters(function: Function) -> None:
    """Drop parameters of join points only."""
    blocks = blocks_of(function)
    _trim_joins(blocks, _needed(blocks, {}, keeps_lets=True), {function.entry})


def _drop(program: Program, free: Mapping[Function, int]) -> list[Let]:
    """`free` says how many leading parameters may go. Gives the lets that stay, though unread."""
    blocks = [block for function in program.functions for block in blocks_of(function)]
    needed = _needed(blocks, free)
    unread = []
    kept = {f: [p in needed for p in f.params[:count]] for f, count in free.items()}
    for block in blocks:
        if idle := [let for let in block.lets if needed.isdisjoint(let.targets)]:
            unread += [let for let in idle if not let.op.droppable]
            keep_lets(block, lambda let: not let.op.droppable or not needed.isdisjoint(let.targets))
        for let in block.lets if free else ():
            callee = _trimmable_callee(let, free)
            if callee is not None and not all(kept[callee]):
                arguments = [a for a, keep in zip(let.args[1:], kept[callee], strict=True) if keep]
                let.args = [callee, *arguments]
                if type(let.op) is ops.Call:
                    let.op = ops.call(len(arguments))
                elif not arguments:
                    let.op = ops.MOVE
    _trim_joins(blocks, needed, {function.entry for function in program.functions})
    for function, count in free.items():
        leading = [parameter for parameter in function.params[:count] if parameter in needed]
        function.entry.params = leading + function.params[count:]
        function.captured = len(leading) if function.signature else 0
    drop_unreachable_functions(program)
    return unread


def _trimmable_callee(let: Let, functions: Collection[Function]) -> Function | None:
    callee = let.args[0] if let.args else None
    if type(callee) is not Function or callee not in functions:
        return None
    return callee if type(let.op) is (ops.MakeClosure if callee.signature else ops.Call) else None


def _needed(
    blocks: Sequence[Block], trimmable: Collection[Function], keeps_lets: bool = False
) -> set[Atom | None]:
    """The atoms that effects and results depend on. None stands for those."""
    needs: defaultdict[Atom | None, list[Atom | None]] = defaultdict(list)
    for block in blocks:
        # Functions that are to share a table must keep the same parameters.
        firsts: dict[tuple[int, int], Atom] = {}
        for arm in arms_for_table(block) if trimmable else ():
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
                for target in let.targets if let.op.droppable and not keeps_lets else (None,):
                    needs[target] += let.args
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
