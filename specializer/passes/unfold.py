"""Unfold the calls of functions that are called once, or whose body is one operation."""

from collections import Counter

from specializer.core import operations as ops
from specializer.core.flow import (
    blocks_of,
    direct_callee,
    drop_unreachable_functions,
    mentioned_functions,
    reverse_postorder,
)
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Program, Return, Var
from specializer.passes.simplify import simplify_function
from specializer.passes.tables import table_arms
from specializer.passes.tail_loops import make_tail_loop


def _is_trivial(function: Function) -> bool:
    body = function.entry
    calls_itself = any(function in let.args for let in body.lets)
    return isinstance(body.exit, Return) and len(body.lets) <= 1 and not calls_itself


def _callees_first(program: Program) -> list[Function]:
    return reverse_postorder(program.functions[0], mentioned_functions)[::-1]


def unfold_trivial_functions(program: Program) -> None:
    for function in _callees_first(program):
        blocks = blocks_of(function)
        in_tables = table_arms(blocks)
        changed = False
        for block in blocks:
            lets: list[Let] = []
            for let in block.lets:
                callee = direct_callee(let)
                if (
                    callee
                    and callee is not function
                    and _is_trivial(callee)
                    and block not in in_tables
                ):
                    lets += _copy_of_body(callee, let)
                    changed = True
                else:
                    lets.append(let)
            block.lets = lets
        if changed:
            simplify_function(function)
            make_tail_loop(function)
    drop_unreachable_functions(program)


def _copy_of_body(callee: Function, call: Let) -> list[Let]:
    renamed: dict[Atom, Atom] = dict(zip(callee.params, call.args[1:], strict=True))
    lets = []
    for let in callee.entry.lets:
        targets = tuple(Var(target.name) for target in let.targets)
        lets.append(Let(targets, let.op, [renamed.get(atom, atom) for atom in let.args]))
        renamed.update(zip(let.targets, targets, strict=True))
    result = callee.entry.exit.args[0]
    return [*lets, Let(call.targets, ops.MOVE, (renamed.get(result, result),))]


def unfold_single_calls(program: Program) -> None:
    # Unfolding can turn recursion into a loop, and that leaves another function with one caller.
    count = 0
    while count != len(program.functions):
        count = len(program.functions)
        mentions = Counter(f for caller in program.functions for f in mentioned_functions(caller))
        unfolded: set[Function] = set()
        # Callers come first, so that a long chain of calls is spliced in one sweep.
        for function in reversed(_callees_first(program)):
            if function not in unfolded:
                _unfold_into(function, mentions, unfolded)
        program.functions = [function for function in program.functions if function not in unfolded]


def _unfold_into(function: Function, mentions: Counter[Function], unfolded: set[Function]) -> None:
    blocks = blocks_of(function)
    in_tables = table_arms(blocks)
    count = len(unfolded)
    for block in blocks:
        for index, let in enumerate(block.lets):
            callee = direct_callee(let)
            if callee and mentions[callee] == 1 and callee is not function:
                if index == 0 and block in in_tables:
                    continue
                body = blocks_of(callee)
                in_tables |= table_arms(body)
                blocks += [*body, *_splice(block, index, body)]
                unfolded.add(callee)
                break
    if len(unfolded) > count:
        simplify_function(function)
        make_tail_loop(function)


def _splice(block: Block, index: int, body: list[Block]) -> list[Block]:
    """Replace a call by a jump to the callee's body. Gives the block that follows, if any."""
    call = block.lets[index]
    rest = Block(list(call.targets), block.lets[index + 1 :], block.exit)
    block.lets = block.lets[:index]
    block.exit = Jump(call.args[1:], [body[0]])
    if not rest.lets and isinstance(rest.exit, Return) and rest.exit.args[0] is call.targets[0]:
        return []
    for inner in body:
        if isinstance(inner.exit, Return):
            inner.exit = Jump(inner.exit.args, [rest])
    return [rest]
