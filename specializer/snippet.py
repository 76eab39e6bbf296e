"""`Snippet`, which stands apart from the annotations since `dataclasses` is slow to import."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from specializer.lazy import cached_property


@dataclass(frozen=True)
class Snippet:
    """Python statements as static data: they read `parameters` and assign `result`.

    Other names that they assign are local, and the rest are globals: those of `namespace` when
    the snippet runs as it stands, those of the residual module once it is pasted there.
    `origins` says where each line of `source` comes from; its `str` follows that statement.
    With `needs_frame` it stays a function of its own: something that it calls may look at its
    frame, as `eval` does. Naming such a built-in has the same effect.
    """

    source: str
    parameters: tuple[str, ...]
    result: str
    origins: tuple[Any, ...] = ()
    namespace: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    needs_frame: bool = False

    @cached_property
    def function(self) -> Callable[..., Any]:
        import ast

        header = f"def snippet({', '.join(self.parameters)}):"
        module: Any = ast.parse(f"{header} return {self.result}")
        module.body[0].body[:0] = ast.parse(self.source).body
        try:
            code = compile(module, "<snippet>", "exec")
        except RecursionError:  # Python takes deeper code as text than as a tree
            lines = [header, *self.source.split("\n"), f"return {self.result}"]
            code = compile("\n ".join(lines), "<snippet>", "exec")
        definitions: dict[str, Callable[..., Any]] = {}
        exec(code, self.namespace, definitions)
        return definitions["snippet"]
