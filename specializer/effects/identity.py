"""Where the identity of immutable values matters.

Equal tuples and records are normally taken for one another, in memo keys and among the constants of
the residual program. That ends for a subject that can tell them apart, by `is`, by `id`, or by
the `==` of a class with `eq=False`. A NaN can always be told from another, since containers take an
object to equal itself.
"""

import ast
from collections.abc import Callable
from functools import lru_cache
from types import ModuleType

from specializer.effects import classes, library
from specializer.source import reach, scopes
from specializer.source.sources import FunctionNode


def is_nan(value: object) -> bool:
    return (type(value) is float or type(value) is complex) and value != value


def has_copies(value: object) -> bool:
    """Whether the specializer takes an equal value for this one, unless it minds identity."""
    is_composite = isinstance(
        value, (tuple, frozenset, *library.PRINTED_VALUES)
    ) or classes.is_frozen(type(value))
    is_empty = type(value) is tuple and not value
    return is_composite and not is_empty and not classes.is_declared_pure(type(value))


def is_compared_by_identity(cls: type) -> bool:
    """Whether it is a record class for which `==` means `is`."""
    is_plain = classes.class_attribute(cls, "__eq__") is object.__eq__
    return is_plain and classes.is_frozen(cls) and not classes.is_declared_pure(cls)


def tests_identity(function: FunctionNode, global_value: Callable[[str], object]) -> bool:
    """Whether a function may tell a tuple or record from an equal one."""
    free = scopes.scope_of(function).free

    def known(node: ast.expr) -> object:
        if isinstance(node, ast.Attribute) and (holder := known(node.value)) is not classes.MISSING:
            is_plain = isinstance(holder, type | ModuleType)
            return getattr(holder, node.attr, classes.MISSING) if is_plain else classes.MISSING
        is_free = isinstance(node, ast.Name) and node.id in free
        return global_value(reach.name_of(node)) if is_free else classes.MISSING

    def is_unique(node: ast.expr) -> bool:
        match node:
            case ast.Constant() | ast.Call(ast.Name("type")) | ast.Attribute(_, "__class__"):
                return True
        value = known(node)
        return value is not classes.MISSING and not has_copies(value)

    return "id" in free or any(not any(map(is_unique, sides)) for sides in _tests(function))


@lru_cache(maxsize=1024)
def _tests(function: FunctionNode) -> list[list[ast.expr]]:
    """The operands of each test of identity."""
    found: list[list[ast.expr]] = []
    for node in ast.walk(function):
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            tests = (at for at, op in enumerate(node.ops) if isinstance(op, ast.Is | ast.IsNot))
            found += [sides[at : at + 2] for at in tests]
        elif reach.name_of(node) in ("is_", "is_not"):
            found.append([])
    return found
