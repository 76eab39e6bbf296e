"""Follows all stacks at once, merged into a graph, from a conflict until one stack is left.

Tomita, "Efficient parsing for natural language" (1986). A reduction goes down the graph one edge at
a time, and those that meet go on as one, as in Scott, Johnstone and Economopoulos, "BRNGLR" (2007).
That keeps the time cubic. An edge that turns up late is offered to the reductions that have passed
its node, which is all that empty rules, hidden left recursion and cycles need.

A node is a list `[state, level, below, forest, below, forest, ...]`, or an entry of the plain stack
under the graph. No action runs here: each edge has the forest of its symbol.
"""

from typing import Any

from general_parsers.nondeterministic.dynamic_lexer import tokens_at
from general_parsers.nondeterministic.moves import is_vetoed, shift_target
from general_parsers.nondeterministic.plan import Plan
from general_parsers.nondeterministic.predicates import admit
from general_parsers.nondeterministic.recovery import recover
from general_parsers.nondeterministic.tables import SHIFTING
from general_parsers.runtime.run import Rejected
from general_parsers.runtime.search.branching import Branching
from general_parsers.runtime.search.policy import GlrStack
from general_parsers.runtime.search.preference import CROWDED
from general_parsers.theory.grammar import END
from specializer.annotations import generalize, memoize

Node = Any
Lookaheads = list[tuple[list[Node], list[Any]]]  # some tops, and the tokens that they see next
NEW_STEPS = 4  # what a reduction from the work list counts for `max_work`
WIDE = 20  # the length of a node with many edges


@memoize
def split(
    plan: Plan, stack: GlrStack, token: Any, shifted: GlrStack, run: Branching
) -> tuple[GlrStack, Any]:
    """Return the stack that is left, and its lookahead if that has been read."""
    lookaheads = generalize([([stack], run.start_split(stack, token, shifted))])
    # Tokens may differ in length, so the nodes that they lead to wait here, by offset and state.
    waiting: dict[int, dict[int, Node]] = {}
    accepted: list[Any] = []
    forked: dict[int, Node] = {}
    while True:
        for heads, tokens in lookaheads:
            kinds = 0
            for token in tokens:
                kinds |= 1 << token[0]
            if plan.predicates:
                run.ahead = token
            tops, steps = reduce_all(plan, heads, kinds, token, run.eager, run)
            if plan.observer:
                plan.observer.level(plan, tops, len(heads), tokens)
            if plan.dynamic is not None:
                steps += NEW_STEPS * len(tokens)
            if steps > run.max_work:
                run.spend(steps, tops)
            for token in tokens:
                if token[0] != END:
                    shift_all(plan, tops, token, waiting, run)
                    continue
                for top in tops:
                    if top[0] == plan.size:
                        accepted.append(top)
        if accepted and not waiting:
            if plan.observer:
                plan.observer.join(accepted[0])
            return run.take_parses(accepted), None
        if not waiting:
            if plan.is_steered:
                run.ahead = token
            return give_up(plan, lookaheads[-1][0], token, run)
        offset = min(waiting)
        run.clock += 1
        heads = list(waiting.pop(offset).values())
        is_alone = len(heads) == 1 and not waiting and not accepted and run.lattice.reach < offset
        if is_alone and is_linear(heads[0], forked):
            run.lattice.go_on_at(offset)
            if plan.is_steered:
                run.ahead = None
            if plan.observer:
                plan.observer.join(heads[0])
            return run.settle(heads[0], offset), None
        lookaheads = look_ahead(plan, heads, offset, run)


def look_ahead(plan: Plan, heads: list[Node], offset: int, run: Branching) -> Lookaheads:
    if plan.dynamic is not None and run.lattice.scans:
        wanted = generalize(0)
        for head in heads:
            wanted |= plan.acceptable[head[0]]
        tokens, reach = tokens_at(plan.dynamic, wanted, offset, run.lattice)
        run.lattice.note_reach(heads, offset, reach)
        run.lattice.offered[offset] = tokens
        return [(heads, tokens)]
    return run.lattice.lookaheads(heads, offset, plan.contexts)


