"""Judge each hook at the moment when static code is about to run it.

A hook is a method that reading a value runs unasked: a property, an operator, `__repr__`, or the
`__instancecheck__` of a metaclass. Python's tracing reports the call before its first instruction.
"""

import sys
from collections.abc import Callable, Iterable
from types import FrameType, FunctionType
from typing import TypeVar

from specializer.effects.purity import Purity

T = TypeVar("T")


class ImpureHook(BaseException):
    """No `except Exception` of the subject stops it."""

    def __init__(self, hook: FunctionType) -> None:
        self.hook = hook


class _HooksAhead(BaseException):
    pass


def _start_again() -> None:
    raise _HooksAhead


def watched(run: Callable[[Purity], T], live: Iterable[object]) -> T:
    """Call `run`. Tracing is slow, so it is only turned on once a class with hooks has been met."""
    purity = Purity(live := list(live))
    purity.vetting.on_hooks = _start_again
    try:
        return run(purity)
    except _HooksAhead:
        purity = Purity(live)
    finally:
        purity.vetting.on_hooks = lambda: None
    impure: list[FunctionType] = []

    def watch(frame: FrameType, event: str, argument: object) -> None:
        hook = purity.vetting.hooks.get(id(frame.f_code))
        if hook and not purity.is_pure(hook):
            impure.append(hook)
            raise ImpureHook(hook)

    tracer = sys.gettrace()
    sys.settrace(watch)
    try:
        return run(purity)
    finally:
        if sys.gettrace() is not watch and not impure:  # a failure in `watch` has ended the tracing
            impure += [
                hook for hook in list(purity.vetting.hooks.values()) if not purity.is_pure(hook)
            ]
        sys.settrace(tracer)
        if impure:  # even if a bare `except` has swallowed it
            raise ImpureHook(impure[0])
