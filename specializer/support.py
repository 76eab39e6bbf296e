"""What residual code may need at run time. The back end copies the definitions that it uses."""

from collections.abc import Callable
from typing import Any

DONE = object()
UNBOUND = object()


def bound(value: Any, name: str) -> Any:
    if value is UNBOUND:
        raise UnboundLocalError(f"local variable {name!r} has no value")
    return value


def trampoline(step: Any, *arguments: Any) -> Any:
    """Run tail calls in a loop: a step returns `(next step, arguments)` or `(None, result)`."""
    while step is not None:
        step, arguments = step(*arguments)
    return arguments


class Stepping:
    """A closure that ends in tail calls. To other code it is an ordinary callable."""

    __slots__ = ("step",)

    def __init__(self, step: Callable[..., Any]) -> None:
        self.step = step

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        step, result = self.step(*arguments, **keywords)
        return result if step is None else trampoline(step, *result)


def tail_call(callee: Any, *arguments: Any) -> tuple[Any, Any]:
    if type(callee) is Stepping:
        return callee.step, arguments
    return None, callee(*arguments)


def table(size: int, default: Any, *groups: tuple[Any, Any]) -> tuple[Any, ...]:
    """A tuple of `size` entries, from pairs of an entry and the indexes that hold it."""
    entries = [default] * size
    for entry, indexes in groups:
        for index in indexes:
            entries[index] = entry
    return tuple(entries)
