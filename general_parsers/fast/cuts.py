"""The states in which the fast parser checks whether Python's stack has room for it.

They cut every cycle of calls, and every long chain of them.
"""

from collections.abc import Iterator

from general_parsers.fast.corners import Corner
from general_parsers.fast.layout import Layout
from general_parsers.theory.automaton import State

# The most stack entries below a function that does not check. With those of the largest function
# they stay within UNCHECKED_ENTRIES of runtime/depth.py.
_LONGEST_CHAIN = 32

Function = State | Corner


def cutting_states(layout: Layout) -> set[State]:
    """Return states that cut every cycle of calls, and every long chain of them."""
    cuts: set[State] = set()
    heights: dict[Function, int] = {}  # the most entries that a call pushes before a check
    bodies: dict[Function, tuple[int, dict[Function, int]]] = {}
    path: list[tuple[Function, Iterator[Function]]] = []

    def visit(function: Function) -> None:
        bodies[function] = _body(layout, function)
        path.append((function, iter(bodies[function][1])))

    for start in layout.automaton.starts:
        visit(start)
        while path:
            function, callees = path[-1]
            for callee in callees:
                if callee not in bodies:
                    visit(callee)
                    break
                if callee not in heights:  # only a state can be handed over, and one of them is
                    cuts.add(next(end for end in (callee, function) if isinstance(end, State)))
            else:
                path.pop()
                own, calls = bodies[function]
                onward = (n + (0 if f in cuts else heights.get(f, 0)) for f, n in calls.items())
                heights[function] = max((own, *onward))
                if isinstance(function, State) and heights[function] > _LONGEST_CHAIN:
                    cuts.add(function)
    return cuts


def _body(layout: Layout, function: Function) -> tuple[int, dict[Function, int]]:
    """The most entries that `function` pushes itself, and how many it has pushed at each call."""
    if isinstance(function, Corner):
        called = sorted(function.called, key=lambda state: state.number)
        return 1, {state: state.active for state in called}
    calls: dict[Function, int] = {}
    entered = [(function, 0)]
    for state, count in entered:  # grows
        calls |= dict.fromkeys(layout.corners.get(state, ()), count)
        for target in layout.own_transitions(state).values():
            if layout.is_in_place(state, target):
                entered.append((target, count + 1))
            else:
                calls[layout.merged(target)] = count + 1
    return entered[-1][1], calls
