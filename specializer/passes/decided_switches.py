"""Drop a switch whose outcome an earlier switch on the same variable has decided."""

from specializer.core.flow import blocks_of, dominators, next_blocks, predecessors
from specializer.core.syntax import Atom, Block, Jump, Program, Switch
from specializer.passes.simplify import simplify_function

Possible = dict[Atom, frozenset[object]]  # for a variable: the keys of which it is one


def drop_decided_switches(program: Program) -> None:
    for function in program.functions:
        blocks = blocks_of(function)
        subjects = [block.exit.args[0] for block in blocks if type(block.exit) is Switch]
        if len(set(subjects)) < len(subjects) and _drop_in(blocks):
            simplify_function(function)


def _drop_in(blocks: list[Block]) -> bool:
    """Turn each switch with only one possible arm into a jump. Return whether there was one."""
    sources = predecessors(blocks, next_blocks)
    parent = dominators(blocks, sources)
    possible: dict[Block, Possible] = {blocks[0]: {}}
    is_changed = False
    for block in blocks:
        known = possible[block] = possible.get(block) or possible[parent[block]]
        switch = block.exit
        if type(switch) is not Switch or not switch.hashed:
            continue
        subject, cases = switch.args[0], list(zip(switch.keys[:-1], switch.blocks, strict=False))
        if subject in known:
            arms = [arm for keys, arm in cases if not known[subject].isdisjoint(keys)]
            if known[subject].difference(*switch.keys[:-1]):
                arms.append(switch.blocks[-1])
            if len(arms) == 1:
                block.exit, is_changed = Jump((), arms), True
                continue
        for keys, arm in cases:
            if len(sources[arm]) == 1 and arm.exit.blocks:
                possible[arm] = known | {subject: frozenset(keys)}
    return is_changed
