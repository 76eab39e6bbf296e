"""Deep recursion that leaves the recursion limit alone, since that belongs to the whole process.

Python counts the depth of each thread separately. So a recursion that nears the limit goes on in
a fresh thread, while the old one waits for it.
"""

import contextvars
import sys
import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_ROOM = 250  # the frames that are left for what runs between two calls of a `deep` function
# Whoever must start no thread sets this, and gets a `RecursionError` in the place of one.
keeps_to_one_thread = contextvars.ContextVar("keeps_to_one_thread", default=False)


def on_fresh_stack(function: Callable[P, R], *arguments: P.args, **keywords: P.kwargs) -> R:
    """Call `function` with the whole recursion limit before it."""
    results: list[R] = []
    errors: list[BaseException] = []

    tracer = sys.gettrace()

    def run() -> None:
        sys.settrace(sys.gettrace() or tracer)  # the engine's watch for hooks must go along
        try:
            results.append(function(*arguments, **keywords))
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True)
    thread.start()
    thread.join()
    if errors:
        raise errors.pop()
    return results[0]


def is_stack_low() -> bool:
    limit = sys.getrecursionlimit()
    try:
        sys._getframe(max(limit - _ROOM, limit // 2))
    except ValueError:
        return False
    return not keeps_to_one_thread.get()


def deep(function: Callable[P, R]) -> Callable[P, R]:
    """Let a recursion be of any depth, if each of its cycles goes through `function`."""

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> R:
        if is_stack_low():
            return on_fresh_stack(function, *arguments, **keywords)
        return function(*arguments, **keywords)

    return call
