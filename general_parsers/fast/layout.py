"""Where the fast parser draws the lines between its functions. No choice here affects a result.

A state is entered in place, within the function that leads to it, or by a call. In place is
faster, but copies the state's code for each transition into it.
"""

from collections import Counter
from typing import Any

from general_parsers.fast.corners import Corner, bands, inner_transitions
from general_parsers.steps import computation
from general_parsers.theory.automaton import (
    Automaton,
    Lookahead,
    Reduce,
    Shift,
    State,
    decide,
)
from general_parsers.theory.decisions import Move
from general_parsers.theory.grammar import Code
from specializer.lazy import cached_property

# More shifts than this in a state are cheaper by a table of functions than by a chain of tests.
WIDE = 8
# How much code, in states and transitions, copies of one state may add to a whole parser.
_ALLOWANCE = 500
_LARGEST_FUNCTION = 80


Action = Move | Corner | Lookahead[Any] | None


class Layout:
    """Which states are called, entered in place, merged, or left to a corner."""

    def __init__(self, automaton: Automaton) -> None:
        self.automaton = automaton
        self.grammar = automaton.grammar
        self._same: dict[object, State] = {}
        self._own: dict[State, dict[int, State]] = {}
        self._merged = {state: self._first_like(state) for state in automaton.states}
        self._actions: dict[State, Action] = {}
        self.corners = self._find_corners() if automaton.k <= 1 else {}

    def merged(self, state: State) -> State:
        """Return one state for all that only shift a token and make the same reduction."""
        return self._merged[state]

    def _first_like(self, state: State) -> State:
        action = decide(state, True)
        if not isinstance(action, Reduce) or not action.rule.rhs or state.is_final:
            return state
        rule = action.rule
        key = (
            rule.lhs,
            computation(rule),
            state.active,
            state.context,
            frozenset((i.dot, i.rule.lhs) for i in state.kernel),
        )
        return self._same.setdefault(key, state) if state.is_entered_by_token else state

    def _find_corners(self) -> dict[State, tuple[Corner, ...]]:
        """Return the corners of the states that have some. The first of several shifts."""
        users: dict[object, list[State]] = {}
        parts: dict[object, tuple[dict[int, State], dict[int, State]]] = {}
        for state in self.automaton.states:
            decision = decide(state, True)
            if state.nonterminals and isinstance(decision, Lookahead):
                inner, cases = inner_transitions(state), decision.cases
                kinds = [kind for kind in inner if type(cases.get(kind)) is Shift]
                shifts = {kind: self.merged(inner[kind]) for kind in kinds}
                gotos = {symbol: inner[symbol] for symbol in state.nonterminals if symbol in inner}
                key = (*shifts, *shifts.values(), *gotos.values())
                users.setdefault(key, []).append(state)
                parts[key] = (shifts | gotos, shifts)
        corners: dict[State, tuple[Corner, ...]] = {}
        made: dict[object, Corner] = {}
        for shared, states in users.items():
            transitions, shifts = parts[shared]
            size = len(set(transitions.values()))
            is_wide = len(set(shifts.values())) > WIDE or size > 2 * WIDE
            if shifts and (
                is_wide or (size > 2 and size * (len(states) - 1) > 2 * self._allowance)
            ):
                found = [
                    made.setdefault((*band, *band.values()), Corner(band, {} if number else shifts))
                    for number, band in enumerate(bands(transitions))
                ]
                corners |= dict.fromkeys(states, tuple(found))
        return corners

    @cached_property
    def _allowance(self) -> int:
        return max(4, _ALLOWANCE // len(self.automaton.states))

    def corner(self, state: State, symbol: int) -> Corner | None:
        """The corner that goes on from `state` with `symbol`, if the state does not itself."""
        return next((c for c in self.corners.get(state, ()) if symbol in c.transitions), None)

    def action(self, state: State) -> Action:
        """The state's action, with shared shifts replaced by its Corner."""
        if state not in self._actions:
            decision, corner = decide(state, True), self.corners.get(state, [None])[0]
            action: Action = decision
            if corner and isinstance(decision, Lookahead):
                # The corner finds errors as well as the state does.
                default = decision.default or corner
                cases = {k: corner if k in corner.shifts else a for k, a in decision.cases.items()}
                cases = {kind: action for kind, action in cases.items() if action is not default}
                action = Lookahead(0, cases, default) if cases else default
            if state in self.tabled and isinstance(action, Lookahead) and self.automaton.k <= 1:
                action = self._with_shared_shifts(state, action)
            self._actions[state] = action
        return self._actions[state]

    def _with_shared_shifts(self, state: State, test: Lookahead[Any]) -> Lookahead[Any]:
        """Return `test` with one shift for all that call one function, as keywords do."""
        first: dict[State, Shift] = {}
        cases = {
            kind: first.setdefault(self.merged(state.transitions[kind]), action)
            if isinstance(action, Shift)
            else action
            for kind, action in test.cases.items()
        }
        return Lookahead(0, cases, test.default)

    # Which states are entered in place.

    def own_transitions(self, state: State) -> dict[int, State]:
        if state not in self._own:
            inner = set[int]().union(*(c.transitions for c in self.corners.get(state, ())))
            self._own[state] = {s: to for s, to in state.transitions.items() if s not in inner}
        return self._own[state]

    @cached_property
    def tabled(self) -> dict[State, set[State]]:
        """For the states with many shifts of their own, the states that those lead to."""
        found = {}
        for state in self.automaton.states:
            own = self.own_transitions(state)
            targets = {own[s] for s in own if own[s].is_entered_by_token}
            if len(targets) > WIDE:
                found[state] = targets
        return found

    @cached_property
    def called_from_tables(self) -> set[State]:
        corners = set[Corner]().union(*self.corners.values())
        called = {target for corner in corners for target in corner.called}
        return called.union(*(map(self.merged, targets) for targets in self.tabled.values()))

    @cached_property
    def _in_place(self) -> set[State]:
        """The states that are small enough to copy, and that end no cycle."""
        successors = {
            state: [
                t
                for t in self.own_transitions(state).values()
                if t not in self.tabled.get(state, ())
            ]
            for state in self.automaton.states
        }
        entries = Counter(target for targets in successors.values() for target in targets)
        entries.update(self.called_from_tables)
        sizes: dict[State, int] = {}
        in_place: set[State] = set()
        recursive: set[State] = set()
        started: set[State] = set()
        for root in self.automaton.states:
            path = [] if root in started else [(root, iter(successors[root]))]
            started.add(root)
            while path:
                state, rest = path[-1]
                for target in rest:
                    if target not in started:
                        started.add(target)
                        path.append((target, iter(successors[target])))
                        break
                    if target not in sizes:
                        recursive.add(target)
                else:
                    path.pop()
                    size = self._own_size(state)
                    size += sum(sizes[t] if t in in_place else 1 for t in successors[state])
                    sizes[state] = size
                    is_cheap = size * (entries[state] - 1) <= self._allowance
                    if is_cheap and size <= _LARGEST_FUNCTION and state not in recursive:
                        in_place.add(state)
        return in_place

    def _own_size(self, state: State) -> int:
        actions = [item.rule.action for item in state.kernel if item.dot == len(item.rule.rhs)]
        lines = sum(a.snippet.source.count("\n") for a in actions if isinstance(a, Code))
        return 1 + lines + len(self.corners.get(state, ())) + (state in self.tabled)

    def is_in_place(self, state: State, target: State) -> bool:
        return target in self._in_place and target not in self.tabled.get(state, ())
