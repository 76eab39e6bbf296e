"""Gives a parse as much of Python's stack as it turns out to need, and no more than `max_depth`.

The token source calls a `Watch` now and then, early enough that the stack cannot run out in
between. So a `RecursionError` is never the parser's, and no action has to run twice. A parse that
runs none of the user's code needs no watch until it has failed without one.
"""

import sys
from _thread import allocate_lock
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

MAX_DEPTH = 2_000_000
USUAL_LIMIT = 1000
HOLD = -1  # a claim to whatever the limit may become: it must not drop below a running parse
# Where states are unfolded into others, a frame stands for many stack entries, but well under:
ENTRIES_PER_FRAME = 128

# The recursion limit belongs to the process, so every copy of this code shares one record.
LIMIT_RECORD: dict[str, Any] = vars(sys).setdefault(
    "_lrmix_recursion_limit", {"lock": allocate_lock(), "claims": {}, "ours": 0, "theirs": 0}
)


def claim_frames(claimant: int, frames: int) -> None:
    """Keep the limit at `frames` or more, until the same claimant asks for 0."""
    record = LIMIT_RECORD
    with record["lock"]:
        if sys.getrecursionlimit() != record["ours"]:
            record["theirs"] = sys.getrecursionlimit()
        record["claims"][claimant] = frames
        if not frames:
            del record["claims"][claimant]
        claims = record["claims"].values()
        held = sys.getrecursionlimit() if HOLD in claims else 0
        record["ours"] = max(record["theirs"], held, *claims)
        sys.setrecursionlimit(record["ours"])


def in_one_chunk(parse: Callable[[int, Any], Any], start: int, run: Any) -> Any:
    """CPython maps and unmaps a chunk of frames whenever the depth crosses a chunk's end.

    This frame claims to be huge, which gets it a chunk with room for some thousand more.
    """
    return parse(start, run)


in_one_chunk.__code__ = in_one_chunk.__code__.replace(co_stacksize=33_000)


def deeper_than(frames: int) -> bool:
    try:
        sys._getframe(frames)
    except ValueError:
        return False
    return True


def frame_count() -> int:
    count, frame = 0, sys._getframe().f_back
    while frame is not None:
        count, frame = count + 1, frame.f_back
    return count


class Watch:
    """Of the room that a parse has, 3 tenths may fill unnoticed, and 5 more until the next look."""

    def __init__(
        self, survey: Callable[[], None], length: int, max_depth: int, growth: int, frames: int
    ) -> None:
        self.survey: Callable[[], None] | None = survey  # raises if the input goes too deep
        self.length = length  # of the input, or 0 if that is not known
        self.max_depth = max_depth
        self.growth = growth
        self.frames = frames  # for each stack entry; 0 if the stack is on the heap
        self.room = min(sys.getrecursionlimit(), USUAL_LIMIT)
        self.claimed = False
        self.seen = 0
        # From here on `max_depth` may be close. The caller's frames only matter if it is small.
        self.near = max_depth // ENTRIES_PER_FRAME
        if self.near < USUAL_LIMIT:
            self.near += frame_count()

    def look(self) -> int:
        """Return how many tokens may pass before the next look."""
        while deeper_than(self.room * 3 // 10):
            self.room *= 4
            self.claimed = True
            claim_frames(id(self), self.room)
        stride = min(self.room // (2 * self.frames or 1), self.max_depth // 4) // self.growth or 1
        self.seen += stride
        if self.survey is not None and (self.length or self.seen) * self.growth > self.max_depth:
            self.survey_if_near(self.survey)
        return stride

    def survey_if_near(self, survey: Callable[[], None]) -> None:
        if not self.frames or (self.near < self.room and deeper_than(self.near)):
            survey()
            # A user's postlexer cannot be read ahead: look again once the limit is surely passed.
            surely = self.near + self.max_depth * self.frames
            if self.near > self.max_depth * self.frames or not self.frames:
                self.survey = None
            self.near = surely

    def release(self) -> None:
        self.survey = None
        if self.claimed:
            claim_frames(id(self), 0)

    def over(self, tokens: Iterator[Any]) -> Iterator[Any]:
        """`tokens`, which never end, with a look now and then."""
        return chain.from_iterable(islice(tokens, stride) for stride in iter(self.look, None))
