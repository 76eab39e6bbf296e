"""Drop what nothing reads: lets without effects, and parameters of join points and functions."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from specializer.core import operations as ops
from specializer.core.flow import blocks_of, drop_unreachable_functions, lets_of, reachable
from specializer.core.remarks import keep_lets
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Program, Switch
from specializer.core.value_flow import INTEGERS, ValueFlow
from specializer.passes.simplify import keep_parameters, simplify_function
from specializer.passes.tables import arms_for_table


def drop_dead_code(program: Program) -> None:
    # Unknown code may call a function that has a signature, so those parameters must stay.
    free = {f: len(f.params) if f.signature is None else f.captured for f in program.functions[1:]}
    free = {function: count for function, count in free.items() if not function.defaults}
    _drop_with_sums(program, free)


def drop_dead_lets(program: Program) -> None:
    """Drop the lets that nothing reads, and leave the parameters of functions as they are."""
    _drop_with_sums(program, {})


def _drop_with_sums(program: Program, free: Mapping[Function, int]) -> None:
    if _drop(program, free):
        # Sums have no effect and cannot fail, if they are of integers.
        flow = ValueFlow(program)
        for let in (let for function in program.functions for let in lets_of(function)):
            if _is_sum(let) and all(flow.of(atom).kinds == INTEGERS for atom in let.args):
                let.op = ops.droppable(let.op)
        _drop(program, {})


def _is_sum(let: Let) -> bool:
    return type(let.op) is ops.Binary and let.op.symbol in ("+", "-")


def drop_unread_parameters(function: Function) -> None:
    """Drop parameters of join points only."""
    _Needs(blocks_of(function), (), keeps_lets=True).trim_joins()


def _drop(program: Program, free: Mapping[Function, int]) -> bool:
    """Drop unread lets and parameters, and return whether an unread sum is left.

    `free` says how many leading parameters of each function may go.
    """
    home = {block: function for function in program.functions for block in blocks_of(function)}
    needs = _Needs(home, free)
    needed = needs.needed
    touched = needs.trim_joins()
    for function, count in free.items():
        if needed.issuperset(function.params[:count]):
            continue
        kept = [parameter in needed for parameter in function.params[:count]]
        for let, block in needs.calls[function]:
            let.args = [function, *(a for a, keep in zip(let.args[1:], kept, strict=True) if keep)]
            if type(let.op) is ops.Call:
                let.op = ops.call(len(let.args) - 1)
            elif not any(kept) and not function.origin:
                let.op = ops.MOVE
            touched.add(block)
        leading = [parameter for parameter in function.params[:count] if parameter in needed]
        function.entry.params = leading + function.params[count:]
        function.captured = len(leading) if function.signature else 0
    dead = {let: block for let, block in needs.droppable if needed.isdisjoint(let.targets)}
    for block in set(dead.values()):
        keep_lets(block, lambda let: let not in dead)
        touched.add(block)
    changed = set(map(home.get, touched))
    for function in program.functions:
        if function in changed:
            simplify_function(function)
    if changed:
        drop_unreachable_functions(program)
    return any(_is_sum(let) and let.targets[0] not in needed for let in needs.operations)


class _Needs:
    """Finds the atoms that effects and results depend on."""

    def __init__(
        self, blocks: Iterable[Block], trimmable: Collection[Function], keeps_lets: bool = False
    ) -> None:
        """Link each variable to those it is computed from, and follow the links from the roots."""
        self.calls: defaultdict[Function, list[tuple[Let, Block]]] = defaultdict(list)
        self.droppable: list[tuple[Let, Block]] = []
        self.operations: list[Let] = []  # the binary ones that cannot be dropped
        self._jumps: defaultdict[Block, list[Block]] = defaultdict(list)
        self._trimmable = trimmable
        self._needs: defaultdict[Atom, Sequence[Atom]] = defaultdict(tuple)
        needs, roots, switches = self._needs, list[Atom](), []
        for block in blocks:
            for let in block.lets:
                op, args = let.op, let.args
                if args and args[0] in trimmable and (callee := self._callee(let)):
                    self.calls[callee].append((let, block))
                    self.droppable += [(let, block)] * op.droppable
                elif op.droppable and not keeps_lets:
                    self.droppable.append((let, block))
                    for target in let.targets:
                        needs[target] = args
                else:
                    roots += args
                    if type(op) is ops.Binary:
                        self.operations.append(let)
            if type(exit := block.exit) is not Jump:
                roots += exit.args
                if type(exit) is Switch and trimmable:
                    switches.append(block)
            elif exit.args:
                self._jumps[exit.blocks[0]].append(block)
        for join, sources in self._jumps.items():
            columns = zip(*[source.exit.args for source in sources], strict=True)
            needs.update(zip(join.params, columns, strict=True))
        for callee, calls in self.calls.items():
            columns = zip(*[let.args[1:] for let, _ in calls], strict=True)
            needs.update(zip(callee.params, columns, strict=False))
        self._link_tables(switches)
        self.needed = reachable(roots, needs.__getitem__)

    def _callee(self, let: Let) -> Function | None:
        callee = let.args[0]
        if type(callee) is not Function or callee not in self._trimmable:
            return None
        is_bound = type(let.op) is (ops.MakeClosure if callee.signature else ops.Call)
        return callee if is_bound else None

    def _link_tables(self, switches: list[Block]) -> None:
        """Make the functions that are to share a table keep the same parameters."""
        links: defaultdict[Atom, set[Atom]] = defaultdict(set)
        tables = {frozenset([arm.lets[0].args[0] for arm in arms_for_table(b)]) for b in switches}
        for table in tables:
            alike = defaultdict(list)
            for callee in table:
                if type(callee) is Function and callee in self._trimmable:
                    alike[len(callee.params)].append(callee.params)
            for first, *others in (c for found in alike.values() for c in zip(*found, strict=True)):
                links[first].update(others)
                for other in others:
                    links[other].add(first)
        self._needs |= {one: (*self._needs[one], *more) for one, more in links.items()}

    def trim_joins(self) -> set[Block]:
        """Drop the unread parameters of join points, and return the blocks that have lost some."""
        trimmed = {join for join in self._jumps if not self.needed.issuperset(join.params)}
        for join in trimmed:
            keep_parameters(join, self._jumps[join], [p in self.needed for p in join.params])
        return trimmed
