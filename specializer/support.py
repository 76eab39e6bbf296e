"""What residual code may need at run time. The back end copies the definitions that it uses."""

from collections.abc import Callable
from typing import Any

DONE = object()
UNBOUND = object()


def bound(value: Any, name: str) -> Any:
    if value is UNBOUND:
        raise UnboundLocalError(
            f"cannot access local variable {name!r} where it is not associated with a value"
        )
    return value


def is_sequence(value: Any) -> bool:
    match value:
        case [*_]:
            return True
    return False


def is_mapping(value: Any) -> bool:
    match value:
        case {}:
            return True
    return False


def inherited(cls: type, receiver: Any, name: str) -> Any:
    return getattr(super(cls, receiver), name)


def context_method(manager: Any, name: str) -> Any:
    if not hasattr(type(manager), name):
        kind = type(manager).__name__
        raise TypeError(f"{kind!r} object does not support the context manager protocol")
    return getattr(manager, name)


def raised(error: Any, *cause: Any) -> BaseException:
    """The exception that `raise error from cause` raises."""
    try:
        if cause:
            raise error from cause[0]
        raise error
    except BaseException as caught:
        return caught


def during(error: Any, handled: BaseException) -> BaseException:
    """The exception that `raise error` raises in the `except` clause for `handled`."""
    caught = raised(error)
    if caught is not handled:
        caught.__context__ = handled
    return caught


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
