"""What the generating extensions of version 0 ask of the engine besides, and in other words.

Their analysis has settled everything beforehand, so they make no findings.
"""

import re
from collections.abc import Sequence
from types import FunctionType
from typing import Any

from specializer.core import operations as ops
from specializer.effects.purity import Purity
from specializer.generating.parts import Engine
from specializer.generating.values import Closure, Extension, SubjectCode


def _current(old: ops.Op | ops.Operation) -> ops.Operation:
    """Return today's form of an operation. Version 0 stored only a template for its operands."""
    if not isinstance(old, ops.Op):
        return old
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


class ReleasedEngine(Engine):
    def __init__(self, extension: Extension, purity: Purity, limit: int) -> None:
        super().__init__(extension, purity, limit)
        self.emit = lambda op, *rest: self.emitter.emit(_current(op), *rest)
        self.emit_all = lambda op, *rest: self.emitter.emit_all(_current(op), *rest)
        self.spin = self.calls.spend_fuel

    def apply(
        self,
        callee: Any,
        codes: Sequence[SubjectCode],
        arguments: Sequence[Any],
        keywords: dict[str, Any],
    ) -> Any:
        """Unfold a call if the callee has one of `codes`, and else emit it."""
        closure = callee
        if type(callee) is FunctionType and callee in self.lifter.codes:
            closure = Closure(self.lifter.codes[callee], self.calls.defaults(callee))
        if type(closure) is Closure and closure.code in codes:
            values = closure.code.bind(closure.captured, arguments, keywords)
            return self.calls.unfold(closure.code, *values)
        atoms = map(self.lifter.lift, (callee, *arguments, *keywords.values()))
        return self.emitter.emit(ops.call(len(arguments), tuple(keywords)), "", *atoms)

    def mutated(self) -> None:
        """Static code has changed some object, so the shapes of all mutable ones are stale."""
        known = self.shapes.known
        for key in [key for key, (shape, _) in known.items() if shape.is_mutable]:
            del known[key]
        self.tasks.forget_tables()
