"""Tail calls that lead back to the same function become jumps."""

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, tail_call
from specializer.core.syntax import Block, Const, Function, Jump, Let, Program, Return, Switch, Var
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


def fuse(functions: list[Function]) -> Function:
    """One function with the bodies of all, whose tail calls of each other become jumps.

    Its first parameter says where to start. The old functions are left to call it.
    """
    widest = max(functions, key=lambda function: len(function.params))
    which, *slots = (Var(name) for name in ["start", *(p.name for p in widest.params)])
    fused = Function(f"{functions[0].name}_group", Block([which, *slots]))
    fused.comment = "\n".join(filter(None, (function.comment for function in functions)))
    starts = {function: function.entry for function in functions}
    for block in [block for function in functions for block in blocks_of(function)]:
        call = tail_call(block)
        if call is not None and isinstance(call.args[0], Function) and call.args[0] in starts:
            block.lets.pop()
            block.exit = Jump(call.args[1:], [starts[call.args[0]]])
    arms = [Block(exit=Jump(slots[: len(start.params)], [start])) for start in starts.values()]
    keys = [(number,) for number in range(len(arms))]
    fused.entry.exit = Switch((which,), arms, keys=keys, among=("",) * len(arms), hashed=True)
    for number, function in enumerate(functions):
        parameters, result = [Var(parameter.name) for parameter in function.params], Var("")
        padding = [Const(None)] * (len(slots) - len(parameters))
        call = Let(
            (result,), ops.call(1 + len(slots)), [fused, Const(number), *parameters, *padding]
        )
        function.entry = Block(parameters, [call], Return((result,)))
    simplify_function(fused)
    return fused
