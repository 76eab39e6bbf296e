"""Label the integer constants that may reach a switch which has names for its keys."""

from collections.abc import Sequence

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, direct_callee
from specializer.core.syntax import Atom, Const, Jump, Let, Program, Return, Switch
from specializer.core.value_flow import INTEGERS, ValueFlow, Values

_MOST_BLOCKS = 5_000


def label_integers(program: Program) -> None:
    """Give each integer constant the name that a switch which it may reach has for it."""
    if program.is_terse:
        return
    bodies = {function: blocks_of(function) for function in program.functions}
    switches = [
        exit
        for blocks in bodies.values()
        for block in blocks
        if type(exit := block.exit) is Switch and any(exit.among or ()) and not exit.is_dispatch
    ]
    # This is for the reader, who will not go through a program of this size.
    if not switches or sum(map(len, bodies.values())) > _MOST_BLOCKS:
        return
    flow = ValueFlow(program)
    names: dict[Values, Sequence[str] | None] = {}
    for switch in switches:
        subject = flow.of(switch.args[0])
        if subject.kinds & INTEGERS:
            known = names.setdefault(subject, switch.among)
            names[subject] = known if known is switch.among or known == switch.among else None

    def labelled(atoms: Sequence[Atom], places: Sequence[Values | None]) -> list[Atom]:
        result = list(atoms)
        for index, (atom, place) in enumerate(zip(atoms, places, strict=False)):
            among = names.get(place) if place else None
            value = getattr(atom, "value", None)
            if among and type(value) is int and 0 <= value < len(among):
                result[index] = Const(value, label=among[value])
        return result

    for function, blocks in bodies.items() if names else ():
        for block in blocks:
            for let in block.lets:
                if any(type(getattr(atom, "value", None)) is int for atom in let.args):
                    let.args = labelled(let.args, _places(let, flow))
            if type(block.exit) is Jump:
                places = [*map(flow.of, block.exit.blocks[0].params)]
                block.exit.args = labelled(block.exit.args, places)
            elif type(block.exit) is Return:
                block.exit.args = labelled(block.exit.args, [flow.result_of(function)])


def _places(let: Let, flow: ValueFlow) -> Sequence[Values | None]:
    """The class that each argument goes into, or is compared with."""
    match let.op:
        case ops.Call() if callee := direct_callee(let):
            return [None, *map(flow.of, callee.params)]
        case ops.Call(is_positional=True) if type(let.args[0]) is not Const:
            return [None, *flow.of(let.args[0]).parts]
        case ops.Display("tuple"):
            return flow.of(let.targets[0]).parts
        case ops.Compare("==" | "!="):
            return [None, flow.of(let.args[0])]
    return ()
