"""Append lets to the residual block that is being written.

Every dynamic operation gets a let of its own, in the order in which the subject program meets
it. This let insertion is why no computation is dropped, duplicated or reordered.
"""

from collections.abc import Callable, Sequence

from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Let, Var


class Emitter:
    """Holds the current block, and appends lets to it."""

    def __init__(self, guard: Callable[[Let], None]) -> None:
        """`guard` emits a let whose failure goes to a handler. That takes another path."""
        self._guard = guard
        self.block = Block()
        self.is_guarded = False  # a failure here goes to a handler

    def emit(self, op: ops.Operation, name: str, *args: Atom) -> Var:
        target = Var(name)
        if self.is_guarded and not op.droppable:
            self._guard(Let((target,), op, args))
        else:
            self.block.lets.append(Let((target,), op, args))
        return target

    def emit_all(self, op: ops.Operation, names: Sequence[str], *args: Atom) -> tuple[Var, ...]:
        let = Let(tuple(map(Var, names)), op, args)
        if self.is_guarded and not isinstance(op, ops.Store):
            self._guard(let)
        else:
            self.block.lets.append(let)
        return let.targets
