"""A flow graph of Python statements, and the repairs that let Python's control flow express it."""

from __future__ import annotations

import ast
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter

from specializer.backend.origins import Origins
from specializer.backend.printing import is_remark
from specializer.backend.templates import expression
from specializer.core.flow import cycles, dominators, predecessors, reachable, reverse_postorder

_MOST_COPIED = 60  # statements, to save a join or a loop from needing a variable
_OPPOSITES: dict[type, type] = {ast.Is: ast.IsNot, ast.In: ast.NotIn}
# Opposites only for the integers and hashed keys of a switch.
_CASE_OPPOSITES: dict[type, type] = {ast.Eq: ast.NotEq, ast.Lt: ast.GtE}


@dataclass(eq=False, repr=False)
class Node:
    """Statements, then a test between two successors, a jump to one, or nothing after a return."""

    statements: list[ast.stmt] = field(default_factory=list)
    successors: list[Node] = field(default_factory=list)
    test: ast.expr | None = None
    remark: str | None = None  # set for the test of a switch
    otherwise: str = ""  # the remark for when that test fails
    label: str = ""  # the remark for any other test
    # The variable and the iterator, if all that the node does is to try for the next item.
    iteration: tuple[ast.expr, ast.expr] | None = None
    origins: Origins = ()  # of the test


following: Callable[[Node], list[Node]] = attrgetter("successors")


def length(statements: Sequence[ast.stmt]) -> int:
    return len(statements) - sum(map(is_remark, statements))


def assign(name: str, value: ast.expr) -> ast.stmt:
    return ast.Assign([expression(name)], value)


def negated(test: ast.expr, is_case: bool = False) -> ast.expr:
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        return test.operand
    if isinstance(test, ast.Compare):
        for one, other in (_OPPOSITES | _CASE_OPPOSITES if is_case else _OPPOSITES).items():
            for old, new in ((one, other), (other, one)):
                if isinstance(test.ops[0], old):
                    return ast.Compare(test.left, [new()], test.comparators)
    return ast.UnaryOp(ast.Not(), test)


def skip_empty_nodes(entry: Node) -> None:
    for node in reversed(reverse_postorder(entry, following)):
        node.successors = [
            target.successors[0]
            if not target.statements and len(target.successors) == 1
            else target
            for target in node.successors
        ]


def join_tests(entry: Node) -> None:
    """Bring back `and` and `or`: two tests in a row that have one outcome in common."""
    order = reverse_postorder(entry, following)
    sources = predecessors(order, following)
    for node in reversed(order):
        for side in (0, 1, 0) if node.test is not None and node.iteration is None else ():
            inner, common = node.successors[side], node.successors[1 - side]
            if inner.statements or inner.test is None or len(sources[inner]) != 1:
                continue
            if common in inner.successors and inner is not node and node.test is not None:
                same_side = inner.successors[1 - side] is common
                test = inner.test if same_side else negated(inner.test, inner.remark is not None)
                operator = ast.Or if side else ast.And
                parts = [
                    value
                    for part in (node.test, test)
                    for value in (
                        part.values
                        if isinstance(part, ast.BoolOp) and type(part.op) is operator
                        else [part]
                    )
                ]
                node.test, node.otherwise = ast.BoolOp(operator(), parts), ""
                node.origins += inner.origins
                node.successors[side] = inner.successors[side if same_side else 1 - side]
                sources[common].pop()


def copy_endings(entry: Node) -> None:
    """Repeat a lone `return` or `raise` rather than jump to it."""
    for node in reverse_postorder(entry, following):
        node.successors = [
            Node(list(target.statements))
            if not target.successors and length(target.statements) == 1
            else target
            for target in node.successors
        ]


