"""Where residual code comes from. An origin rides in the `span` of a let or an exit.

Like a remark, it never decides what a pass does.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import Any

from specializer.core.syntax import Block, Exit, Function, Let
from specializer.errors import Span


@dataclass(eq=False, slots=True)
class CodeOrigin:
    """An operation of the subject program, at a moment when it left some code behind."""

    span: Span
    function: str
    # The variables that are not dynamic there. A dynamic part of a value is a `Var`.
    values: dict[str, Any]
    caller: CodeOrigin | None = field(default=None, repr=False)  # if the function was unfolded
    # The first operation of the residual function: its values are what that is specialized to.
    entry: CodeOrigin | None = field(default=None, repr=False)
    # Each static variable, with a number that changes when it is bound again.
    atoms: tuple[tuple[str, int], ...] = field(default=(), repr=False)


class TracedSpan(Span):
    """The span of residual code. It has several origins if equal pieces have become one."""

    origins: tuple[CodeOrigin, ...]


def span_from(origins: Iterable[CodeOrigin]) -> TracedSpan:
    distinct = tuple(dict.fromkeys(origins))
    span = TracedSpan(*distinct[0].span)
    span.origins = distinct
    return span


def origins_of(code: Let | Exit | Function) -> tuple[CodeOrigin, ...]:
    return code.span.origins if type(code.span) is TracedSpan else ()


def share_origins(kept: Let | Exit | Function, lost: Let | Exit | Function) -> None:
    """The two are the same code, and only one of them stays."""
    if others := origins_of(lost):
        kept.span = span_from(origins_of(kept) + others)


def pass_on(span: Span | None, first: Block, old: Container[Block]) -> None:
    """The exit of `first` has been spelled out, in new code that leads to `old` blocks."""
    blocks = [first]
    for block in blocks:  # grows
        codes: list[Let | Exit] = [*block.lets, block.exit]
        for code in codes:
            code.span = code.span or span
        blocks += [each for each in block.exit.blocks if each not in old and each not in blocks]
