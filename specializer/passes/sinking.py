"""Make a record, or take it apart, as late as may be, so that other paths are spared it."""

from collections import defaultdict
from functools import partial
from operator import is_not

from specializer.core import operations as ops
from specializer.core.flow import (
    blocks_of,
    cycles,
    dominators,
    guarded_lets,
    next_blocks,
    operands,
    predecessors,
)
from specializer.core.remarks import keep_lets
from specializer.core.syntax import Atom, Block, Let, Program


def sink_records(program: Program) -> None:
    for function in program.functions:
        blocks = blocks_of(function)
        movable = [
            (let, block)
            for block in blocks
            for let in block.lets
            if type(let.op) is ops.Fields or (type(let.op) is ops.MakeRecord and block.exit.blocks)
        ]
        if movable and not any(map(guarded_lets, blocks)):
            _sink(blocks, movable)


def _sink(blocks: list[Block], movable: list[tuple[Let, Block]]) -> None:
    """Move each let down to the last block that dominates its readers, but not into a loop."""
    parent = dominators(blocks, predecessors(blocks, next_blocks))
    rank = {block: index for index, block in enumerate(blocks)}
    in_loops = {block for cycle in cycles(blocks, next_blocks) for block in cycle}
    readers: defaultdict[Atom, list[Block]] = defaultdict(list)
    for block in blocks:
        for atom in operands([block]):
            readers[atom].append(block)
    # Later lets go first, since they may be what holds an earlier one back.
    for let, home in reversed(movable):
        place, *others = [block for target in let.targets for block in readers[target]] or [home]
        for other in others:
            while other is not place:
                if rank[other] > rank[place]:
                    other = parent[other]
                else:
                    place = parent[place]
        while place is not home and place in in_loops:
            place = parent[place]
        keep_lets(home, partial(is_not, let))
        reads = [not set(let.targets).isdisjoint(other.args) for other in place.lets]
        place.lets.insert([*reads, True].index(True), Let(let.targets, let.op, let.args, let.span))
        for atom in let.args:
            readers[atom].remove(home)
            readers[atom].append(place)
