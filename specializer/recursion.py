"""Room on the stack for phases that recurse as deep as the program is long."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# The limit belongs to the process, so only one thread at a time may move it.
_moving_limit = threading.RLock()


@contextmanager
def extra_frames(count: int) -> Iterator[None]:
    with _moving_limit:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(limit + count)
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)
