"""Where values travel without being looked at: the graph that tuples are split along.

Its nodes are atoms and places. A place is a field of `call`, a field of a record, or the result of
a function.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from specializer.core import operations as ops
from specializer.core.syntax import Block, Function, Jump, Let, Return
from specializer.native.inference import CTypes, direct_callee
from specializer.native.interface import CALL

Edge = tuple[Hashable, Hashable]


class ResultOf(NamedTuple):
    function: Function


class Transfers:
    def __init__(self, types: CTypes) -> None:
        self._types, self._fixed = types, {types.goal, *types.escaping}
        self.onward: defaultdict[Hashable, list[Hashable]] = defaultdict(list)
        self.back: defaultdict[Hashable, list[Hashable]] = defaultdict(list)
        self.other_lets: list[Let] = []
        self.other_exits: list[Block] = []
        for function, blocks in types.bodies.items():
            for block in blocks:
                for let in block.lets:
                    if not self._add(self._of_let(let)):
                        self.other_lets.append(let)
                if not self._add(self._of_exit(function, block)):
                    self.other_exits.append(block)

    def _add(self, edges: list[Edge] | None) -> bool:
        for source, target in edges or ():
            self.onward[source].append(target)
            self.back[target].append(source)
        return edges is not None

    def callee(self, let: Let) -> Function | None:
        """The function that is called, if we may change its parameters and its result."""
        callee = direct_callee(let)
        return None if callee in self._fixed else callee

    def field(self, let: Let) -> str | None:
        """The field of `call` that is loaded or stored."""
        match let.op:
            case ops.Load(name) | ops.Store(name) if self._types.of(let.args[-1]) == CALL:
                return name
        return None

    def _of_let(self, let: Let) -> list[Edge] | None:
        match let.op:
            case ops.Call() if callee := self.callee(let):
                passed: list[Edge] = [*zip(let.args[1:], callee.params, strict=True)]
                return [*passed, (ResultOf(callee), let.targets[0])]
            case ops.Load(name) if self.field(let):
                return [(name, let.targets[0])]
            case ops.Store(name) if self.field(let):
                return [(let.args[0], name)]
            case ops.MakeRecord(tag):
                return [(atom, (tag, place)) for place, atom in enumerate(let.args)]
            case ops.Fields(tag):
                return [((tag, place), target) for place, target in enumerate(let.targets)]
            case ops.Move():
                return [(let.args[0], let.targets[0])]
        return None

    def _of_exit(self, function: Function, block: Block) -> list[Edge] | None:
        exit = block.exit
        if isinstance(exit, Jump):
            return [*zip(exit.args, exit.blocks[0].params, strict=True)]
        if isinstance(exit, Return) and function not in self._fixed:
            return [(exit.args[0], ResultOf(function))]
        return None
