"""Place the memoization points of a function.

A region is a set of blocks that only static control connects; it is named by its first block.
The region in which a call starts is None: its code is unfolded into the caller. A block is a
memoization point if it holds that region's dynamic test or The Trick, or if paths from several
regions meet in it. So every cycle under dynamic control passes through one. The branches of
The Trick meet again at the first block that needs nothing static of theirs.
"""

from specializer.analysis.division import Division
from specializer.core.flow import blocks_of, live_variables, next_blocks, predecessors
from specializer.core.syntax import Block, Choose, If
from specializer.frontend.definitions import Definition


def branches_dynamically(division: Division, block: Block) -> bool:
    if isinstance(block.exit, Choose):
        return not division.is_static(block.exit.args[0])
    return isinstance(block.exit, If) and division.is_dynamic(block.exit.args[0])


def place_memoization_points(division: Division, definition: Definition) -> None:
    every = blocks_of(definition.core)
    blocks = [block for block in every if block in division.reached]
    sources = predecessors(every, next_blocks)
    branching = {block for block in blocks if branches_dynamically(division, block)}
    points = {blocks[0]} if definition.is_memoized else set()
    chosen = {block.exit.blocks[0] for block in branching if isinstance(block.exit, Choose)}
    points |= {block for block in branching if isinstance(block.exit, Choose)}
    live = live_variables(every) if chosen else {}
    home = {v: b for b in blocks for v in (*b.params, *(t for let in b.lets for t in let.targets))}
    while True:
        regions: dict[Block, Block | None] = {}

        def arriving(block: Block, known: dict[Block, Block | None]) -> set[Block | None]:
            return {block if s in branching else known[s] for s in sources[block] if s in known}

        for block in blocks:
            if len(arriving(block, regions)) > 1:
                points.add(block)
            elif block not in chosen and (region := arriving(block, regions) & chosen):
                static = [v for v in (*block.params, *live[block]) if not division.is_dynamic(v)]
                if not any(home[v] is block or regions.get(home[v]) in region for v in static):
                    points.add(block)
            regions[block] = (
                block if block in points else next(iter(arriving(block, regions)), None)
            )
        loops = {block for block in blocks if len(arriving(block, regions)) > 1} - points
        if not loops:
            break
        points |= loops
    for block in branching:
        if regions[block] is None:
            regions[block] = block
            points.add(block)
    division.regions.update(regions)
    division.memoization_points -= set(blocks)
    division.memoization_points |= points
