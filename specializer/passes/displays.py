"""Turn `d = {}`, `d['a'] = x` and `d['b'] = y` into one display, if nothing sees `d` in between."""

from specializer.core import operations as ops
from specializer.core.flow import blocks_of
from specializer.core.syntax import Block, Const, Let, Program


def fill_dict_displays(program: Program) -> None:
    for block in (block for function in program.functions for block in blocks_of(function)):
        for let in [let for let in block.lets if type(let.op) is ops.Dictionary and not let.args]:
            _fill(block, let)


def _fill(block: Block, empty: Let) -> None:
    stores: list[Let] = []
    for let in block.lets[block.lets.index(empty) + 1 :]:
        if type(let.op) is ops.Try:
            break
        if empty.targets[0] in let.args:
            if let.op != ops.STORE_INDEX or let.args[0] is empty.targets[0]:
                break
            if not isinstance(key := let.args[2], Const) or type(key.value) is not str:
                break
            stores.append(let)
    if stores and not any(let.remarks for let in (empty, *stores)):
        last = stores[-1]
        last.args = [atom for let in stores for atom in (let.args[2], let.args[0])]
        last.targets, last.op = empty.targets, ops.dictionary([False] * len(stores))
        block.lets = [let for let in block.lets if let is not empty and let not in stores[:-1]]
