"""Tidy a function: no copies, no needless parameters of join points, no jumps to jumps."""

import operator

from specializer.core.flow import (
    blocks_of,
    drop_unreachable_functions,
    next_blocks,
    operands,
    predecessors,
    substitute,
)
from specializer.core.operations import MOVE
from specializer.core.syntax import (
    Atom,
    Block,
    Const,
    Exit,
    Function,
    If,
    Jump,
    Program,
    Return,
    Switch,
    Var,
    atom_key,
)

_PLAIN = (int, bool, str, float, type(None))
_OPERATORS = {
    **{"+": operator.add, "-": operator.sub, "==": operator.eq, "!=": operator.ne},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}


def simplify(program: Program) -> None:
    for function in program.functions:
        simplify_function(function)
    drop_unreachable_functions(program)


def simplify_function(function: Function) -> None:
    while True:
        blocks = blocks_of(function)
        sources = predecessors(blocks, next_blocks)
        replacements = _copies(blocks) | _redundant_parameters(blocks, sources)
        substitute(blocks, replacements)
        _merge_straight_lines(blocks, sources)
        blocks = blocks_of(function)
        if not _shorten_exits(blocks) | _fold_constants(blocks):
            return


def _copies(blocks: list[Block]) -> dict[Atom, Atom]:
    copies: dict[Atom, Atom] = {}
    for block in blocks:
        moves = [let for let in block.lets if let.op.kind == "move"]
        if moves:
            block.lets = [let for let in block.lets if let.op.kind != "move"]
            for let in moves:
                copies[let.targets[0]] = _named_after(let.args[0], let.targets[0])
    return copies


def _fold_constants(blocks: list[Block]) -> bool:
    """Unfolding brings constants together that the analysis had to take for dynamic."""
    changed = False
    for block in blocks:
        for let in block.lets:
            if let.op.kind in ("binary", "compare") and let.op.detail in _OPERATORS:
                left, right = (atom.value if type(atom) is Const else None for atom in let.args)
                if type(left) is int and type(right) is int:
                    let.args = [Const(_OPERATORS[let.op.detail](left, right))]
                    let.op, changed = MOVE, True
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
    # None until something is seen to arrive; the parameter itself once two things have.
    value: dict[Atom, Atom | None] = {p: None for block in joins for p in block.params}
    changed = bool(joins)
    while changed:
        changed = False
        for block in joins:
            columns = zip(*(source.exit.args for source in sources[block]), strict=True)
            for parameter, column in zip(block.params, columns, strict=True):
                old = value[parameter]
                if old is parameter:
                    continue
                new: Atom | None = None
                for argument in column:
                    atom = value.get(argument, argument)
                    if atom is None or atom is new or argument is parameter:
                        continue
                    if new is not None and atom_key(atom) != atom_key(new):
                        new = parameter
                        break
                    new = new or atom
                if new is not old:
                    value[parameter] = new
                    changed = True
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
    block.params = [p for p, keep in zip(block.params, kept, strict=True) if keep]
    for source in sources:
        source.exit.args = [a for a, keep in zip(source.exit.args, kept, strict=True) if keep]


def _merge_straight_lines(blocks: list[Block], sources: dict[Block, list[Block]]) -> None:
    merged = set()
    for block in blocks:
        if block not in merged:
            while type(block.exit) is Jump and len(sources[target := block.exit.blocks[0]]) == 1:
                block.lets += target.lets
                block.exit = target.exit
                merged.add(target)


def _shorten_exits(blocks: list[Block]) -> bool:
    changed = False
    read_elsewhere = {a for block in blocks for a in operands([block]) if a not in block.params}
    for block in reversed(blocks):
        is_jump = type(block.exit) is Jump
        shorter = _shorter_jump(block, read_elsewhere) if is_jump else _shorter_branch(block)
        if shorter is not None:
            block.exit = shorter
            changed = True
    return changed


def _shorter_jump(block: Block, read_elsewhere: set[Atom]) -> Exit | None:
    """Go straight to where an empty join point leads, if that is known from here."""
    target = block.exit.blocks[0]
    onward = target.exit
    if target.lets or target in onward.blocks:
        return None
    given: dict[Atom, Atom] = dict(zip(target.params, block.exit.args, strict=True))
    args = [given.get(atom, atom) for atom in onward.args]
    if type(onward) is Return:
        return Return(args)
    arm = _known_arm(onward, args[0]) if isinstance(onward, If | Switch) else None
    if arm is None and (type(onward) is not Jump or _is_empty_cycle(target)):
        return None
    # Later blocks may read the parameters, which the short cut would not bind.
    if not read_elsewhere.isdisjoint(target.params):
        return None
    return Jump(args, list(onward.blocks)) if arm is None else Jump((), [arm])


def _is_empty_cycle(block: Block) -> bool:
    seen = set()
    while type(block.exit) is Jump and not block.lets and block not in seen:
        seen.add(block)
        block = block.exit.blocks[0]
    return block in seen


def _known_arm(exit: Exit, subject: Atom) -> Block | None:
    if type(subject) is not Const or type(subject.value) not in _PLAIN:
        return None
    if not isinstance(exit, Switch):
        return exit.blocks[not subject.value]
    arms = zip(exit.keys, exit.blocks, strict=True)
    return next((arm for keys, arm in arms if subject.value in keys), exit.blocks[-1])


def _past_empty_jumps(block: Block) -> Block:
    if not _is_empty_cycle(block):
        while not block.lets and type(block.exit) is Jump and not block.exit.args:
            block = block.exit.blocks[0]
    return block


def _shorter_branch(block: Block) -> Exit | None:
    exit = block.exit
    if not exit.blocks:
        return None
    arm = _known_arm(exit, exit.args[0])
    if arm is not None:
        return Jump((), [arm])
    arms = [_past_empty_jumps(arm) for arm in exit.blocks]
    if not isinstance(exit, Switch):
        return None if arms == exit.blocks else If(exit.args, arms)
    if len(arms) == 1:
        return Jump((), arms)
    if arms == exit.blocks and (len(set(arms)) == len(arms) or not exit.hashed):
        return None
    if not exit.hashed:
        return Switch(exit.args, arms, keys=exit.keys, among=exit.among)
    return merged_switch(exit, arms)


def merged_switch(switch: Switch, arms: list[Block]) -> Switch:
    """The switch with other arms, of which equal ones become one."""
    cases: dict[Block, tuple[object, ...]] = {}
    for keys, arm in zip(switch.keys, arms, strict=True):
        cases[arm] = cases.get(arm, ()) + keys
    cases[arms[-1]] = cases.pop(arms[-1])
    return Switch(
        switch.args, list(cases), keys=list(cases.values()), among=switch.among, hashed=True
    )
