"""Well-formedness of core programs: scopes and arities. Tests run it after every pass."""

from specializer.core.flow import blocks_of, direct_callee, live_variables, operands
from specializer.core.operations import CLOSURE
from specializer.core.printer import show_function
from specializer.core.syntax import Block, Exit, Function, If, Jump, Program, Switch, Var


class MalformedProgram(Exception):
    """A phase of the specializer is at fault."""


def check(program: Program) -> None:
    known = set(program.functions)
    for function in program.functions:
        faults = _faults(function, known)
        if faults:
            raise MalformedProgram("; ".join(faults) + " in\n" + show_function(function))


def _faults(function: Function, known: set[Function]) -> list[str]:
    """Return what is ill-formed in the function. `known` has those of the program."""
    blocks = blocks_of(function)
    # A variable that is live on entry is read on some path that does not bind it.
    faults = [f"{var.name} is out of scope" for var in live_variables(blocks)[function.entry]]
    faults += [
        f"{atom.name} is not in the program"
        for atom in operands(blocks)
        if isinstance(atom, Function) and atom not in known
    ]
    bound: set[Var] = set()
    for block in blocks:
        later = {target for let in block.lets for target in let.targets}
        binders = list(block.params)
        for let in block.lets:
            if later.intersection(let.args):
                faults.append("a variable is read before its let")
            later.difference_update(let.targets)
            binders += let.targets
            callee = let.args[0] if let.op == CLOSURE else direct_callee(let)
            if isinstance(callee, Function):
                wanted = callee.captured if let.op == CLOSURE else len(callee.params)
                if len(let.args) - 1 != wanted:
                    faults.append(f"{callee.name} gets the wrong number of arguments")
        for var in binders:
            if var in bound:
                faults.append(f"{var.name} is bound twice")
            bound.add(var)
        faults += _exit_faults(block.exit, function.entry)
    return faults


def _exit_faults(exit: Exit, entry: Block) -> list[str]:
    if type(exit) is Exit:
        return ["a block has no exit"]
    if entry in exit.blocks:
        return ["a jump leads to the entry"]
    if isinstance(exit, Jump) and len(exit.args) != len(exit.blocks[0].params):
        return ["a jump has the wrong number of arguments"]
    if isinstance(exit, If | Switch) and any(block.params for block in exit.blocks):
        return ["a branch leads to a block with parameters"]
    if isinstance(exit, Switch) and len(exit.keys) != len(exit.blocks):
        return ["a switch has not one set of keys for each block"]
    return []
