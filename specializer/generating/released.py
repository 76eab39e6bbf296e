"""What the generating extensions of version 0 ask of the engine besides, and in other words.

Their analysis has settled everything beforehand, so they make no findings.
"""

import re
from collections.abc import Sequence
from types import FunctionType
from typing import Any

from specializer.core import operations as ops
from specializer.core.syntax import Atom, Var
from specializer.generating.calls import Invocations
from specializer.generating.values import Closure, SubjectCode


def operation(old: ops.Op) -> ops.Operation:
    kind, template, detail, droppable = old
    count = max(map(int, re.findall(r"\b_(\d+)\b", template)), default=0)
    with_detail: dict[str, Any] = {
        **{"binary": ops.Binary, "augmented": ops.Augmented, "compare": ops.compare},
        **{"attribute": ops.Attribute, "store_attribute": ops.StoreAttribute},
        **{"frame": ops.NewFrame, "load": ops.Load, "store": ops.Store},
    }
    match kind:
        case _ if kind in with_detail:
            return with_detail[kind](detail)  # type: ignore[no-any-return]
        case "call":
            return ops.Call(count - len(detail[0]), detail[0], detail[1], droppable)
        case "tuple" | "list" | "set":
            return ops.display(kind, detail)
        case "unpack":
            return ops.Unpack(*detail)
        case "index" | "not":
            return ops.INDEX if kind == "index" else ops.NOT
        case "store_index":
            return ops.DELETE_INDEX if template.startswith("del") else ops.STORE_INDEX
    return ops.Expression(template, is_lazy=kind == "generator")


class ReleasedEngine(Invocations):
    def emit(self, op: Any, name: str, *args: Atom) -> Var:
        return super().emit(operation(op) if type(op) is ops.Op else op, name, *args)

    def emit_all(self, op: Any, names: Sequence[str], *args: Atom) -> tuple[Var, ...]:
        return super().emit_all(operation(op) if type(op) is ops.Op else op, names, *args)

    def spin(self, where: Any, *values: Any) -> None:
        self.spend_fuel(where, *values)

    def defaults(self, function: Any) -> tuple[object, ...]:
        return (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())

    def apply(
        self,
        callee: Any,
        codes: Sequence[SubjectCode],
        arguments: Sequence[Any],
        keywords: dict[str, Any],
    ) -> Any:
        closure = callee
        if type(callee) is FunctionType and callee in self.codes:
            closure = Closure(self.codes[callee], self.defaults(callee))
        if type(closure) is Closure and closure.code in codes:
            values = closure.code.bind(closure.captured, arguments, keywords)
            return self.unfold(closure.code, *values)
        atoms = map(self.lift, (callee, *arguments, *keywords.values()))
        return self.emit(ops.call(len(arguments), tuple(keywords)), "", *atoms)

    def mutated(self) -> None:
        known = self.shapes.known
        for key in [key for key, (shape, _) in known.items() if shape.is_mutable]:
            del known[key]
        self._cases.clear()
