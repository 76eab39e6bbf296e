"""Graph algorithms over the blocks of a function, or over any nodes with successors."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import TypeVar

from specializer.core.operations import Call, Caught, MakeClosure, Move, Tag, Try
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Program, Return, Switch, Var

N = TypeVar("N")


def reverse_postorder(entry: N, successors: Callable[[N], Sequence[N]]) -> list[N]:
    """Each node comes before its successors, except along the edges that close loops."""
    order: list[N] = []
    seen = {entry}
    path = [(entry, reversed(successors(entry)))]
    while path:
        node, rest = path[-1]
        for successor in rest:
            if successor not in seen:
                seen.add(successor)
                path.append((successor, reversed(successors(successor))))
                break
        else:
            path.pop()
            order.append(node)
    order.reverse()
    return order


def reachable(starts: Iterable[N], successors: Callable[[N], Iterable[N]]) -> set[N]:
    seen = new = set(starts)
    while new := set[N]().union(*map(successors, new)) - seen:
        seen |= new
    return seen


def predecessors(nodes: Sequence[N], successors: Callable[[N], Iterable[N]]) -> dict[N, list[N]]:
    result: dict[N, list[N]] = {node: [] for node in nodes}
    for node in nodes:
        for successor in successors(node):
            result[successor].append(node)
    return result


def dominators(order: Sequence[N], sources: Mapping[N, Sequence[N]]) -> dict[N, N]:
    """Each node's immediate dominator, by the iteration of Cooper, Harvey and Kennedy."""
    rank = {node: index for index, node in enumerate(order)}
    parent = {order[0]: order[0]}
    changed = True
    while changed:
        changed = False
        for node in order[1:]:
            if len(sources[node]) == 1:
                parent[node] = sources[node][0]
                continue
            common, *others = filter(parent.__contains__, sources[node])
            for other in others:
                while other is not common:
                    if rank[other] > rank[common]:
                        other = parent[other]
                    else:
                        common = parent[common]
            if parent.get(node) is not common:
                parent[node] = common
                changed = True
    return parent


def cycles(nodes: Sequence[N], successors: Callable[[N], Iterable[N]]) -> list[list[N]]:
    """The strongly connected components within `nodes` that hold a cycle (Kosaraju)."""
    rank = {node: index for index, node in enumerate(nodes)}
    edges: dict[N | None, list[N | None]] = {
        node: [target for target in successors(node) if target in rank] for node in nodes
    }
    sources = predecessors(list(edges), edges.__getitem__)
    edges[None] = list(nodes)
    assigned: set[N | None] = {None}
    found = []

    def unassigned_sources(node: N | None) -> list[N | None]:
        return [source for source in sources[node] if source not in assigned]

    for root in reverse_postorder(None, edges.__getitem__):
        if root in assigned:
            continue
        members = reachable([root], unassigned_sources)
        assigned |= members
        if len(members) > 1 or root in edges[root]:
            found.append(sorted((m for m in members if m is not None), key=rank.__getitem__))
    return found


next_blocks: Callable[[Block], list[Block]] = attrgetter("exit.blocks")


def blocks_of(function: Function) -> list[Block]:
    """In reverse postorder. Every pass asks for this, so it has a walk of its own, and keeps it."""
    entry = function.entry
    if not entry.exit.blocks:
        return [entry]
    if function.walked:
        known, edges = function.walked
        if known[0] is entry and [block.exit.blocks for block in known] == edges:
            return known.copy()
    order: list[Block] = []
    seen = {entry}
    has_seen = seen.issuperset
    path = [(entry, reversed(entry.exit.blocks))]
    while path:
        for block in path[-1][1]:
            if block not in seen:
                seen.add(block)
                if not has_seen(block.exit.blocks):
                    path.append((block, reversed(block.exit.blocks)))
                    break
                order.append(block)
        else:
            order.append(path.pop()[0])
    order.reverse()
    function.walked = order.copy(), [block.exit.blocks.copy() for block in order]
    return order


def lets_of(function: Function) -> list[Let]:
    return [let for block in blocks_of(function) for let in block.lets]


def operands(blocks: Iterable[Block]) -> list[Atom]:
    atoms: list[Atom] = []
    for block in blocks:
        for let in block.lets:
            atoms += let.args
        atoms += block.exit.args
    return atoms


