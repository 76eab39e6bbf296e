"""Tidy a function: no copies, no needless parameters of join points, no jumps to jumps."""

from collections import Counter
from dataclasses import replace
from itertools import compress

from specializer.core.flow import (
    blocks_of,
    drop_unreachable_functions,
    next_blocks,
    operands,
    predecessors,
    substitute,
)
from specializer.core.operations import MOVE, Move
from specializer.core.remarks import add_remarks, either, keep_lets
from specializer.core.syntax import (
    Atom,
    Block,
    Const,
    Exit,
    Function,
    Jump,
    Let,
    Program,
    Remarks,
    Return,
    Switch,
    Var,
    atom_key,
)
from specializer.lazy import cached_property
from specializer.passes.folding import FOLDABLE, folded, known_arm


def simplify(program: Program) -> None:
    for function in program.functions:
        simplify_function(function)
    drop_unreachable_functions(program)


def join_straight_lines(program: Program) -> None:
    """Join each block to its only predecessor. Most of a fresh program's have just one."""
    for function in program.functions:
        blocks = blocks_of(function)
        arrivals = Counter([successor for block in blocks for successor in block.exit.blocks])
        renamed: dict[Atom, Atom] = {}
        rename = renamed.get
        joined = set()
        for block in blocks:
            if block in joined:
                continue
            part = block
            lets: list[Let] = []
            while True:
                for let in part.lets:
                    let.args = [*map(rename, let.args, let.args)]
                lets += part.lets
                exit = part.exit
                args = [*map(rename, exit.args, exit.args)]
                if len(exit.blocks) != 1 or arrivals[exit.blocks[0]] != 1 or part.remarks:
                    break
                part = exit.blocks[0]
                joined.add(part)
                for parameter, argument in zip(part.params, args, strict=False):
                    renamed[parameter] = argument
                    if not argument.name:
                        _named_after(argument, parameter)
            block.lets, block.exit, block.remarks, exit.args = lets, exit, part.remarks, args


def simplify_function(function: Function) -> None:
    while True:
        blocks = blocks_of(function)
        sources = predecessors(blocks, next_blocks)
        replacements = _copies(blocks) | _redundant_parameters(blocks, sources)
        substitute(blocks, replacements)
        blocks = _merge_straight_lines(blocks, sources)
        if not _shorten_exits(blocks) | _fold_constants(blocks):
            return


def _copies(blocks: list[Block]) -> dict[Atom, Atom]:
    copies: dict[Atom, Atom] = {}
    for block in blocks:
        count = len(copies)
        for let in block.lets:
            if type(let.op) is Move:
                copies[let.targets[0]] = _named_after(let.args[0], let.targets[0])
        if len(copies) > count:
            keep_lets(block, lambda let: type(let.op) is not Move)
    return copies


def _fold_constants(blocks: list[Block]) -> bool:
    changed = False
    for block in blocks:
        for let in block.lets:
            if type(let.op) in FOLDABLE and (value := folded(let.op, let.args)):
                let.op, let.args, changed = MOVE, [value], True
    return changed


def _named_after(atom: Atom, replaced: Var) -> Atom:
    if type(atom) is Var and not atom.name:
        atom.name = replaced.name
    return atom


def _redundant_parameters(
    blocks: list[Block], sources: dict[Block, list[Block]]
) -> dict[Atom, Atom]:
    """Drop the parameters that always get the same value, assuming the best of loops."""
    joins = [block for block in blocks[1:] if block.params]
    if not joins:
        return {}
    # None until something is seen to arrive; the parameter itself once two things have.
    value: dict[Atom, Atom | None] = {p: None for block in joins for p in block.params}
    arriving: list[tuple[Var, tuple[Atom, ...]]] = []
    for block in joins:
        columns = zip(*[source.exit.args for source in sources[block]], strict=True)
        arriving += zip(block.params, columns, strict=True)
    changed = True
    while changed:
        changed = False
        for parameter, column in arriving:
            new: Atom | None = None
            for argument in column:
                atom = value.get(argument, argument)
                if atom is None or atom is new or argument is parameter:
                    continue
                if new is not None and atom_key(atom) != atom_key(new):
                    new = parameter
                    break
                new = new or atom
            if new is not value[parameter]:
                value[parameter] = new
                changed = True
        arriving = [pair for pair in arriving if value[pair[0]] is not pair[0]]
    replacements: dict[Atom, Atom] = {}
    for block in joins:
        kept = [value[parameter] is parameter for parameter in block.params]
        if not all(kept):
            for parameter in block.params:
                if (atom := value[parameter]) is not parameter and atom is not None:
                    replacements[parameter] = _named_after(atom, parameter)
            keep_parameters(block, sources[block], kept)
    return replacements


