"""Raises the recursion limit for a deep parse in a style whose point is its recursion."""

import sys
from collections.abc import Callable
from itertools import chain, islice

from general_parsers.runtime.depth import USUAL_LIMIT, deeper_than
from general_parsers.runtime.input.scanning import Source
from general_parsers.runtime.run import Lookahead, Run


class Watch:
    """Polls the depth of Python's stack, and makes more room when 30% is used.

    It adds to the limit and later subtracts the same, so parses in other threads need not know.
    """

    def __init__(self, run: Run, frames_per_token: int) -> None:
        self.frames_per_token = frames_per_token
        self.room = self.usual = min(sys.getrecursionlimit(), USUAL_LIMIT)
        self.read, self.countdown = run.read, 0
        if run.read is next:
            tokens = run.source
            run.source = chain.from_iterable(islice(tokens, n) for n in iter(self.look, None))
        else:
            run.read = self.read_and_count

    def read_and_count(self, source: Source, context: int) -> Lookahead:
        self.countdown = (self.countdown or self.look()) - 1
        token: Lookahead = self.read(source, context)
        return token

    def look(self) -> int:
        """Return how many tokens may pass before the next look: they can fill half of the room."""
        while deeper_than(self.room * 3 // 10):
            self.resize(self.room * 4)
        return self.room // (2 * self.frames_per_token) or 1

    def resize(self, room: int) -> None:
        # No byte code runs between reading the limit and setting it, so no other thread does.
        add: Callable[[int], int] = (room - self.room).__add__
        change = map(sys.setrecursionlimit, map(add, iter(sys.getrecursionlimit, None)))
        self.room = room
        next(change)

    def release(self) -> None:
        if self.room > self.usual and sys.getrecursionlimit() >= self.room:
            self.resize(self.usual)
        self.room = self.usual

    __del__ = release  # in case an interrupt comes just before the call
