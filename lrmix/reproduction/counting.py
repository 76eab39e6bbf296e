"""Counts what CPython does in one parse. Unlike a time, a count is the same in every run."""

import sys
from collections import Counter
from types import FrameType
from typing import Any, NamedTuple

from lrmix.reproduction.runners import Repeat


class Work(NamedTuple):
    """What a parser does for each token, on average."""

    calls: float  # of Python functions
    instructions: float


def work_of(repeat: Repeat, tokens: int) -> Work:
    events = Counter[str]()

    def count(frame: FrameType, event: str, argument: object) -> Any:
        frame.f_trace_opcodes = True
        events[event] += 1
        return count

    repeat(1)
    before = sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # or Python 3.12 would report none
    sys.settrace(count)
    try:
        repeat(1)
    finally:
        sys.settrace(before)
    return Work(events["call"] / tokens, events["opcode"] / tokens)
