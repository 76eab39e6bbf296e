"""Keep tail calls from growing the stack.

Only a cycle of tail calls can do so without bound. If its functions are all known they are fused
into one. If it leads through closures they become steps: they return their next call, and
`support.trampoline` makes it.
"""

from collections.abc import Hashable

from specializer import support
from specializer.backend.fusion import KindOf, groups
from specializer.core import operations as ops
from specializer.core.flow import (
    blocks_of,
    cycles,
    drop_unreachable_functions,
    is_plain_call,
    tail_call,
)
from specializer.core.syntax import Atom, Block, Const, Function, Let, Program, Return, Var


def _is_direct(callee: Atom) -> bool:
    return type(callee) is Function and callee.signature is None


def _call(targets: tuple[Var, ...], function: object, *args: Atom) -> Let:
    return Let(targets, ops.call(len(args)), (Const(function), *args))


def add_trampolines(program: Program, kind_of: KindOf) -> None:
    """Keep cycles of tail calls off the stack.

    A cycle of known functions becomes a loop. In any other, a function returns its tail call as a
    step, for a trampoline to make.
    """
    bodies = {function: blocks_of(function) for function in program.functions}
    lets = [let for blocks in bodies.values() for block in blocks for let in block.lets]
    fields = {name for let in lets if type(let.op) is ops.Construct for name in let.op.fields}
    fields |= {let.op.name for let in lets if type(let.op) is ops.StoreAttribute}
    methods = {
        let.targets[0]
        for let in lets
        if type(let.op) is ops.Attribute and let.op.name not in fields
    }

    def jump_of(block: Block) -> Let | None:
        """The block's tail call, if it may lead to a residual function."""
        call = tail_call(block)
        if call is None or type(call.args[0]) is Const or call.args[0] in methods:
            return None
        return call if is_plain_call(call) else None

    # A call of an unknown function leads to a node for its number of arguments.
    edges: dict[Hashable, list[Hashable]] = {}
    closures = [function for function in program.functions[1:] if function.signature]
    for function, blocks in bodies.items():
        calls = filter(None, map(jump_of, blocks))
        edges[function] = [c.args[0] if _is_direct(c.args[0]) else len(c.args) - 1 for c in calls]
        for count in edges[function]:
            if isinstance(count, int) and count not in edges:
                edges[count] = [closure for closure in closures if _accepts(closure, count)]
    steps: set[Hashable] = set()
    loops = []
    for cycle in cycles(list(edges), edges.__getitem__):
        known = [node for node in cycle if isinstance(node, Function)]
        if len(known) == len(cycle):
            loops.append(known)
        else:
            steps.update(cycle)
    if loops:
        for group in groups(program, loops):
            group.fuse(program, kind_of)
        drop_unreachable_functions(program)
    for function in program.functions if steps else ():
        for block in blocks_of(function):
            if function in steps and isinstance(block.exit, Return):
                _return_step(block, jump_of(block), steps)
            _enter_steps(block, steps)


def _accepts(closure: Function, count: int) -> bool:
    signature = closure.signature
    assert signature is not None
    least = len(set(signature.positional) - set(signature.optional))
    return least <= count and (count <= len(signature.positional) or signature.variadic is not None)


def _return_step(block: Block, call: Let | None, steps: set[Hashable]) -> None:
    step, pair = Var(""), ops.plain_display("tuple", 2)
    place, remarks = len(block.lets) - 1, call.remarks if call else ()
    if call is not None and not _is_direct(call.args[0]):
        block.lets[-1] = _call((step,), support.tail_call, *call.args)
    elif call is not None and call.args[0] in steps:
        arguments = Var("")
        block.lets[-1] = Let(
            (arguments,), ops.plain_display("tuple", len(call.args) - 1), call.args[1:]
        )
        block.lets.append(Let((step,), pair, (call.args[0], arguments)))
    else:
        block.lets.append(Let((step,), pair, (Const(None), block.exit.args[0])))
    if call is not None:
        block.lets[place].remarks = remarks
    block.exit = Return((step,), span=call.span if call else block.exit.span)


def _enter_steps(block: Block, steps: set[Hashable]) -> None:
    """Run a trampoline where a step is called, and wrap the closures whose code is a step."""
    lets: list[Let] = []

    def wrapped(atom: Atom) -> Atom:
        if type(atom) is not Function or atom not in steps or atom.signature is None:
            return atom
        lets.append(_call((Var(""),), support.Stepping, atom))
        return lets[-1].targets[0]

    for let in block.lets:
        place, remarks, let.remarks = len(lets), let.remarks, ()
        start = int(let.op == ops.CLOSURE)
        let.args = [*let.args[:start], *map(wrapped, let.args[start:])]
        if let.op == ops.CLOSURE and let.args[0] in steps:
            step = Var("")
            is_subjects = getattr(let.args[0], "origin", None)
            kind = support.SteppingFunction if is_subjects else support.Stepping
            lets += [Let((step,), let.op, let.args), _call(let.targets, kind, step)]
        elif type(let.op) is ops.Call and let.args[0] in steps:
            lets.append(_call(let.targets, support.trampoline, *let.args))
        else:
            lets.append(let)
        lets[place].remarks = remarks
        for each in lets[place:]:
            each.span = let.span
    block.exit.args = [wrapped(atom) for atom in block.exit.args]
    block.lets = lets
