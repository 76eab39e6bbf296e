"""How much of Python's stack a parse may take. From there on, `fast` uses the heap."""

import sys
from collections.abc import Callable
from typing import Any

MAX_DEPTH = 2_000_000
USUAL_LIMIT = 1000  # a higher one may be another thread's, and drop again
USUAL_CALLERS = 100  # frames
SHORT_ROOM = 100  # stack entries that any caller is taken to have room for
# Between two checks of its room, `fast` pushes no more than so many entries, in so many frames.
UNCHECKED_ENTRIES = 128
UNCHECKED_FRAMES = 70


def in_one_chunk(parse: Callable[..., Any], start: int, run: object) -> Any:
    """Return `parse(start, run)`, from a frame that claims to be huge.

    That gets it a chunk of frames with room for some thousand more. CPython would otherwise map and
    unmap a chunk whenever the depth crosses a chunk's end.
    """
    return parse(start, run)


in_one_chunk.__code__ = in_one_chunk.__code__.replace(co_stacksize=33_000)


def deeper_than(frames: int) -> bool:
    try:
        sys._getframe(frames)
    except ValueError:
        return False
    return True


def free_frames() -> int:
    """Return how many frames the parsing code may take. A quarter stays for the actions."""
    used, limit = USUAL_CALLERS, sys.getrecursionlimit()
    while used < USUAL_LIMIT and deeper_than(used):
        used += USUAL_CALLERS
    return ((limit if limit < USUAL_LIMIT else USUAL_LIMIT) - used) * 3 // 4 - UNCHECKED_FRAMES
