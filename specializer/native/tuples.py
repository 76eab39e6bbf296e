"""Keep the parts of a tuple in variables of their own, wherever it travels (arity raising).

A function returns the first part, and leaves the others in fields of `call`. A tuple that the
program writes is split only if nothing needs it whole. The pair that an intrinsic gives is always
split, and built for the uses that do.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace

from specializer.core import operations as ops
from specializer.core.flow import reachable, substitute, tail_call
from specializer.core.syntax import Atom, Block, Const, Function, Jump, Let, Return, Var
from specializer.native.inference import CTypes, unpacks
from specializer.native.interface import CALL
from specializer.native.transfers import ResultOf, Transfers

_LONGEST = 8


def split_tuples(infer: Callable[[], CTypes]) -> CTypes:
    """Replace tuples by their parts, and return the new types.

    Each round splits the outermost tuples, and so lays open those within.
    """
    while (splitter := _TupleSplitter(types := infer())).lengths:
        splitter.rewrite()
    return types


def _places(let: Let, length: int) -> Sequence[int]:
    """The parts that the let takes out of a tuple, if that is all that it does."""
    if unpacks(let, length):
        return range(length)
    index = let.args[-1].value if let.args and isinstance(let.args[-1], Const) else None
    is_part = isinstance(let.op, ops.Index) and type(index) is int and -length <= index < length
    return (index % length,) if is_part and index is not None else ()


class _TupleSplitter:
    def __init__(self, types: CTypes) -> None:
        """Find the variables, fields and results that only ever hold tuples of one length."""
        self._types, self._graph = types, Transfers(types)
        self._pairs: set[Hashable] = {
            let.targets[0]
            for let in types.lets
            if types.gives_pair(let) and not types.intrinsic(let)
        }
        written: dict[Hashable, int] = {
            let.targets[0]: len(let.args)
            for let in types.lets
            if isinstance(let.op, ops.Display)
            and let.op == ops.plain_display("tuple", len(let.args))
        }
        for atom in self._graph.onward:
            if isinstance(atom, Const) and type(atom.value) is tuple:
                written[atom] = len(atom.value)
        self.lengths: dict[Hashable, int] = {}  # of the nodes to split
        for length in sorted({*written.values(), 2} & {*range(1, _LONGEST + 1)}):
            sources = {node for node in written if written[node] == length}
            sources |= self._unreached_results(sources | (self._pairs if length == 2 else set()))
            self.lengths |= dict.fromkeys(self._splittable(sources, length), length)
        self._parts: dict[Hashable, Sequence[Atom]] = {
            node: [Var(f"{node.name or 'part'}_{place}") for place in range(length)]
            for node, length in self.lengths.items()
            if type(node) is Var
        }
        self._result_names: dict[Hashable, str] = {}
        self._lets: list[Let] = []

    def _unreached_results(self, sources: set[Hashable]) -> set[Hashable]:
        """Return the results that have no source, and flow where the `sources` do.

        A function that never returns may be said to return whatever its callers do.
        """
        onward, back = self._graph.onward, self._graph.back
        fed = reachable(sources, lambda node: onward.get(node, ()))
        feeding = reachable(fed, lambda node: back.get(node, ())) - self.lengths.keys()
        return {node for node in feeding if type(node) is ResultOf and not back.get(node)}

    def _splittable(self, written: set[Hashable], length: int) -> set[Hashable]:
        """The nodes that hold nothing but tuples of this length."""
        onward, back = self._graph.onward, self._graph.back
        while sources := written | (self._pairs if length == 2 else set()):
            fed = reachable(sources, lambda node: onward.get(node, ()))
            mixed = [node for node in fed if not fed.issuperset(back.get(node, ()))]
            split = fed - reachable(mixed, lambda node: onward.get(node, ()))
            whole = [node for node in split if not split.issuperset(onward.get(node, ()))]
            whole += split.intersection(self._needed_whole(length))
            kept = written & reachable(whole, lambda node: back.get(node, ()))
            if not kept:
                return split
            written -= kept
        return set()

    def _needed_whole(self, length: int) -> Iterable[Atom]:
        for let in self._graph.other_lets:
            yield from () if _places(let, length) else let.args
        for block in self._graph.other_exits:
            yield from block.exit.args

    def rewrite(self) -> None:
        for function, blocks in self._types.bodies.items():
            for block in blocks:
                self._rewrite_block(function, block)
        blocks = [block for body in self._types.bodies.values() for block in body]
        for block in blocks:
            block.params = self._variables(block.params)
        moves = [let for block in blocks for let in block.lets if let.op == ops.MOVE]
        substitute(blocks, {let.targets[0]: let.args[0] for let in moves})
        for block in blocks:
            block.lets = [let for let in block.lets if let.op != ops.MOVE]

    def _parts_of(self, atom: Atom) -> Sequence[Atom]:
        return [*map(Const, atom.value)] if isinstance(atom, Const) else self._parts[atom]

    def _variables(self, wholes: Sequence[Var]) -> list[Var]:
        parts = (part for whole in wholes for part in self._parts.get(whole, (whole,)))
        return [part for part in parts if isinstance(part, Var)]

    def _whole(self, atom: Atom) -> Atom:
        if type(atom) is not Var or atom not in self._parts:
            return atom
        parts = self._parts[atom]
        self._lets.append(Let((Var(atom.name),), ops.plain_display("tuple", len(parts)), parts))
        return self._lets[-1].targets[0]

    def _passed(self, arguments: Sequence[Atom], nodes: Sequence[Hashable]) -> list[Atom]:
        passed: list[Atom] = []
        for atom, node in zip(arguments, nodes, strict=True):
            passed += self._parts_of(atom) if node in self.lengths else [self._whole(atom)]
        return passed

    def _result_fields(self, function: Function) -> list[str]:
        """Return the fields of `call` for the later parts of a function's result.

        Functions that hand a result on share its fields, so tail calls stay what they are.
        """
        node: Hashable = ResultOf(function)
        graph = self._graph
        if node not in self._result_names:
            near = lambda n: self.lengths.keys() & [*graph.onward[n], *graph.back[n]]  # noqa: E731
            name = f"{function.name}_result"
            while name in self._result_names.values() or f"{name}_1" in graph.back:
                name += "_"
            self._result_names |= dict.fromkeys(reachable([node], near), name)
        return [f"{self._result_names[node]}_{place}" for place in range(1, self.lengths[node])]

    def _rewrite_block(self, function: Function, block: Block) -> None:
        self._lets = []
        exit, call = block.exit, tail_call(block)
        callee = call and self._graph.callee(call)
        returns_parts = isinstance(exit, Return) and ResultOf(function) in self.lengths
        for let in block.lets:
            self._rewrite_let(let, hands_on=returns_parts and bool(callee) and let is call)
        if isinstance(exit, Jump):
            exit.args = self._passed(exit.args, exit.blocks[0].params)
        elif returns_parts:
            first, *others = self._parts_of(exit.args[0])
            for name, part in zip(
                () if callee else self._result_fields(function), others, strict=False
            ):
                self._lets.append(Let((), ops.Store(name), (part, Const(CALL))))
            exit.args = [first]
        else:
            exit.args = [self._whole(atom) for atom in exit.args]
        block.lets = self._lets

    def _rewrite_let(self, let: Let, hands_on: bool) -> None:
        """Append `let`, with the parts of each split tuple in the place of that tuple."""
        emit, is_split = self._lets.append, bool(let.targets) and let.targets[0] in self._parts
        first = let.args[0] if let.args else None
        match let.op:
            case ops.Call() if callee := self._graph.callee(let):
                passed = self._passed(let.args[1:], callee.params)
                result, *others = self._variables(let.targets)
                emit(Let((result,), ops.call(len(passed)), (callee, *passed)))
                if others and not hands_on:
                    for name, part in zip(self._result_fields(callee), others, strict=True):
                        emit(Let((part,), ops.Load(name), (Const(CALL),)))
            case ops.Store(name) if self._graph.field(let) in self.lengths:
                for place, atom in enumerate(self._parts_of(let.args[0])):
                    emit(Let((), ops.Store(f"{name}_part_{place}"), (atom, let.args[-1])))
            case ops.Load(name) if is_split:
                for place, part in enumerate(self._variables(let.targets)):
                    emit(Let((part,), ops.Load(f"{name}_part_{place}"), let.args))
            case ops.MakeRecord(tag, count) as op:
                passed = self._passed(let.args, [(tag, place) for place in range(count)])
                emit(Let(let.targets, replace(op, count=len(passed)), passed))
            case ops.Fields():
                emit(replace(let, targets=tuple(self._variables(let.targets))))
            case ops.Move() if is_split:
                self._move(let.targets, self._parts_of(let.args[0]))
            case ops.Display() if is_split:
                self._move(let.targets, [*map(self._whole, let.args)])
            case _ if first in self._parts and (places := _places(let, self.lengths[first])):
                self._move(let.targets, [self._parts[first][place] for place in places])
            case _:
                emit(replace(let, args=[self._whole(atom) for atom in let.args]))
                if is_split:  # the pair that an intrinsic gives
                    emit(Let(tuple(self._variables(let.targets)), ops.Unpack(2), let.targets))

    def _move(self, targets: Sequence[Var], parts: Sequence[Atom]) -> None:
        for target, part in zip(self._variables(targets), parts, strict=True):
            self._lets.append(Let((target,), ops.MOVE, (part,)))
