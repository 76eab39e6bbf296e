"""Tail calls that lead back to the same function become jumps."""

from specializer.core.flow import blocks_of, dispatch_of, tail_call
from specializer.core.remarks import pop_let
from specializer.core.syntax import Block, Function, Jump, Program, Var
from specializer.passes.simplify import simplify_function


def make_tail_loops(program: Program) -> None:
    for function in program.functions:
        make_tail_loop(function)


def make_tail_loop(function: Function) -> None:
    # The back end merges a switch on a tag with that of the loop.
    if function.signature is not None or dispatch_of(function):
        return
    start = function.entry
    for block in blocks_of(function):
        call = tail_call(block)
        if call is not None and call.args[0] is function:
            block.exit = Jump(pop_let(block).args[1:], [start], call.span)
            if function.entry is start:
                function.entry = Block([Var(parameter.name) for parameter in start.params])
                function.entry.exit = Jump(list(function.params), [start])
    if function.entry is not start:
        simplify_function(function)
