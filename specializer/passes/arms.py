"""Compare the arms of a switch. Merging functions leaves many that are the same, or nearly so."""

from collections import Counter

from specializer.core.flow import blocks_of
from specializer.core.remarks import share_remarks
from specializer.core.syntax import UNDEFINED, Atom, Block, Function, Program, Switch, Var, atom_key
from specializer.passes.simplify import merged_switch, simplify_function


def merge_equal_arms(program: Program) -> None:
    for function in program.functions:
        is_changed = False
        for block in reversed(blocks_of(function)):
            if type(switch := block.exit) is Switch and switch.hashed and not switch.is_dispatch:
                block.exit = without_equal_arms(switch)
                is_changed |= block.exit is not switch
        if is_changed:
            simplify_function(function)


def without_equal_arms(switch: Switch) -> Switch:
    # Most arms differ in how they begin.
    starts = [_start(arm) for arm in switch.blocks]
    if len(set(starts)) == len(starts):
        return switch
    first: dict[object, Block] = {}
    arms, counts = [], Counter(starts)
    for arm, start in zip(switch.blocks, starts, strict=True):
        kept = arm
        if counts[start] > 1:
            words, fixed = outline(arm)
            kept = first.setdefault((words, *map(atom_key, fixed)), arm)
        if kept is not arm:
            share_remarks(kept, arm)
        arms.append(kept)
    return merged_switch(switch, arms) if len(set(arms)) < len(arms) else switch


def _start(arm: Block) -> object:
    first = arm.lets[0].args[0] if arm.lets and arm.lets[0].args else None
    return first if type(first) is Function else (len(arm.lets), *arm.exit.blocks)


def is_fixed(atom: Atom) -> bool:
    return type(atom) is not Var and atom is not UNDEFINED


def outline(arm: Block) -> tuple[object, list[Atom]]:
    """Return the arm's code without its constants and functions, and a list of those."""
    own: dict[Atom, int] = {}
    words: list[object] = []
    atoms: list[Atom] = []
    for let in arm.lets:
        atoms += let.args
        words += let.op, len(atoms)
        for target in let.targets:
            own[target] = len(own)
    exit = arm.exit
    atoms += exit.args
    fixed = []
    for atom in atoms:
        if type(atom) is Var or atom is UNDEFINED:
            words.append(own.get(atom, atom))
        else:
            words.append(None)
            fixed.append(atom)
    if type(exit) is Switch:
        words.append(tuple(exit.keys) if exit.hashed else arm)
    return (*words, type(exit), *exit.blocks), fixed
