"""Closes sets over a relation: DeRemer and Pennello's procedure Digraph (1982)."""

from typing import TypeVar

Set = TypeVar("Set", int, dict[int, None])  # the bits of an int, or keys, which keep their order


def digraph(edges: list[list[int]], initial: list[Set]) -> list[Set]:
    """For each node, the union of the sets of all nodes that it reaches.

    This is Tarjan's search for strongly connected components, with a stack of its own.
    Dicts are changed in place.
    """
    sets = list(initial)
    finished = len(edges) + 1
    low = [0] * len(edges)
    open_nodes: list[int] = []
    for root in range(len(edges)):
        if low[root]:
            continue
        open_nodes.append(root)
        low[root] = 1
        path = [(root, 1, 0)]
        while path:
            node, depth, done = path.pop()
            for index in range(done, len(edges[node])):
                other = edges[node][index]
                if not low[other]:
                    open_nodes.append(other)
                    low[other] = len(open_nodes)
                    path += [(node, depth, index), (other, low[other], 0)]
                    break
                low[node] = min(low[node], low[other])
                sets[node] |= sets[other]
            else:
                if low[node] == depth:
                    while len(open_nodes) >= depth:
                        member = open_nodes.pop()
                        low[member], sets[member] = finished, sets[node]
    return sets
