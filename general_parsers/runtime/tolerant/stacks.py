"""The recognizer's stacks as a search needs them: what fits one, and how to finish it."""

from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any

from general_parsers.runtime.follower import (
    BELOW,
    KEY,
    MEMO_SIZE,
    STATE,
    Memo,
    Stack,
    TableParser,
    Trials,
)
from general_parsers.runtime.input.scanning import END_KIND
from general_parsers.runtime.tolerant.vocabulary import Exit, Vocabulary

DETOURS = 200  # stacks that `closing` may try in vain, where settled conflicts bar the shortest way


def stack_key(stack: Stack) -> object:
    """Return what equal stacks mostly share. It holds for as long as `stack` lives."""
    return stack[KEY] or (stack[STATE], id(stack[BELOW]))


class SearchStacks:
    """The recognizer for one text, with what it has found out so far."""

    def __init__(self, tables: TableParser, vocabulary: Vocabulary) -> None:
        self.tables, self.vocabulary = tables, vocabulary
        self.memo: Memo = {}
        self.keys = count(2 * tables.stride, tables.stride)
        self.tried: Trials = {}
        self.fitting: dict[int, list[int]] = {}  # by the bits of the kinds
        self.ways: dict[tuple[int, int], list[Exit]] = {}
        self.distances: dict[tuple[int, int], tuple[float, Stack]] = {}

    def shifted(self, stack: Stack, kind: int) -> Stack | None:
        """Return the stack after a token, or None if that does not fit."""
        key, memo = stack[KEY], self.memo
        if known := memo.get(key + kind):
            return known
        # A wrong token may unwind all of a deep stack. `viable` does so only once.
        if not key and not self.expected(stack) >> kind & 1:
            return None
        if len(memo) > MEMO_SIZE:
            memo.clear()
        following = self.tables.advance(stack, kind, memo, self.keys)
        if key and following:
            memo[key + kind] = following
        return following

    def expected(self, stack: Stack) -> int:
        """Return the terminals that fit, as bits."""
        return self.tables.viable(stack, (), self.tried)

    def insertable(self, stack: Stack) -> list[int]:
        """Return the kinds that fit, the end of the input aside. Literals come first."""
        bits = self.expected(stack)
        if bits not in self.fitting:
            kinds = (kind for kind in range(END_KIND + 1, bits.bit_length()) if bits >> kind & 1)
            literals = self.vocabulary.literals
            self.fitting[bits] = sorted(kinds, key=lambda kind: kind not in literals)
        return self.fitting[bits]

    def closing(self, stack: Stack, most: float = inf) -> list[int] | None:
        """Return the kinds of the fewest tokens that finish the input, or the first `most` of them.

        The tables have the last word, and `distance` is the guide. None: there seems to be no way.
        """
        order, seen = count(0, -1), {stack_key(stack): stack}
        distance = self.distance(stack)
        heap: list[Any] = [(distance, 0, stack, 0, None)] if distance < inf else []
        tries = 2 * min(distance, most) + DETOURS
        while heap and (tries := tries - 1):
            _, _, stack, length, path = heappop(heap)
            if length >= most or self.shifted(stack, END_KIND):
                kinds = []
                while path:
                    kind, path = path
                    kinds.append(kind)
                return kinds[::-1]
            for kind in reversed(self.insertable(stack)):
                following = self.shifted(stack, kind)
                if following and stack_key(following) not in seen:
                    seen[stack_key(following)] = following
                    if (left := self.distance(following)) < inf:
                        heappush(heap, (left, next(order), following, length + 1, (kind, path)))
        return None

    def distance(self, stack: Stack) -> float:
        """Return the fewest tokens that finish the input, by the items of the states alone."""
        known, goto = self.distances, self.tables.goto
        pending = [(stack[BELOW], stack[STATE])]
        while pending:
            below, state = pending[-1]
            if (id(below), state) in known:
                pending.pop()
                continue
            least = inf
            for cost, length, symbol in self.ways_out(below, state):
                base, rest = below, 0.0
                for _ in range(length - 1):
                    base = base[BELOW]
                if length and (key := (id(base), goto(base[STATE], symbol))) in known:
                    rest = known[key][0]
                elif length:
                    pending.append((base, key[1]))
                least = min(least, cost + rest)
            if pending[-1][0] is below:  # it has had to wait for no other
                known[id(below), state] = least, below  # holding on to it keeps its id unique
        return known[id(stack[BELOW]), stack[STATE]][0]

    def ways_out(self, below: Stack | None, state: int) -> list[Exit]:
        """Return the exits that pop `below` too. Those that pop `state` alone lead on to them."""
        key = below[STATE] if below else -1, state
        if key not in self.ways:
            least: dict[tuple[int, int], int] = {}
            heap, done = [(0, state)], set()
            while heap:
                spent, state = heappop(heap)
                for cost, length, symbol in () if state in done else self.vocabulary.exits[state]:
                    if length == 1:
                        heappush(heap, (spent + cost, self.tables.goto(key[0], symbol)))
                    elif spent + cost < least.get((length, symbol), inf):
                        least[length, symbol] = spent + cost
                done.add(state)
            self.ways[key] = [(cost, *way) for way, cost in least.items()]
        return self.ways[key]
