"""A statement outside the subject language, which runs as it stands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from specializer.annotations import effectful
from specializer.lazy import cached_property
from specializer.support import UNBOUND


@dataclass(frozen=True)
class Verbatim:
    """Called on the values that a statement reads: how it ended, with what, and its `writes`."""

    source: str
    writes: tuple[str, ...]

    @cached_property
    def _function(self) -> Callable[..., tuple[int, Any, dict[str, Any]]]:
        namespace: dict[str, Any] = {"__name__": "verbatim"}
        exec(self.source, namespace)
        return namespace["statement"]  # type: ignore[no-any-return]

    @effectful
    def __call__(self, *values: Any) -> tuple[Any, ...]:
        ending, result, variables = self._function(*values)
        return ending, result, *(variables.get(name, UNBOUND) for name in self.writes)
