"""Copy a program, so that a back end can rewrite it for its own target."""

from dataclasses import replace

from specializer.core.flow import blocks_of
from specializer.core.syntax import Atom, Block, Function, Let, Program


def copy_program(program: Program) -> Program:
    """Variables and constants are shared with the original."""
    functions: dict[Atom, Function] = {f: replace(f) for f in program.functions}
    for function in functions.values():
        blocks = {b: Block(list(b.params), remarks=b.remarks) for b in blocks_of(function)}
        for old, new in blocks.items():
            new.lets = [
                Let(x.targets, x.op, [functions.get(a, a) for a in x.args], x.span, x.remarks)
                for x in old.lets
            ]
            args = [functions.get(atom, atom) for atom in old.exit.args]
            new.exit = replace(old.exit, args=args, blocks=[blocks[b] for b in old.exit.blocks])
        function.entry = blocks[function.entry]
        function.defaults = {name: functions.get(a, a) for name, a in function.defaults.items()}
    return Program(list(functions.values()))
