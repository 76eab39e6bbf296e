"""Unfold the calls of functions that are called once, or whose body is one operation."""

from collections import Counter

from specializer.core import operations as ops
from specializer.core.flow import (
    blocks_of,
    cycles,
    direct_callee,
    dispatch_of,
    drop_unreachable_functions,
    guarded_lets,
    lets_of,
    mentioned_functions,
    next_blocks,
    reverse_postorder,
    tail_callees,
)
from specializer.core.remarks import add_remarks, one_line
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Program, Return, Var
from specializer.passes.simplify import simplify_function
from specializer.passes.tables import table_arms
from specializer.passes.tail_loops import make_tail_loop

# Each call that is nested keeps its caller's variables alive, and naming those takes square time.
_DEEPEST_NESTING = 600  # in blocks of the calls that are nested
_BLOCKS_FOR_A_CALL = 24


def _is_trivial(function: Function) -> bool:
    body = function.entry
    is_short = type(body.exit) is Return and len(body.lets) <= 1
    return is_short and not any(function in let.args for let in body.lets)


def _callees_first(program: Program) -> list[Function]:
    return reverse_postorder(program.functions[0], mentioned_functions)[::-1]


def unfold_trivial_functions(program: Program) -> None:
    """Replace each call of a function with at most one operation by that operation."""
    if not any(map(_is_trivial, program.functions[1:])):
        return
    for function in _callees_first(program):
        blocks = blocks_of(function)
        if not any(map(_is_trivial, {*filter(None, map(direct_callee, lets_of(function)))})):
            continue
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
        args = [renamed.get(atom, atom) for atom in let.args]
        lets.append(Let(targets, let.op, args, let.span, let.remarks))
        renamed.update(zip(let.targets, targets, strict=True))
    result = callee.entry.exit.args[0]
    lets.append(Let(call.targets, ops.MOVE, (renamed.get(result, result),), call.span))
    lets[-1].remarks = callee.entry.remarks
    lets[0].remarks = call.remarks + one_line(callee.comment) + lets[0].remarks
    return lets


def unfold_single_calls(program: Program, into_dispatch: bool = True) -> None:
    """Put the body of each function that is mentioned once in the place of its call."""
    # Unfolding can turn recursion into a loop, and that leaves another function with one caller.
    mentioned = {function: mentioned_functions(function) for function in program.functions}
    too_deep: set[Function] = set()
    while True:
        mentions = Counter([callee for f in program.functions for callee in mentioned[f]])
        single = {function for function, times in mentions.items() if times == 1} - too_deep
        single -= _loops_in_loops(program, single)
        unfolded: set[Function] = set()
        # Callers come first, so that a long chain of calls is spliced in one sweep.
        for function in reverse_postorder(program.functions[0], mentioned.__getitem__):
            if function in unfolded or single.isdisjoint(mentioned[function]):
                continue
            if into_dispatch or not dispatch_of(function):
                count = len(unfolded)
                too_deep |= _unfold_into(function, single, unfolded)
                if len(unfolded) > count:
                    simplify_function(function)
                    make_tail_loop(function)
                    mentioned[function] = mentioned_functions(function)
        if not unfolded:
            return
        program.functions = [function for function in program.functions if function not in unfolded]


def _loops_in_loops(program: Program, candidates: set[Function]) -> set[Function]:
    """Return the candidates that would be a loop in a loop. Python cannot leave two at once."""
    return {
        function
        for cycle in (cycles(program.functions, tail_callees) if candidates else ())
        for function in candidates.intersection(cycle)
        if dispatch_of(function) or cycles(blocks_of(function), next_blocks)
    }


def _unfold_into(
    function: Function, single: set[Function], unfolded: set[Function]
) -> set[Function]:
    """Unfold the calls of `single` functions in `function`, and add those to `unfolded`.

    Return the functions that would be nested too deeply.
    """
    blocks = blocks_of(function)
    in_tables = table_arms(blocks)
    comments = dict.fromkeys(blocks, function.comment)
    depths, too_deep = dict.fromkeys(blocks, 0), set()
    for block in blocks:
        for index, let in enumerate(block.lets):
            callee = direct_callee(let) if let.args and let.args[0] in single else None
            if callee and callee is not function:
                if (index == 0 and block in in_tables) or let in guarded_lets(block):
                    continue
                if (depth := depths[block]) >= _DEEPEST_NESTING:
                    too_deep.add(callee)
                    continue
                body, around = blocks_of(callee), comments[block]
                in_tables |= table_arms(body)
                rest = splice(
                    block, index, body, "" if callee.comment == around else callee.comment
                )
                comments |= dict.fromkeys(body, callee.comment) | dict.fromkeys(rest, around)
                inner = depth + (len(body) + _BLOCKS_FOR_A_CALL) * bool(rest)
                depths |= dict.fromkeys(body, inner) | dict.fromkeys(rest, depth)
                blocks += [*body, *rest]
                unfolded.add(callee)
                break
    return too_deep


def splice(block: Block, index: int, body: list[Block], comment: str) -> list[Block]:
    """Replace a call by a jump to the callee's body. Return the block that follows, if any."""
    call = block.lets[index]
    rest = Block(list(call.targets), block.lets[index + 1 :], block.exit, block.remarks)
    block.lets, block.remarks = block.lets[:index], call.remarks
    add_remarks(body[0], one_line(comment))
    block.exit = Jump(call.args[1:], [body[0]], call.span)
    if not rest.lets and isinstance(rest.exit, Return) and rest.exit.args[0] is call.targets[0]:
        return []
    for inner in body:
        if isinstance(inner.exit, Return):
            inner.exit = Jump(inner.exit.args, [rest], inner.exit.span)
    return [rest]