def keep_parameters(block: Block, sources: list[Block], kept: list[bool]) -> None:
    block.params = [*compress(block.params, kept)]
    for source in sources:
        source.exit.args = [*compress(source.exit.args, kept)]


def _merge_straight_lines(blocks: list[Block], sources: dict[Block, list[Block]]) -> list[Block]:
    merged = set()
    for block in blocks:
        if block not in merged:
            while type(block.exit) is Jump and len(sources[target := block.exit.blocks[0]]) == 1:
                add_remarks(target, block.remarks)
                block.lets += target.lets
                block.exit, block.remarks = target.exit, target.remarks
                merged.add(target)
    return [block for block in blocks if block not in merged] if merged else blocks


class _ReadElsewhere:
    """The parameters that are read outside their own block. Most functions never ask."""

    def __init__(self, blocks: list[Block]) -> None:
        self._blocks = blocks

    @cached_property
    def atoms(self) -> set[Atom]:
        return {a for block in self._blocks for a in operands([block]) if a not in block.params}


def _shorten_exits(blocks: list[Block]) -> bool:
    changed = False
    read_elsewhere = _ReadElsewhere(blocks)
    for block in reversed(blocks):
        is_jump = type(block.exit) is Jump
        if not block.exit.blocks or (is_jump and block.exit.blocks[0].lets):
            continue
        shorter = _shorter_jump(block, read_elsewhere) if is_jump else _shorter_branch(block)
        if shorter is not None:
            block.remarks += block.exit.blocks[0].remarks if is_jump else ()
            block.exit = shorter
            changed = True
    return changed


def _shorter_jump(block: Block, read_elsewhere: _ReadElsewhere) -> Exit | None:
    """Go straight to where an empty join point leads, if that is known from here."""
    target = block.exit.blocks[0]
    onward = target.exit
    if target in onward.blocks or (type(onward) is not Jump and not _may_be_known(block, target)):
        return None
    given: dict[Atom, Atom] = dict(zip(target.params, block.exit.args, strict=True))
    args = [given.get(atom, atom) for atom in onward.args]
    if type(onward) is Return:
        return Return(args, span=onward.span)
    arm = known_arm(onward, args)
    if arm is None and (type(onward) is not Jump or _is_empty_cycle(target)):
        return None
    # Later blocks may read the parameters, which the short cut would not bind.
    if target.params and not read_elsewhere.atoms.isdisjoint(target.params):
        return None
    return Jump(args, list(onward.blocks), block.exit.span) if arm is None else Jump((), [arm])


def _may_be_known(block: Block, target: Block) -> bool:
    exit = target.exit
    return type(exit) is Return or Const in map(type, (*block.exit.args, *exit.args))


def _is_empty_cycle(block: Block) -> bool:
    seen = set()
    while type(block.exit) is Jump and not block.lets and block not in seen:
        seen.add(block)
        block = block.exit.blocks[0]
    return block in seen


def _past_empty_jumps(arms: list[Block]) -> list[Block]:
    """One empty arm stays for each destination, if there are remarks for it to hold."""
    if not any(map(_is_passage, arms)):
        return arms
    ends = []
    holders: dict[Block, Block] = {}
    for arm in arms:
        end, remarks = arm, Remarks()
        if not arm.lets and _is_passage(arm) and not _is_empty_cycle(arm):
            while _is_passage(end):
                end, remarks = end.exit.blocks[0], remarks + end.remarks
        ends.append(end)
        if remarks and end in holders:
            holders[end] = Block([], [], Jump((), [end]), either(holders[end].remarks, remarks))
        elif remarks:
            is_direct = arm.exit.blocks[0] is end
            holders[end] = arm if is_direct else Block([], [], Jump((), [end]), remarks)
    return [holders.get(end, end) for end in ends] if holders else ends


def _is_passage(block: Block) -> bool:
    return not block.lets and type(block.exit) is Jump and not block.exit.args


def _shorter_branch(block: Block) -> Exit | None:
    exit = block.exit
    if arm := known_arm(exit, exit.args):
        return Jump((), [arm])
    arms = _past_empty_jumps(exit.blocks)
    if isinstance(exit, Switch) and len(arms) == 1:
        return Jump((), arms)
    if isinstance(exit, Switch) and exit.hashed and len(set(arms)) < len(arms):
        return merged_switch(exit, arms)
    return None if arms == exit.blocks else replace(exit, blocks=arms)


def merged_switch(switch: Switch, arms: list[Block]) -> Switch:
    """The switch with other arms, of which equal ones become one."""
    cases: dict[Block, tuple[object, ...]] = {}
    for keys, arm in zip(switch.keys, arms, strict=True):
        cases[arm] = cases.get(arm, ()) + keys
    cases[arms[-1]] = cases.pop(arms[-1])
    return replace(switch, blocks=list(cases), keys=list(cases.values()))
