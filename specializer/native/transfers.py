"""Where values travel without being looked at: the graph that tuples are split along.

Its nodes are atoms and places. A place is a field of `call`, a field of a record, or the result of
a function.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from specializer.core.syntax import Block, Function, Jump, Let, Return
from specializer.native.inference import Types, is_direct_call
from specializer.native.interface import CALL

Edge = tuple[Hashable, Hashable]


class ResultOf(NamedTuple):
    function: Function


class Transfers:
    def __init__(self, types: Types) -> None:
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
        callee = let.args[0] if is_direct_call(let) else None
        return callee if isinstance(callee, Function) and callee not in self._fixed else None

    def field(self, let: Let) -> str | None:
        """The field of `call` that is loaded or stored."""
        is_ours = let.op.kind in ("load", "store") and self._types.of(let.args[-1]) == CALL
        return str(let.op.detail) if is_ours else None

    def _of_let(self, let: Let) -> list[Edge] | None:
        kind = let.op.kind
        if callee := self.callee(let):
            passed: list[Edge] = [*zip(let.args[1:], callee.params, strict=True)]
            return [*passed, (ResultOf(callee), let.targets[0])]
        if field := self.field(let):
            return [(field, let.targets[0]) if kind == "load" else (let.args[0], field)]
        if kind == "record":
            return [(atom, (let.op.detail, place)) for place, atom in enumerate(let.args)]
        if kind == "fields":
            return [((let.op.detail, place), target) for place, target in enumerate(let.targets)]
        return [(let.args[0], let.targets[0])] if kind == "move" else None

    def _of_exit(self, function: Function, block: Block) -> list[Edge] | None:
        exit = block.exit
        if isinstance(exit, Jump):
            return [*zip(exit.args, exit.blocks[0].params, strict=True)]
        if isinstance(exit, Return) and function not in self._fixed:
            return [(exit.args[0], ResultOf(function))]
        return None