def copy_joins(entry: Node, joins: Collection[Node]) -> bool:
    """Give each edge to one of `joins` a copy of the code that it dominates, if that is short."""
    order = reverse_postorder(entry, following)
    sources = predecessors(order, following)
    parent = dominators(order, sources)
    children = predecessors(order, lambda node: [] if node is entry else [parent[node]])
    touched: set[Node] = set()
    for join in (node for node in order if node in joins):
        region = reachable([join], children.__getitem__)
        outside = [source for source in sources[join] if source not in region]
        if len(outside) < 2 or _size(region) * (len(outside) - 1) > _MOST_COPIED:
            continue
        if touched.isdisjoint(region) and touched.isdisjoint(outside):
            touched |= region
            for source in outside[1:]:
                source.successors[source.successors.index(join)] = _copies(region)[join]
    return bool(touched)


def make_reducible(entry: Node, new_variable: Callable[[], str]) -> None:
    """Give every loop a single entry."""
    order = reverse_postorder(entry, following)
    rank = {node: index for index, node in enumerate(order)}
    retreating = [(n, target) for n in order for target in n.successors if rank[target] <= rank[n]]
    parent = dominators(order, predecessors(order, following)) if retreating else {}

    def dominates(target: Node, node: Node) -> bool:
        while rank[node] > rank[target]:
            node = parent[node]
        return node is target

    regions = [] if all(dominates(target, node) for node, target in retreating) else [order]
    while regions:
        for loop in cycles(regions.pop(), following):
            everything = reverse_postorder(entry, following)
            inside = set(loop)
            entered = {t for node in everything if node not in inside for t in node.successors}
            entries = [node for node in loop if node in entered]
            if len(entries) > 1 and (copies := _copy_entrances(everything, loop, entries)):
                regions.append(loop + copies)
            elif len(entries) > 1:
                _dispatch(everything, entries, new_variable())
                regions.append(loop)
            else:
                regions.append([node for node in loop if node not in entries])


def _copy_entrances(nodes: list[Node], loop: list[Node], entries: list[Node]) -> list[Node]:
    """Keep one entry, and copy the paths to it from the others, if those are short and straight."""
    inside = set(loop)

    def paths_to(head: Node) -> list[Node]:
        rest = inside - {head}
        found = reachable(rest.intersection(entries), lambda n: rest.intersection(n.successors))
        return [node for node in loop if node in found]

    options = [paths for paths in map(paths_to, entries[:8]) if not cycles(paths, following)]
    paths = min(options, key=_size, default=[])
    if _size(paths) > _MOST_COPIED:
        return []
    copies = _copies(paths)
    for node in nodes:
        if node not in inside:
            node.successors = [copies.get(target, target) for target in node.successors]
    return list(copies.values())


def _size(nodes: Iterable[Node]) -> int:
    return sum(length(node.statements) + (node.test is not None) for node in nodes)


def _copies(nodes: Iterable[Node]) -> dict[Node, Node]:
    copies = {node: replace(node, statements=[*node.statements]) for node in nodes}
    for copy in copies.values():
        copy.successors = [copies.get(node, node) for node in copy.successors]
    return copies


def flatten(entry: Node, variable: str) -> None:
    """The last resort for code that nests too deeply: one loop that chooses among short pieces."""
    order = reverse_postorder(entry, following)
    sources = predecessors(order, following)
    depth = {entry: 0}
    for node in order[1:]:
        depth[node] = (depth[sources[node][0]] + 1) % 24 if len(sources[node]) == 1 else 0
    _dispatch(order, [node for node in order[1:] if not depth[node]], variable)


def _dispatch(nodes: Sequence[Node], targets: Sequence[Node], variable: str) -> None:
    def search(first: int, last: int) -> Node:
        if last - first == 1:
            return targets[first]
        middle = (first + last) // 2
        test = ast.Compare(ast.Name(variable), [ast.Lt()], [ast.Constant(middle)])
        return Node([], [search(first, middle), search(middle, last)], test, "")

    root = search(0, len(targets))
    numbers = {target: number for number, target in enumerate(targets)}
    for node in nodes:
        node.successors = [
            Node([assign(variable, ast.Constant(numbers[target]))], [root])
            if target in numbers
            else target
            for target in node.successors
        ]
