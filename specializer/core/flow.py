"""Graph algorithms over the blocks of a function, or over any nodes with successors."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from specializer.core.syntax import Atom, Block, Function, Let, Program, Return, Var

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
    seen = set(starts)
    pending = list(seen)
    while pending:
        for successor in successors(pending.pop()):
            if successor not in seen:
                seen.add(successor)
                pending.append(successor)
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
            common, *others = (source for source in sources[node] if source in parent)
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


def next_blocks(block: Block) -> list[Block]:
    return block.exit.blocks


def blocks_of(function: Function) -> list[Block]:
    entry = function.entry
    return reverse_postorder(entry, next_blocks) if entry.exit.blocks else [entry]


def lets_of(function: Function) -> Iterator[Let]:
    for block in blocks_of(function):
        yield from block.lets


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
    atoms = [*operands(blocks_of(function)), *function.defaults.values()]
    return [atom for atom in atoms if type(atom) is Function]


def drop_unreachable_functions(program: Program) -> None:
    wanted = reachable(program.functions[:1], mentioned_functions)
    program.functions = [function for function in program.functions if function in wanted]


def live_variables(blocks: Sequence[Block]) -> dict[Block, set[Var]]:
    """For each block, the variables bound before it that it or a later block reads."""
    live: dict[Block, set[Var]] = {}
    bound: dict[Block, set[Var]] = {}
    for block in blocks:
        bound[block] = {*block.params, *(target for let in block.lets for target in let.targets)}
        live[block] = {atom for atom in operands([block]) if type(atom) is Var} - bound[block]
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
    for block in blocks:
        for let in block.lets:
            let.args = [final.get(atom, atom) for atom in let.args]
        block.exit.args = [final.get(atom, atom) for atom in block.exit.args]


def tail_call(block: Block) -> Let | None:
    if isinstance(block.exit, Return) and block.lets:
        last = block.lets[-1]
        if last.op.kind == "call" and last.targets[0] is block.exit.args[0]:
            return last
    return None


def direct_callee(let: Let) -> Function | None:
    """The function that the let calls, if that is one which only known code calls."""
    callee = let.args[0] if let.op.kind == "call" else None
    return callee if type(callee) is Function and callee.signature is None else None
