"""Copy a program, so that a back end can rewrite it for its own target."""

from dataclasses import replace

from specializer.core.flow import blocks_of
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Program, Return


def copy_program(program: Program) -> Program:
    """Variables and constants are shared with the original."""
    functions: dict[Atom, Function] = {f: replace(f) for f in program.functions}
    rename = functions.get
    for function in functions.values():
        blocks = {b: Block(list(b.params), [], b.exit, b.remarks) for b in blocks_of(function)}
        for old, new in blocks.items():
            new.lets = [
                Let(x.targets, x.op, [*map(rename, x.args, x.args)], x.span, x.remarks)
                for x in old.lets
            ]
            exit = old.exit
            args, targets = [*map(rename, exit.args, exit.args)], [blocks[b] for b in exit.blocks]
            if type(exit) is Jump or type(exit) is Return:
                new.exit = type(exit)(args, targets, exit.span)
            else:
                new.exit = replace(exit, args=args, blocks=targets)
        function.entry = blocks[function.entry]
        function.defaults = {name: rename(a, a) for name, a in function.defaults.items()}
    return replace(program, functions=list(functions.values()), mark_types=None)
