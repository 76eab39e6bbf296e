"""What residual code may need at run time. The back end copies the definitions that it uses."""

from collections.abc import Callable
from typing import Any

DONE = object()
UNBOUND = object()
OMITTED = object()  # the argument for a field that has a default factory


def bound(value: Any, name: str) -> Any:
    if value is UNBOUND:
        raise UnboundLocalError(
            f"cannot access local variable {name!r} where it is not associated with a value"
        )
    return value


def bound_outside(value: Any, name: str) -> Any:
    if value is UNBOUND:
        raise NameError(
            f"cannot access free variable {name!r} where it is not associated with a value in "
            "enclosing scope"
        )
    return value


def global_value(module: Any, name: str) -> Any:
    value = vars(module).get(name, UNBOUND)
    if value is UNBOUND:
        value = getattr(__import__("builtins"), name, UNBOUND)
    if value is UNBOUND:
        raise NameError(f"name {name!r} is not defined")
    return value


def dict_entry(item: Any, index: int) -> Any:
    """The key and value that `dict` takes from its item number `index`."""
    if type(item) is tuple and len(item) == 2:
        return item
    if hasattr(item, "__iter__") or hasattr(item, "__getitem__"):
        item = tuple(item)
    if type(item) is not tuple or len(item) != 2:
        dict([(0, 0)] * index + [item])  # it fails
    return item


def check_start_of_sum(start: Any) -> None:
    if isinstance(start, str | bytes | bytearray):
        sum((), start)


def corrected_sum(terms: list[Any], total: Any) -> Any:
    """From Python 3.12 on, `sum` makes up for the rounding errors that `total` has."""
    is_inexact = type(total) in (float, complex)
    if is_inexact and all(hasattr(term, "imag") for term in terms):
        return sum(terms[1:], terms[0])
    return total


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
    caught = last = raised(error)
    earlier = [handled]
    while earlier[-1].__context__ is not None:
        earlier.append(earlier[-1].__context__)
    while last.__context__ is not None and last.__context__ not in earlier:
        last = last.__context__
    if last not in earlier:
        last.__context__ = handled
    return caught


def handling(handled: BaseException, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """Make a call in the `except` clause for `handled`."""
    traceback = handled.__traceback__
    try:
        raise handled
    except BaseException:
        handled.__traceback__ = traceback
        return function(*arguments, **keywords)


def unstopped(error: BaseException) -> BaseException:
    """What a generator raises when `error` is raised in it."""
    if isinstance(error, StopIteration):
        return during(raised(RuntimeError("generator raised StopIteration"), error), error)
    return error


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


class SteppingFunction(Stepping):
    """One that other code may ask for its name, give attributes, or use as a method."""

    def __init__(self, step: Callable[..., Any]) -> None:
        self.step, self.__doc__ = step, step.__doc__
        self.__name__, self.__qualname__ = step.__name__, step.__qualname__

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return lambda *arguments, **keywords: self(instance, *arguments, **keywords)


def tail_call(callee: Any, *arguments: Any) -> tuple[Any, Any]:
    if isinstance(callee, Stepping):
        return callee.step, arguments
    return None, callee(*arguments)


def table(size: int, default: Any, *groups: tuple[Any, Any]) -> tuple[Any, ...]:
    """A tuple of `size` entries, from pairs of an entry and the indexes that hold it."""
    entries = [default] * size
    for entry, indexes in groups:
        for index in indexes:
            entries[index] = entry
    return tuple(entries)