def use_counts(blocks: Iterable[Block]) -> Counter[Atom]:
    return Counter(operands(blocks))


def mentioned_functions(function: Function) -> list[Function]:
    atoms = operands(blocks_of(function))
    atoms += function.defaults.values()
    return [atom for atom in atoms if type(atom) is Function]


def drop_unreachable_functions(program: Program) -> None:
    wanted = reachable(program.functions[:1], mentioned_functions)
    program.functions = [function for function in program.functions if function in wanted]


def live_variables(blocks: Sequence[Block]) -> dict[Block, set[Var]]:
    """For each block, the variables bound before it that it or a later block reads."""
    live: dict[Block, set[Var]] = {}
    bound: dict[Block, set[Var]] = {}
    for block in blocks:
        own, read = {*block.params}, {*block.exit.args}
        for let in block.lets:
            own.update(let.targets)
            read.update(let.args)
        bound[block], live[block] = own, {atom for atom in read - own if type(atom) is Var}
    changed = True
    while changed:
        changed = False
        for block in reversed(blocks):
            size = len(live[block])
            for successor in block.exit.blocks:
                live[block] |= live[successor] - bound[block]
            changed |= len(live[block]) != size
    return live


def substitute(blocks: Iterable[Block], replacements: Mapping[Atom, Atom]) -> None:
    """Rewrite operands in place, following chains of replacements to their end."""
    if not replacements:
        return
    final: dict[Atom, Atom] = {}
    for old, new in replacements.items():
        while new in replacements:
            new = final[new] if new in final else replacements[new]
        final[old] = new
    is_untouched, rename = final.keys().isdisjoint, final.get
    for block in blocks:
        for let in block.lets:
            if not is_untouched(let.args):
                let.args = [*map(rename, let.args, let.args)]
        if not is_untouched(block.exit.args):
            block.exit.args = [*map(rename, block.exit.args, block.exit.args)]


def bindings(block: Block) -> list[tuple[Var, Atom]]:
    """Each variable that a copy, a call, a closure or a jump binds, with the atom that it gets."""
    found: list[tuple[Var, Atom]] = []
    for let in block.lets:
        kind = type(let.op)
        if kind is Move:
            found.append((let.targets[0], let.args[0]))
        elif kind is MakeClosure or (kind is Call and direct_callee(let)):
            assert type(let.args[0]) is Function
            found += zip(let.args[0].entry.params, let.args[1:], strict=False)
    if type(block.exit) is Jump:
        found += zip(block.exit.blocks[0].params, block.exit.args, strict=True)
    return found


def is_plain_call(let: Let) -> bool:
    """Whether the let is a call with positional arguments only."""
    return type(let.op) is Call and let.op.is_positional


def guarded_lets(block: Block) -> set[Let]:
    """The lets between `Try` and `Caught`. The block must not be split there."""
    guarded, is_open = set(), False
    for let in block.lets:
        is_open = type(let.op) is Try or (is_open and type(let.op) is not Caught)
        if is_open:
            guarded.add(let)
    return guarded


def tail_call(block: Block) -> Let | None:
    if type(block.exit) is Return and block.lets:
        last = block.lets[-1]
        if type(last.op) is Call and last.targets[0] is block.exit.args[0]:
            return last
    return None


def tail_callees(function: Function) -> list[Function]:
    calls = filter(None, [tail_call(b) for b in blocks_of(function) if type(b.exit) is Return])
    return [*filter(None, map(direct_callee, calls))]


def dispatch_of(function: Function) -> Switch | None:
    """The switch, if the function begins with one on the tag of its first argument."""
    lets, exit = function.entry.lets, function.entry.exit
    is_tag = len(lets) == 1 and type(lets[0].op) is Tag and lets[0].targets == tuple(exit.args)
    is_first = is_tag and lets[0].args[0] in function.params[:1]
    return exit if is_first and type(exit) is Switch else None


def direct_callee(let: Let) -> Function | None:
    """The function that the let calls, if that is one which only known code calls."""
    callee = let.args[0] if type(let.op) is Call else None
    return callee if type(callee) is Function and callee.signature is None else None
