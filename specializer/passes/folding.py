"""Work out operations and branches on constants.

Unfolding brings constants together that the binding-time analysis had to take for dynamic.
"""

import operator
from collections.abc import Sequence

from specializer.core.operations import Binary, Compare, Operation
from specializer.core.syntax import Atom, Block, Const, Exit, If, Switch

_PLAIN = (int, bool, str, float, type(None))
FOLDABLE = frozenset({Binary, Compare})
_OPERATORS = {
    **{"+": operator.add, "-": operator.sub, "==": operator.eq, "!=": operator.ne},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}


def folded(op: Operation, args: Sequence[Atom]) -> Const | None:
    if (type(op) is Binary or type(op) is Compare) and op.symbol in _OPERATORS:
        left, right = args
        if type(left) is type(right) is Const and type(left.value) is type(right.value) is int:
            return Const(_OPERATORS[op.symbol](left.value, right.value))
    return None


def known_arm(exit: Exit, args: Sequence[Atom]) -> Block | None:
    """Where a branch goes with these arguments, if that is known."""
    subject = args[0] if type(exit) is If or type(exit) is Switch else None
    if type(subject) is not Const or type(subject.value) not in _PLAIN:
        return None
    if not isinstance(exit, Switch):
        return exit.blocks[not subject.value]
    arms = zip(exit.keys, exit.blocks, strict=True)
    return next((arm for keys, arm in arms if subject.value in keys), exit.blocks[-1])
