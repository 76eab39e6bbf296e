"""Where a parser may have been before it came to a state: the automaton, walked backwards."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from heapq import heappop, heappush

from general_parsers.theory.analysis import Shortest
from general_parsers.theory.automaton import Automaton, Item, State

Path = tuple[State, ...]


class Routes:
    """The predecessors of each state, and the way to it that takes the least input."""

    def __init__(self, automaton: Automaton, shortest: Shortest) -> None:
        self._predecessors: dict[State, list[State]] = {state: [] for state in automaton.states}
        self.distances = dict.fromkeys(automaton.starts, 0)
        self._previous: dict[State, State] = {}
        self.before = cache(self._before)
        self.waiting_for = cache(self._waiting_for)
        heap = [(0, state.number) for state in automaton.starts]
        while heap:
            distance, number = heappop(heap)
            state = automaton.states[number]
            if distance > self.distances[state]:
                continue
            for symbol, successor in state.transitions.items():
                self._predecessors[successor].append(state)
                further = distance + shortest.lengths[symbol]
                if further < self.distances.get(successor, further + 1):
                    self.distances[successor] = further
                    self._previous[successor] = state
                    heappush(heap, (further, successor.number))

    def _before(self, states: frozenset[State]) -> frozenset[State]:
        return frozenset().union(*(self._predecessors[state] for state in states))

    def _waiting_for(self, states: frozenset[State], symbol: int) -> list[tuple[Item, "Anywhere"]]:
        having: dict[Item, list[State]] = {}
        for state in states:
            for item in items_before(state, symbol):
                having.setdefault(item, []).append(state)
        items = sorted(having, key=lambda item: (item.rule.number, item.dot))
        return [(item, Anywhere(frozenset(having[item]), self)) for item in items]

    def path_to(self, state: State) -> Path:
        path = [state]
        while path[-1] in self._previous:
            path.append(self._previous[path[-1]])
        return tuple(reversed(path))


@dataclass(frozen=True)
class Anywhere:
    """One of several states, whatever led to it. Choosing late keeps searches narrow."""

    states: frozenset[State]
    routes: Routes = field(compare=False)

    def back(self, steps: int) -> "Anywhere":
        states = self.states
        for _ in range(steps):
            states = self.routes.before(states)
        return Anywhere(states, self.routes) if steps else self

    def waiting_for(self, nonterminal: int) -> Iterator[tuple[Item, "Anywhere"]]:
        """The items with the dot before `nonterminal`, each with the states that have it."""
        return iter(self.routes.waiting_for(self.states, nonterminal))

    def distance(self) -> int:
        return min(map(self.routes.distances.__getitem__, self.states))

    def pinned(self) -> "Along":
        nearest = min(self.states, key=lambda state: (self.routes.distances[state], state.number))
        return Along(self.routes.path_to(nearest))


@dataclass(frozen=True)
class Along:
    """The end of a known path."""

    path: Path

    def back(self, steps: int) -> "Along":
        return Along(self.path[: len(self.path) - steps])

    def waiting_for(self, nonterminal: int) -> Iterator[tuple[Item, "Along"]]:
        return ((item, self) for item in items_before(self.path[-1], nonterminal))

    def distance(self) -> int:
        return 0

    def pinned(self) -> "Along":
        return self


Place = Anywhere | Along


def items_before(state: State, symbol: int) -> list[Item]:
    """The items of `state`, those of its closure too, that have `symbol` after the dot."""
    successor = state.core.successors.get(symbol)
    return [Item(rule, dot - 1) for rule, dot in successor.kernel] if successor else []