@memoize
def reduce_all(
    plan: Plan, heads: list[Node], kinds: int, token: Any, eager: bool, run: Any
) -> tuple[list[Node], int]:
    """Make every reduction that one of `kinds` allows.

    Return `heads` with the nodes so made, and the number of steps that it took.
    """
    level: dict[int, Node] = {}  # those nodes, by state; only they can get further edges
    # Where reductions meet, by node: the forest of a symbol's edge to it (but for a first edge),
    # or, for a rule with so much left to pop, the forest of what has been popped.
    met: dict[Any, dict[int, Any]] = {}
    passers: dict[int, list[tuple[int, int, Any]]] = {}
    tried: dict[Any, Any] = {}
    # A reduction under way: its node, its rule, how much is left to pop, and a pair of forests.
    work: list[tuple[Node, int, int, Any, Any]] = []
    steps = generalize(0)
    for node in heads:
        for lookaheads, rule, length in plan.options[node[0]]:
            if lookaheads & kinds and not (plan.vetoes and is_vetoed(plan, node[0], rule, token)):
                if not length:
                    work.append((node, rule, 0, None, rule))
                elif type(node) is tuple:
                    work.append((node[2], rule, length - 1, (node,) if eager else None, rule))
                else:
                    for index in range(2, len(node), 2):
                        work.append((node[index], rule, length - 1, node[index + 1], rule))
    while work or (
        plan.predicates and admit(plan, [*heads, *level.values()], kinds, token, tried, work, run)
    ):
        node, rule, remaining, left, right = work.pop()
        steps += NEW_STEPS
        if remaining:
            is_new = type(right) is int  # until it has forked, it has no others to meet
            while remaining:
                if type(node) is tuple:
                    node, left, right = node[2], (node,) if eager else None, [left, right]
                elif is_new and len(node) == 4 and node[1] is not level:
                    node, left, right = node[2], node[3], [left, right]
                else:
                    break
                remaining -= 1
        if remaining:
            passed = met.setdefault((rule, remaining), {})
            if id(node) in passed:
                passed[id(node)] += left, right
                continue
            passed[id(node)] = popped = [left, right]
            remaining -= 1
            if node[1] is level:
                passers.setdefault(node[0], []).append((rule, remaining, popped))
            # The cubic part of the work: most edges lead to where the reduction has been before.
            ahead: Any = met.get((rule, remaining) if remaining else plan.left_sides[rule], ())
            steps += (len(node) >> 1) * plan.meeting_steps
            for index in range(2, len(node), 2):
                if (key := id(node[index])) not in ahead:
                    work.append((node[index], rule, remaining, node[index + 1], popped))
                elif not (plan.drops_ties and eager) or len(ahead[key]) < CROWDED:
                    ahead[key] += node[index + 1], popped
            continue
        detours, usual = plan.gotos[rule]
        state = detours.get(node[0], usual)
        top: Node = level.get(state)
        if top is None:
            forest = [left, right] if rule < len(plan.lengths) else token
            level[state] = top = [state, level, node, forest]
        elif top[2] is node:
            top[3] += left, right
            continue
        else:
            edges = met.setdefault(plan.left_sides[rule], {})
            if id(node) in edges:
                edges[id(node)] += left, right
                continue
            edges[id(node)] = forest = [left, right] if rule < len(plan.lengths) else token
            top += node, forest
            for rule, remaining, popped in passers.get(state, ()):
                work.append((node, rule, remaining, forest, popped))
        for lookaheads, rule, length in plan.options[state]:
            if lookaheads & kinds and not (plan.vetoes and is_vetoed(plan, state, rule, token)):
                if not length:
                    if len(top) == 4:
                        work.append((top, rule, 0, None, rule))
                elif len(top) < WIDE:
                    work.append((node, rule, length - 1, forest, rule))
                else:  # it waits for the other edges, and then meets them
                    work.insert(0, (node, rule, length - 1, forest, rule))
    tops = [*heads, *level.values()]
    level.clear()  # or else it and its nodes would be a cycle of references
    return tops, steps


def shift_all(
    plan: Plan, tops: list[Node], token: Any, waiting: dict[int, dict[int, Node]], run: Branching
) -> None:
    kind = token[0]
    end = token[2] if run.lattice.rewinds else run.lattice.offset + 1
    for top in tops:
        if plan.shiftable[top[0]] >> kind & 1:
            if plan.vetoes and is_vetoed(plan, top[0], SHIFTING, token):
                continue
            state = shift_target(plan, top[0], kind)
            if end not in waiting:
                waiting[end] = {state: [state, None, top, token]}
            elif state in waiting[end]:
                waiting[end][state] += top, token
            else:
                waiting[end][state] = [state, None, top, token]


def is_linear(node: Node, forked: dict[int, Node]) -> bool:
    """Whether one path leads down from `node`. `forked` has the nodes known to have more."""
    above: list[Node] = generalize([])
    while type(node) is list:
        if len(node) > 4 or id(node) in forked:
            for each in above:
                forked[id(each)] = each
            return False
        above.append(node)
        node = node[2]
    return True


def give_up(plan: Plan, heads: list[Node], token: Any, run: Branching) -> tuple[GlrStack, Any]:
    """Reject a token that no stack takes, or like Bison, recover on one of them."""
    if plan.observer:
        plan.observer.give_up(heads)
    expected = viable(plan, run.lattice.farthest_heads(), run)
    if plan.catching and run.eager and run.on_error is not None:
        top = dead_end(plan, heads, token, run)
        if plan.observer:
            plan.observer.join(top)
        return recover(plan, run.settle(top, run.lattice.offset), token, expected, run)
    raise Rejected(expected)


def dead_end(plan: Plan, heads: list[Node], token: Any, run: Branching) -> Node:
    """Return the last stack to fail at `token`.

    Default reductions first end the phrases before it.
    """
    kinds = (1 << plan.grammar.terminal_count | 1) << token[0]
    tops = reduce_all(plan, heads, kinds, token, run.eager, run)[0]
    for top in reversed(tops):
        wanted = generalize(0)
        for lookaheads, _, _ in plan.options[top[0]]:
            wanted |= lookaheads
        if not wanted & kinds:
            return top
    return tops[-1]


@memoize
def viable(plan: Plan, heads: list[Node], run: Any) -> int:
    """Return the bits of the terminals that some stack can take."""
    wanted, found = generalize(0), generalize(0)
    for head in heads:
        wanted |= plan.acceptable[head[0]]
    while wanted:
        # Precedence may bar a reduction for one terminal and not another, so they go one by one.
        kinds = wanted & -wanted if plan.has_precedence else wanted & 1 << END or wanted
        wanted ^= kinds
        token = generalize((END, None))
        for top in reduce_all(plan, heads, kinds, token, generalize(False), run)[0]:
            found |= kinds & (1 << END if top[0] == plan.size else plan.shiftable[top[0]] & ~1)
    return found
