"""Write residual lets, and lift static values into residual code.

Every dynamic operation gets a let of its own, in the order in which the subject program meets
it. This let insertion is why no computation is dropped, duplicated or reordered.
"""

import dataclasses
from collections.abc import Sequence
from types import ModuleType, NoneType
from typing import Any

from specializer.annotations import Snippet
from specializer.core import operations as ops
from specializer.core.operations import Op
from specializer.core.snippets import survey
from specializer.core.syntax import Atom, Block, ByReference, Const, Let, Var
from specializer.generating.shapes import ATOMS, Shapes, has_recipe
from specializer.generating.values import Closure, Collapsed, Extension


class Emitter:
    def __init__(self, extension: Extension) -> None:
        self.codes = dict(extension.functions)
        escaping = {function for function, code in extension.functions if code.escapes}
        self.shapes = Shapes(set(extension.records), escaping)
        self.block = Block()

    def emit(self, op: Op, name: str, *args: Atom) -> Var:
        target = Var(name)
        self.block.lets.append(Let((target,), op, args))
        return target

    def emit_all(self, op: Op, names: Sequence[str], *args: Atom) -> tuple[Var, ...]:
        targets = tuple(map(Var, names))
        self.block.lets.append(Let(targets, op, args))
        return targets

    def paste(self, name: str, snippet: Snippet, arguments: Sequence[Any]) -> Var:
        if len(arguments) != len(snippet.parameters):
            raise TypeError(f"the snippet takes {len(snippet.parameters)} arguments")
        read = survey(snippet).mentioned
        pairs = zip(snippet.parameters, arguments, strict=True)
        atoms = [self.lift(value if parameter in read else None) for parameter, value in pairs]
        return self.emit(ops.paste(snippet), name, *atoms)

    def reference(self, value: Any) -> Const:
        return Const(ByReference(value))

    def member(self, receiver: Any, name: str, receiver_name: str) -> Atom:
        """Lift an attribute that residual code calls: a method by way of its object."""
        value = getattr(receiver, name)
        is_bound = not isinstance(getattr(value, "__self__", None), ModuleType | NoneType)
        if is_bound or has_recipe(receiver):
            return self.emit(ops.attribute(name), "", self.share(receiver, receiver_name))
        return self.lift(value)

    def collapse(self, closure: Any) -> Collapsed:
        return Collapsed(self.lift(closure))

    def share(self, value: Any, name: str = "") -> Atom:
        """Lift a value that is only read, so that a constant will do even for a list."""
        atom = self.lift(value, shared=True)
        if isinstance(atom, Const) and not atom.name:
            atom.name = name
        return atom

    def lift(self, value: Any, shared: bool = False) -> Atom:
        kind = type(value)
        if kind in ATOMS:
            return value  # type: ignore[no-any-return]
        if kind is Collapsed:
            return value.closure  # type: ignore[no-any-return]
        shape = self.shapes.split(value, [])
        if shape.is_data and not shape.is_mutable:
            shape.constant = shape.constant or Const(value)
            return shape.constant
        if shape.is_data and shared:
            # Static code may go on to change the original.
            shape.constant = shape.constant or Const(_snapshot(value))
            return shape.constant
        if kind is Closure or self.shapes.parts(value) is None:
            return self.lift_closure(value)
        return self._construct(value)

    def named(self, value: Any, name: str) -> Atom:
        """Lift a value that the subject program assigns to a variable."""
        atom = self.lift(value)
        if type(atom) is Var and not atom.name:
            atom.name = name
        return atom

    def lift_closure(self, closure: Any) -> Atom:
        raise NotImplementedError

    def lift_elements(self, items: Any) -> Any:
        return tuple(map(self.lift, items)) if type(items) is tuple else items

    def display(self, kind: str, name: str, items: Sequence[Any]) -> Var:
        atoms = [self.lift(item) for item in items]
        return self.emit(ops.plain_display(kind, len(atoms)), name, *atoms)

    def _construct(self, value: Any) -> Atom:
        parts = self.shapes.parts(value) or ()
        if type(value) is dict:
            return self.emit(ops.dictionary([False] * len(value)), "", *map(self.lift, parts))
        if type(value) is frozenset:
            return self.emit(ops.call(1), "", Const(frozenset), self.display("tuple", "", parts))
        if isinstance(value, list | set) or type(value) is tuple:
            return self.display(
                "list" if isinstance(value, list) else type(value).__name__, "", parts
            )
        if isinstance(value, tuple):
            op = ops.construct(ops.call(len(value)), type(value)._fields, True)  # type: ignore[attr-defined]
        else:
            names = tuple(field.name for field in dataclasses.fields(value))
            op = ops.construct(ops.call(0, names), names, False)
            parts = [getattr(value, name) for name in names]
        return self.emit(
            op, type(value).__name__.lower(), Const(type(value)), *map(self.lift, parts)
        )


def _snapshot(value: Any, depth: int = 20) -> Any:
    if depth and type(value) in (list, tuple):
        return type(value)(_snapshot(item, depth - 1) for item in value)
    if depth and type(value) is dict:
        return {key: _snapshot(item, depth - 1) for key, item in value.items()}
    return set(value) if type(value) is set else value
