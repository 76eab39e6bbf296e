"""Searches for derivations that reach a conflict, and for one sentence with two of them.

Both searches start at the conflict and work outwards, cheapest first. The idea is that of
Isradisaikul and Myers, "Finding counterexamples from parsing conflicts" (2015); here the lookahead
is a string of any length, and the states to the left stay a set for as long as possible.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache
from heapq import heappop, heappush
from itertools import count, islice
from typing import NamedTuple, TypeVar

from general_parsers.theory.analysis import Shortest, rules_by_lhs
from general_parsers.theory.automaton import Automaton, Item, State
from general_parsers.theory.grammar import END, Rule
from general_parsers.theory.lookaheads import Lookaheads, String
from lrmix.explain.derivations import Derivation, Step, derive
from lrmix.explain.places import Along, Anywhere, Path, Place, Routes

Point = TypeVar("Point", bound=Hashable)
Move = TypeVar("Move")

EXAMPLE_STEPS = 20_000
_BEFORE_ALL = 1 << 256
_SYMBOL = 4  # the cost of one more symbol; that of a step is 1


class _Single(NamedTuple):
    """A derivation of `lhs` that begins at `place`."""

    place: Place
    lhs: int
    open_symbols: String  # those after the point that are not accounted for yet
    lookahead: String  # what they still have to begin with


class _Side(NamedTuple):
    lhs: int
    dot: int  # how many symbols further left its outermost rule begins
    open_symbols: String


class _Pair(NamedTuple):
    """Two derivations whose leaves agree from `place` up to their open symbols."""

    place: Place
    sides: tuple[_Side, _Side]
    lookahead: String


_BOTH = (0, 1)
_PairMove = tuple[tuple[int, ...], Step]  # the sides that take a step


class CounterexampleSearch:
    def __init__(self, automaton: Automaton) -> None:
        self._grammar = grammar = automaton.grammar
        self.shortest = Shortest(grammar)
        self._routes = Routes(automaton, self.shortest)
        self._rules_of = rules_by_lhs(grammar)
        self._sets = Lookaheads(grammar, 1, automaton.sets.budget)
        self._first = cache(self._sets.first_of)

    def example(
        self, state: State, items: list[Item], lookahead: String, path: Path | None = None
    ) -> Derivation | None:
        """A short derivation that has one of `items` in `state`, with `lookahead` coming next."""
        place = Along(path) if path else Anywhere(frozenset([state]), self._routes)
        starts = [
            (
                self.shortest.length(item.rule.rhs) * _SYMBOL,
                _Single(
                    place.back(item.dot), item.rule.lhs, item.rule.rhs[item.dot :], _cut(lookahead)
                ),
            )
            for item in items
        ]
        found = self._finish(starts)
        if found is None:
            return None
        index, steps = found
        matched = max((n for n, step in enumerate(steps, 1) if step is None), default=0)
        return derive(items[index], steps[:matched], steps[matched:])

    def ambiguity(
        self, state: State, these: list[Item], those: list[Item], lookahead: String, limit: int
    ) -> tuple[Derivation, Derivation] | None:
        """Two derivations of one sentence that part at the conflict, if `limit` steps find them."""
        place = Anywhere(frozenset([state]), self._routes)
        choices = [(this, that) for this in these for that in those]
        starts = [
            (
                sum(len(item.rule.rhs) for item in items) * _SYMBOL,
                _Pair(place, (_side(items[0]), _side(items[1])), _cut(lookahead)),
            )
            for items in choices
        ]
        merged = _cheapest(starts, self._pair_moves, _merged, lambda _: 0, limit)
        for index, pair, moves in islice(merged, 10):  # the lookahead may not fit the first
            lhs, dot, open_symbols = pair.sides[0]
            shared = self._finish(
                [(0, _Single(pair.place.back(dot), lhs, open_symbols, pair.lookahead))]
            )
            if shared:
                first, second = (
                    derive(item, [step for sides, step in moves if side in sides], shared[1])
                    for side, item in enumerate(choices[index])
                )
                return first, second
        return None

    def _finish(self, starts: list[tuple[int, _Single]]) -> tuple[int, list[Step]] | None:
        def is_done(single: _Single) -> bool:
            return single.lhs == self._grammar.rules[0].lhs and not single.lookahead

        def estimate(single: _Single) -> int:
            # Once the lookahead is matched nothing can go wrong, so that one is finished first.
            return single.place.distance() * _SYMBOL if single.lookahead else -_BEFORE_ALL

        found = _cheapest(starts, self._single_moves, is_done, estimate, EXAMPLE_STEPS)
        return next(((index, steps) for index, _, steps in found), None)

    def _single_moves(self, single: _Single) -> Iterator[tuple[int, Step, _Single]]:
        """Yield each way to grow one derivation by a step, with its cost and where it leads."""
        place, lhs, open_symbols, lookahead = single
        length = self.shortest.length
        if not (lookahead and open_symbols):
            for item, narrowed in (place if lookahead else place.pinned()).waiting_for(lhs):
                rule, dot = item
                after = rule.rhs[dot + 1 :] if lookahead else ()
                if self._can_begin(after, lookahead):
                    cost = (length(rule.rhs) - length([lhs])) * _SYMBOL + 1
                    yield cost, item, _Single(narrowed.back(dot), rule.lhs, after, lookahead)
        elif open_symbols[0] == lookahead[0]:
            yield 0, None, _Single(place, lhs, open_symbols[1:], lookahead[1:])
        else:
            if not self.shortest.lengths[open_symbols[0]]:  # it stays, and stands for nothing
                yield 1, None, _Single(place, lhs, open_symbols[1:], lookahead)
            for rule in self._rules_of[open_symbols[0]]:
                if self._first(rule.rhs) >> lookahead[0] & 1:
                    cost = (length(rule.rhs) - length([rule.lhs])) * _SYMBOL + len(rule.rhs)
                    symbols = self._reaching(rule.rhs + open_symbols[1:], len(lookahead))
                    yield cost, rule, _Single(place, lhs, symbols, lookahead)

    def _pair_moves(self, pair: _Pair) -> Iterator[tuple[int, _PairMove, _Pair]]:
        """Yield each way to grow two derivations towards the same sentence, with its cost."""
        place, sides, lookahead = pair
        these, those = (side.open_symbols for side in sides)
        if not (these and those):
            yield from self._outwards(pair)
            return
        same = these[0] == those[0]
        if same and (not lookahead or lookahead[0] == these[0]):
            rest = _with_open(sides, these[1:], those[1:])
            yield 0, (_BOTH, None), _Pair(place, rest, lookahead[1:])
        for moving in (_BOTH, (0,), (1,)) if same else ((0,), (1,)):
            head, *tail = sides[moving[0]].open_symbols
            for rule in self._rules_of[head]:
                if not self._can_begin((*rule.rhs, *tail), lookahead):
                    continue
                left, right = (
                    rule.rhs + side.open_symbols[1:] if index in moving else side.open_symbols
                    for index, side in enumerate(sides)
                )
                first, other = self._first(left), self._first(right)
                if first & other or (first | other) & self._sets.empty_string:
                    # Deriving the same symbol in two ways seldom helps.
                    cost = _size(rule) + (2 * _SYMBOL if same and moving != _BOTH else 0)
                    yield (
                        cost,
                        (moving, rule),
                        _Pair(place, _with_open(sides, left, right), lookahead),
                    )

    def _outwards(self, pair: _Pair) -> Iterator[tuple[int, _PairMove, _Pair]]:
        """Go left to where one of the outermost rules begins, and wrap that side in another."""
        steps = min(side.dot for side in pair.sides)
        place = pair.place.back(steps)
        sides = [side._replace(dot=side.dot - steps) for side in pair.sides]
        ready = [index for index, side in enumerate(sides) if side.dot == 0]
        for index in [index for index in ready if not sides[index].open_symbols] or ready:
            for item, narrowed in place.waiting_for(sides[index].lhs):
                rule, dot = item
                side = _Side(rule.lhs, dot, sides[index].open_symbols + rule.rhs[dot + 1 :])
                if self._can_begin(side.open_symbols, pair.lookahead):
                    wrapped = (sides[0], side) if index else (side, sides[1])
                    yield _size(rule), ((index,), item), _Pair(narrowed, wrapped, pair.lookahead)

    def _can_begin(self, symbols: String, lookahead: String) -> bool:
        return not lookahead or bool(
            self._first(symbols) & (1 << lookahead[0] | self._sets.empty_string)
        )

    def _reaching(self, symbols: String, tokens: int) -> String:
        """As many of the symbols as it takes to be sure of `tokens` tokens."""
        for index, symbol in enumerate(symbols, 1):
            tokens -= self.shortest.lengths[symbol] > 0
            if not tokens:
                return symbols[:index]
        return symbols


def _cut(lookahead: String) -> String:
    return lookahead[: lookahead.index(END) + 1] if END in lookahead else lookahead


def _side(item: Item) -> _Side:
    return _Side(item.rule.lhs, item.dot, item.rule.rhs[item.dot :])


def _with_open(sides: tuple[_Side, _Side], these: String, those: String) -> tuple[_Side, _Side]:
    return _Side(*sides[0][:2], these), _Side(*sides[1][:2], those)


def _merged(pair: _Pair) -> bool:
    return pair.sides[0] == pair.sides[1]


def _size(rule: Rule) -> int:
    return max(len(rule.rhs) - 1, 0) * _SYMBOL + 1


def _cheapest(
    starts: list[tuple[int, Point]],
    moves: Callable[[Point], Iterable[tuple[int, Move, Point]]],
    is_goal: Callable[[Point], bool],
    estimate: Callable[[Point], int],
    limit: int,
) -> Iterator[tuple[int, Point, list[Move]]]:
    """A*: for each goal, the index of its start, the goal itself, and the moves between them."""
    order = count()
    heap: list[tuple[int, int, int, Point, int, tuple[Move, ...]]] = []
    for index, (cost, point) in enumerate(starts):
        heappush(heap, (cost + estimate(point), next(order), cost, point, index, ()))
    seen: set[Point] = set()
    while heap and limit > 0:
        _, _, cost, point, index, trail = heappop(heap)
        if point in seen:
            continue
        seen.add(point)
        if is_goal(point):
            yield index, point, list(trail)
            continue
        for extra, move, after in moves(point):
            limit -= 1 + len(trail) // 16  # far from the start, points are large and slow to handle
            if after not in seen:
                total = cost + extra
                heappush(
                    heap,
                    (total + estimate(after), next(order), total, after, index, (*trail, move)),
                )
