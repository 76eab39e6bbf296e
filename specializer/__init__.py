"""An offline partial evaluator for Python. The names in `__all__` are its public interface."""

from typing import TYPE_CHECKING, Any

from specializer.annotations import (
    Snippet,
    ascribe,
    collapse,
    droppable,
    dynamic,
    effectful,
    generalize,
    lookup,
    memoize,
    named,
    paste,
    pure,
    pure_package,
    remark,
    the_trick,
)
from specializer.errors import SpecializationError, SpecializationWarning

if TYPE_CHECKING:
    from specializer.pipeline import specialize

__all__ = [
    "Snippet",
    "SpecializationError",
    "SpecializationWarning",
    "ascribe",
    "collapse",
    "droppable",
    "dynamic",
    "effectful",
    "generalize",
    "lookup",
    "memoize",
    "named",
    "paste",
    "pure",
    "pure_package",
    "remark",
    "specialize",
    "the_trick",
]


def __getattr__(name: str) -> Any:
    # A program that only carries annotations should not pay for loading the specializer.
    if name == "specialize":
        from specializer.pipeline import specialize

        return specialize
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
