"""Lift static values into residual code."""

import dataclasses
from collections.abc import Callable, Sequence
from itertools import zip_longest
from types import FunctionType
from typing import Any

from specializer.annotations import Snippet, droppable, named, remark
from specializer.core import operations as ops
from specializer.core.snippets import facts_of
from specializer.core.syntax import Atom, ByReference, Const, Var
from specializer.effects import classes, library
from specializer.effects.contents import is_constant, parts_of_data, walk
from specializer.findings import Finding, Found, Revision
from specializer.generating.emitter import Emitter
from specializer.generating.identities import Identities
from specializer.generating.leftovers import Leftovers
from specializer.generating.shapes import ATOMS, Shapes, has_recipe, is_bound_method
from specializer.generating.values import Closure, Collapsed, Extension
from specializer.recursion import deep

_HINTS = {*map(id, (droppable, named, remark))}


class Lifter:
    """Turns static values into residual code, and knows which objects may not go there."""

    def __init__(
        self,
        extension: Extension,
        shapes: Shapes,
        emitter: Emitter,
        leftovers: Leftovers,
        identities: Identities,
        lift_closure: Callable[[Any], Atom],
    ) -> None:
        """`lift_closure` has to specialize the closure's code, and so comes from outside."""
        self._shapes, self._purity, self._emitter = shapes, shapes.purity, emitter
        self._leftovers, self._identities, self._lift_closure = leftovers, identities, lift_closure
        self._minds_identity = extension.minds_identity
        self.codes = dict(extension.functions)
        # The mutable objects that static code has made, each with the finding that stops that.
        self.origins: dict[int, tuple[Any, Finding]] = {}
        # The static objects that residual code has been given.
        self.references: dict[int, Const] = {}

    def lift(self, value: Any, is_only_read: bool = False) -> Atom:
        """Return residual code for a value: a constant, or a variable that new lets assign."""
        kind = type(value)
        if kind in ATOMS:
            return value  # type: ignore[no-any-return]
        if self._minds_identity:
            self._identities.before_lifting(value)
        # Numbers, names and annotations are lifted again and again.
        known = self._shapes.known.get(id(value))
        if known and known[0].constant and (kind in library.SCALARS or id(value) in _HINTS):
            return known[0].constant
        if kind is Collapsed:
            return value.closure  # type: ignore[no-any-return]
        if kind not in library.SCALARS and (atom := self._lift_object(value, is_only_read)):
            return atom
        shape = self._shapes.of(value)
        if shape.is_data and (is_only_read or not shape.is_mutable):
            shape.constant = shape.constant or Const(
                _snapshot(value) if shape.is_mutable else value
            )
            return shape.constant
        if kind is Closure or (kind is FunctionType and not shape.is_data):
            return self._lift_closure(value)
        if self._shapes.parts(value) is None:
            return Const(value)  # a declared function has made it, and the back end will spell it
        return self.construct(value)

    def _lift_object(self, value: Any, is_only_read: bool) -> Atom | None:
        """Lift a value whose identity may matter, if it does."""
        if resident := self._shapes.residents.get(id(value)):
            if resident.site is None:
                return resident.counterpart
            if not is_only_read or type(value) not in (list, dict, set):
                raise Revision(Finding(Found.LATE, resident.site.place))
            is_flat = all(type(part) in library.SCALARS for part in parts_of_data(value))
            return Const(value.copy()) if is_flat else self.construct(value)
        is_given = id(value) in self._purity.vetting.given
        if type(value) is FunctionType and id(value) not in self.origins:
            if value not in self.codes:
                self._leftovers.notice(value)
            return None
        if not is_given and id(value) not in self.origins:
            return None
        shape = self._shapes.of(value)
        if not is_given and (not is_only_read or self._shapes.parts(value) is None):
            raise Revision(self.origins[id(value)][1])
        may_be_built = not is_given or is_only_read or not shape.is_mutable
        if may_be_built and not shape.is_data and self._shapes.parts(value) is not None:
            return None
        if not is_given and self.origins[id(value)][1].value:  # declared code only reads it
            return None
        self._leftovers.notice(value)
        if id(value) not in self.references:
            self.references[id(value)] = Const(value)
        return self.references[id(value)]

    def share(self, value: Any, name: str = "") -> Atom:
        """Lift a value that is only read, so that a constant will do even for a list."""
        self._leftovers.notice_read(value)
        atom = self.lift(value, is_only_read=True)
        if type(atom) is Const and not atom.name:
            atom.name = name
        return atom

    def member(self, holder: Any, name: str, holder_name: str) -> Atom:
        """Lift an attribute that residual code calls. A holder that can be made again is asked."""
        if has_recipe(holder) and classes.own_bases(type(holder)):
            return self._emitter.emit(ops.Attribute(name), "", self.share(holder, holder_name))
        return self.callee(getattr(holder, name), holder_name)

    def callee(self, value: Any, name: str = "") -> Atom:
        """Lift what residual code calls: a method by way of its object, which `name` is for."""
        if not is_bound_method(value) or getattr(value.__self__, value.__name__, None) != value:
            return self.share(value)
        receiver = value.__self__
        is_read = value.__name__ in library.READING_METHODS and library.is_pure(value)
        atom = (
            self.share(receiver, name) if is_read or is_constant(receiver) else self.lift(receiver)
        )
        return self._emitter.emit(ops.Attribute(value.__name__), "", atom)

    def identity(self, value: Any) -> Atom:
        """Lift an operand of `is`."""
        self._identities.compared.add(id(value))
        return self.lift(value)

    def reference(self, value: Any) -> Const:
        return Const(ByReference(value))

    def named(self, value: Any, name: str) -> Atom:
        """Lift a value that the subject program assigns to a variable."""
        atom = self.lift(value)
        if type(atom) is Var and not atom.name:
            atom.name = name
        return atom

    def lift_elements(self, items: Any) -> Any:
        return tuple(map(self.lift, items)) if type(items) is tuple else items

    def collapse(self, closure: Any) -> Collapsed:
        return Collapsed(self.lift(closure))

    def copy(self, value: Any, place: str) -> Atom:
        """Lift the result of a declared function: residual code makes its own."""
        for key, part in walk(value, self._purity.vetting.given).objects.items():
            if type(part) not in (list, dict, set) and key in self.origins:
                raise Revision(Finding(Found.LATE, place))
            self.origins.pop(key, None)
        return self.lift(value)

    @deep
    def construct(self, value: Any) -> Atom:
        """Emit the code that makes such a value."""
        parts = self._shapes.parts(value) or ()
        if type(value) is Closure:
            return self._lift_closure(value)
        if is_bound_method(value):
            receiver = self.lift(value.__self__)
            return self._emitter.emit(ops.Attribute(value.__name__), "", receiver)
        if type(value) is dict:
            return self._emitter.emit(
                ops.dictionary([False] * len(value)), "", *map(self.lift, parts)
            )
        if type(value) is frozenset:
            return self._emitter.emit(
                ops.call(1), "", Const(frozenset), self.display("tuple", "", parts)
            )
        if isinstance(value, list | set) or type(value) is tuple:
            kind: Any = "list" if isinstance(value, list) else type(value).__name__
            return self.display(kind, "", parts)
        if isinstance(value, tuple):
            op = ops.Construct(ops.call(len(value)), type(value)._fields, True)  # type: ignore[attr-defined]
        else:
            names = tuple(field.name for field in dataclasses.fields(value))
            op = ops.Construct(ops.call(0, names), names, False)
            parts = [getattr(value, name) for name in names]
        atoms = [self.lift(part) for part in parts]
        return self._emitter.emit(op, type(value).__name__.lower(), Const(type(value)), *atoms)

    def paste(self, name: str, snippet: Snippet, arguments: Sequence[Any]) -> Var:
        if len(arguments) != len(snippet.parameters):
            raise TypeError(f"the snippet takes {len(snippet.parameters)} arguments")
        read = facts_of(snippet).mentioned
        pairs = zip(snippet.parameters, arguments, strict=True)
        atoms = [self.lift(value if parameter in read else None) for parameter, value in pairs]
        return self._emitter.emit(ops.Paste(snippet), name, *atoms)

    def display(
        self, kind: ops.Collection, name: str, items: Sequence[Any], starred: Sequence[bool] = ()
    ) -> Var:
        """Emit a display. A starred item whose length is known is spelled out."""
        parts: list[tuple[Atom, bool]] = []
        for item, is_starred in zip_longest(items, starred):
            if not is_starred:
                parts.append((self.lift(item), False))
            elif type(item) in (tuple, list) and (
                len(item) < 9 or not self._shapes.of(item).is_data
            ):
                parts += [(self.lift(part), False) for part in item]
            else:
                parts.append((self.share(item), True))
        op = ops.display(kind, tuple(is_starred for _, is_starred in parts))
        return self._emitter.emit(op, name, *(atom for atom, _ in parts))


def _snapshot(value: Any, depth: int = 20) -> Any:
    if depth and type(value) in (list, tuple):
        return type(value)(_snapshot(item, depth - 1) for item in value)
    if depth and type(value) is dict:
        return {key: _snapshot(item, depth - 1) for key, item in value.items()}
    return set(value) if type(value) is set else value
