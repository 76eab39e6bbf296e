"""Bison's predicates `%?{ }` in the graph: a false one ends its own reading at once.

A predicate may read values, and each path down from a node has its own. So it is tested for each
path, and its rule is reduced on a copy of those that pass.
"""

from typing import Any

from general_parsers.nondeterministic.moves import is_vetoed, perform
from general_parsers.nondeterministic.plan import Plan
from general_parsers.runtime.search.branching import ActionFailed, Branching
from general_parsers.runtime.search.forest import sole_steps
from general_parsers.semantics import BEFORE_INPUT
from specializer.annotations import generalize, memoize

Node = Any
Path = tuple[tuple[Node, Node, Any], ...]  # edges from the top: a node, the one below, a forest


@memoize
def admit(
    plan: Plan,
    tops: list[Node],
    kinds: int,
    token: Any,
    tried: dict[Any, Any],
    work: list[Any],
    run: Any,
) -> bool:
    """Add to `work` the reductions whose predicates hold. Return whether there are any.

    `tried` has what earlier calls for this token have seen. Without a run, every predicate holds.
    """
    for top in tops:
        for lookaheads, rule, length, reads, depth in plan.predicates.get(top[0], ()):
            if not lookaheads & kinds or (plan.vetoes and is_vetoed(plan, top[0], rule, token)):
                continue
            is_first = (id(top), rule) not in tried
            passing, fails = generalize([]), generalize(False)
            for path in paths_down(top, depth):
                key: tuple[Any, ...] = generalize((id(top), rule))
                for _, below, forest in path:
                    key += id(below), id(forest) if type(forest) is list else None
                if (key,) not in tried:
                    tried[key,] = None
                    if run is None or holds(plan, rule, length, reads, path, run):
                        passing.append(path)
                    else:
                        fails = True
            if is_first:
                tried[id(top), rule] = not length and not fails
            if not tried[id(top), rule]:
                for path in passing:
                    work.append(reduction_on(path, rule, length))
            elif is_first:  # there is no path to leave out
                work.append((top, rule, 0, None, rule))
            elif fails:  # the reduction has been made, and an edge has turned up since
                run.put_off(rule, plan.predicate_lines[rule])
    return bool(work)


def paths_down(top: Node, depth: int) -> list[Path]:
    ends: list[tuple[Path, Node]] = generalize([((), top)])
    for _ in range(depth):
        shorter, ends = ends, generalize([])
        for path, node in shorter:
            if type(node) is tuple:
                ends.append(((*path, (node, node[2], (node,))), node[2] or node))
            else:
                for index in range(2, len(node), 2):
                    ends.append(((*path, (node, node[index], node[index + 1])), node[index]))
    return [path for path, _ in ends]


def holds(
    plan: Plan, rule: int, length: int, reads: frozenset[int], path: Path, run: Branching
) -> bool:
    """Run a predicate on a stack that has only the values that it `reads`, by their depth."""
    stack: Any = generalize((0, run.clock, None, BEFORE_INPUT))
    for depth in range(max(length, len(path)), 0, -1):
        value: Any = generalize(BEFORE_INPUT)
        if depth in reads:
            _, below, forest = path[depth - 1]
            steps = sole_steps(forest)
            if not steps or runs_code(plan, steps):
                run.put_off(rule, plan.predicate_lines[rule])
                return True
            value = perform(plan, (below[0] if below else 0, 0, None, None), steps, run)[3]
        stack = 0, run.clock, stack, value
    run.tested.setdefault(rule, True)
    try:
        perform(plan, stack, generalize([rule]), run)
    except ActionFailed:
        run.failed = False
        return False
    return True


def runs_code(plan: Plan, steps: list[Any]) -> bool:
    for step in steps:  # noqa: SIM110
        if type(step) is int and step not in plan.passing_on:
            return True
    return False


def reduction_on(path: Path, rule: int, length: int) -> tuple[Node, int, int, Any, Any]:
    """Return a reduction under way, which goes down only this path."""
    top: Node = generalize(None)
    for node, below, forest in reversed(path):
        top = node if type(node) is tuple else [node[0], None, top or below, forest]
    if not length:
        return top, rule, 0, None, rule
    return top[2], rule, length - 1, path[0][2], rule
