"""Compare the arms of a switch. Merging functions leaves many that are the same, or nearly so."""

from specializer.core.flow import blocks_of
from specializer.core.remarks import share_remarks
from specializer.core.syntax import UNDEFINED, Atom, Block, Program, Switch, Var, atom_key
from specializer.passes.simplify import merged_switch


def merge_equal_arms(program: Program) -> None:
    for function in program.functions:
        for block in reversed(blocks_of(function)):
            if type(block.exit) is Switch and block.exit.hashed and not block.exit.is_dispatch:
                block.exit = without_equal_arms(block.exit)


def without_equal_arms(switch: Switch) -> Switch:
    first: dict[object, Block] = {}
    keys = ((outline(arm), *map(atom_key, fixed_operands(arm))) for arm in switch.blocks)
    arms = list(map(first.setdefault, keys, switch.blocks))
    for kept, lost in zip(arms, switch.blocks, strict=True):
        if kept is not lost:
            share_remarks(kept, lost)
    return merged_switch(switch, arms) if len(first) < len(arms) else switch


def is_fixed(atom: Atom) -> bool:
    return type(atom) is not Var and atom is not UNDEFINED


def outline(arm: Block) -> object:
    """The arm's code, apart from its constants and the functions that it mentions."""
    own: dict[Atom, int] = {}
    words: list[object] = []
    for let in arm.lets:
        words += [let.op, *(None if is_fixed(a) else own.get(a, a) for a in let.args)]
        own.update((target, len(own)) for target in let.targets)
    words += [type(arm.exit), *(None if is_fixed(a) else own.get(a, a) for a in arm.exit.args)]
    keys = tuple(arm.exit.keys) if isinstance(arm.exit, Switch) and arm.exit.hashed else arm
    return (*words, *arm.exit.blocks, keys if isinstance(arm.exit, Switch) else None)


def fixed_operands(arm: Block) -> list[Atom]:
    atoms = [atom for let in arm.lets for atom in let.args]
    return [atom for atom in (*atoms, *arm.exit.args) if is_fixed(atom)]
