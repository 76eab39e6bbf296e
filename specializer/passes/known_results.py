"""Carry a result into the callers of a function that always returns the same constant.

A call that is followed by returning that constant becomes a tail call, and so perhaps a loop.
"""

from collections import defaultdict

from specializer.core.flow import blocks_of, direct_callee, substitute, tail_call
from specializer.core.syntax import Atom, Block, Const, Function, Program, Return, atom_key
from specializer.passes.simplify import simplify_function
from specializer.passes.tables import table_arms


def carry_known_results(program: Program) -> None:
    """Replace the results of calls by constants, where the callee always returns the same."""
    bodies = {function: blocks_of(function) for function in program.functions}
    results = _results(bodies)
    for function, blocks in bodies.items() if any(results.values()) else ():
        in_tables = table_arms(blocks)
        known: dict[Atom, Atom] = {
            let.targets[0]: result
            for block in blocks
            if block not in in_tables
            for let in block.lets
            if (result := results.get(direct_callee(let))) is not None
        }
        substitute(blocks, known)
        for block in blocks if known else ():
            if isinstance(block.exit, Return) and block.lets and block.lets[-1].targets:
                last = block.lets[-1].targets[0]
                if last in known and atom_key(known[last]) == atom_key(block.exit.args[0]):
                    block.exit = Return((last,), span=block.exit.span)
        if known:
            simplify_function(function)


def _results(bodies: dict[Function, list[Block]]) -> dict[Function | None, Const | None]:
    """Return each function's one result, or None if it varies. One that never returns has none."""
    found: list[tuple[Function, Const | None]] = []
    tail_callers: defaultdict[Function, list[Function]] = defaultdict(list)
    for function, blocks in bodies.items():
        for block in (block for block in blocks if isinstance(block.exit, Return)):
            call, result = tail_call(block), block.exit.args[0]
            if call and (callee := direct_callee(call)):
                tail_callers[callee].append(function)
            else:
                found.append((function, result if isinstance(result, Const) else None))
    results: dict[Function | None, Const | None] = {}
    for function, constant in found:
        if function in results:
            old = results[function]
            if old is None or (constant is not None and atom_key(old) == atom_key(constant)):
                continue
            constant = None
        results[function] = constant
        found += [(caller, constant) for caller in tail_callers[function]]
    return results
