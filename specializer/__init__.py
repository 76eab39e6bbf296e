"""An offline partial evaluator for Python. The names in `__all__` are its public interface.

annotations.py  what a subject program may say to it; snippet.py has code as static data
pipeline.py     the stages in their order; read it first
findings.py     what a generating extension finds out that the analysis could not know
assumptions.py  what specialization has read of globals; checking.py tests that on entry
source/         syntax trees and scopes of live functions
core/           the language in which all stages work
frontend/       Python becomes that language
effects/        what is known to be pure or immutable
analysis/       what is static, and what is dynamic
generating/     the generating extension, and the engine that runs it
passes/         the postprocessor
backend/        the residual program as Python; typed/ annotates it, and native/ writes Cython
support.py      what residual code may need at run time
extension_v1.py what written generating extensions import
errors.py, lazy.py and recursion.py are small tools.
"""

from typing import TYPE_CHECKING, Any

from specializer.annotations import (
    ascribe,
    collapse,
    constant,
    droppable,
    dynamic,
    effectful,
    generalize,
    inline,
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
    from specializer.snippet import Snippet

__all__ = [
    "Snippet",
    "SpecializationError",
    "SpecializationWarning",
    "ascribe",
    "collapse",
    "constant",
    "droppable",
    "dynamic",
    "effectful",
    "generalize",
    "inline",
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
    if name == "Snippet":
        from specializer.snippet import Snippet

        return Snippet
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
