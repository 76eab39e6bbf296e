"""A function's tail calls of itself become jumps to its start."""

from specializer.core.flow import blocks_of, tail_call
from specializer.core.syntax import Block, Function, Jump, Program, Var
from specializer.passes.simplify import simplify_function


def make_tail_loops(program: Program) -> None:
    for function in program.functions:
        make_tail_loop(function)


def make_tail_loop(function: Function) -> None:
    if function.signature is not None:
        return
    start = function.entry
    for block in blocks_of(function):
        call = tail_call(block)
        if call is not None and call.args[0] is function:
            block.lets.pop()
            block.exit = Jump(call.args[1:], [start])
            if function.entry is start:
                function.entry = Block([Var(parameter.name) for parameter in start.params])
                function.entry.exit = Jump(list(function.params), [start])
    if function.entry is not start:
        simplify_function(function)
