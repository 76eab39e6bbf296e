"""Straighten a loop that cannot go round twice, because each round ends by failing its test."""

from specializer.core.flow import (
    blocks_of,
    dominators,
    next_blocks,
    operands,
    predecessors,
    reachable,
    substitute,
)
from specializer.core.syntax import Atom, Block, Exit, Function, Jump, Program, Var
from specializer.passes.folding import folded, known_arm
from specializer.passes.simplify import simplify_function


def straighten_short_loops(program: Program) -> None:
    for function in program.functions:
        while _straighten_one(function):
            simplify_function(function)


def _straighten_one(function: Function) -> bool:
    blocks = blocks_of(function)
    rank = {block: index for index, block in enumerate(blocks)}
    latches: dict[Block, list[Block]] = {}
    for block in blocks:
        if type(block.exit) is Jump and rank[head := block.exit.blocks[0]] <= rank[block]:
            latches.setdefault(head, []).append(block)
    for head, ends in latches.items():
        first, *others = (_outcome(head, end.exit) for end in ends)
        if first and all(arm is first for arm in others) and _leave(blocks, head, ends, first):
            return True
    return False


def _outcome(head: Block, jump: Exit) -> Block | None:
    """Where the head leads when it is reached by this jump, if constants decide that."""
    known: dict[Atom, Atom] = dict(zip(head.params, jump.args, strict=True))
    for let in head.lets:
        value = folded(let.op, [known.get(atom, atom) for atom in let.args])
        if value is None:
            return None
        known[let.targets[0]] = value
    return known_arm(head.exit, [known.get(atom, atom) for atom in head.exit.args])


def _leave(blocks: list[Block], head: Block, ends: list[Block], arm: Block) -> bool:
    """Send the ends of the rounds to `arm`, with what it would have read from the head."""
    sources = predecessors(blocks, next_blocks)
    parent = dominators(blocks, sources)
    owned = {arm}
    for block in blocks[1:]:
        if parent[block] in owned:
            owned.add(block)
    later = reachable([arm], lambda block: [b for b in block.exit.blocks if b is not head])
    tests = [target for let in head.lets for target in let.targets]
    if (
        sources[arm] != [head]
        or not later.isdisjoint(ends)
        or not set(operands(later)).isdisjoint(tests)
        or not set(operands(later - owned)).isdisjoint(head.params)
    ):
        return False
    arm.params = [Var(parameter.name) for parameter in head.params]
    substitute(owned, dict(zip(head.params, arm.params, strict=True)))
    edge = Block(exit=Jump(list(head.params), [arm]))
    head.exit.blocks = [edge if block is arm else block for block in head.exit.blocks]
    for end in ends:
        end.exit = Jump(end.exit.args, [arm], end.exit.span)
    return True
