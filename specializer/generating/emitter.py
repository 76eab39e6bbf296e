"""Write residual lets, and lift static values into residual code.

Every dynamic operation gets a let of its own, in the order in which the subject program meets
it. This let insertion is why no computation is dropped, duplicated or reordered.
"""

import dataclasses
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import zip_longest
from types import FunctionType
from typing import Any

from specializer.annotations import Snippet, droppable, named, remark
from specializer.core import operations as ops
from specializer.core.snippets import survey
from specializer.core.syntax import Atom, Block, ByReference, Const, Let, Var
from specializer.effects import classes, library
from specializer.effects.contents import is_constant, parts_of_data, walk
from specializer.effects.purity import Purity
from specializer.findings import Finding, Found, Revision
from specializer.generating.shapes import ATOMS, Shapes, has_recipe, is_bound_method
from specializer.generating.values import Closure, Collapsed, Extension
from specializer.recursion import deep

_HINTS = {*map(id, (droppable, named, remark))}
_INDEXED = (
    "static data is indexed by a dynamic value, so residual code gets all of it. If the index has "
    "few values, as a return address does, make it static with the_trick(index, candidates)"
)
_WHOLE = (
    "a static {} reaches residual code whole, so what is done with it is not specialized. Keep it "
    "apart from dynamic values, or get it back with the_trick(...) or lookup(...)"
)
_DOUBTED = (
    "this {} is read at run time, because its use at {} is not known to leave it as it is. If it "
    "never changes, say so with constant(...) where it is made"
)
_UNSPECIALIZED = (
    "residual code uses `{}` as it stands. Call it by a static name, or declare it @effectful or "
    "@pure if that is meant"
)


class Emitter(ABC):
    def __init__(self, extension: Extension, purity: Purity) -> None:
        self.extension, self.purity = extension, purity
        self.codes = dict(extension.functions)
        escaping = {function for function, code in extension.functions if code.escapes}
        self.shapes = Shapes(purity, set(extension.records), escaping)
        self.block = Block()
        self.is_guarded = False  # a failure here goes to a handler
        # The mutable objects that static code has made, each with the finding that stops that.
        self.origins: dict[int, tuple[Any, Finding]] = {}
        # The static objects that residual code has been given.
        self.references: dict[int, Const] = {}
        self.compared: set[int] = set()
        self.arguments: dict[int, Any] = {}  # the objects in the static arguments
        self.warnings: dict[str, tuple[str, Block]] = {}
        self.symptoms: dict[str, tuple[str, Block]] = {}
        self.place, self._is_indexed = extension.goal.place, False

    # Emitting.

    @abstractmethod
    def guard(self, let: Let) -> None: ...

    def emit(self, op: ops.Operation, name: str, *args: Atom) -> Var:
        target = Var(name)
        if self.is_guarded and not op.droppable:
            self.guard(Let((target,), op, args))
        else:
            self.block.lets.append(Let((target,), op, args))
        return target

    def emit_all(self, op: ops.Operation, names: Sequence[str], *args: Atom) -> tuple[Var, ...]:
        let = Let(tuple(map(Var, names)), op, args)
        if self.is_guarded and not isinstance(op, ops.Store):
            self.guard(let)
        else:
            self.block.lets.append(let)
        return let.targets

    def paste(self, name: str, snippet: Snippet, arguments: Sequence[Any]) -> Var:
        if len(arguments) != len(snippet.parameters):
            raise TypeError(f"the snippet takes {len(snippet.parameters)} arguments")
        read = survey(snippet).mentioned
        pairs = zip(snippet.parameters, arguments, strict=True)
        atoms = [self.lift(value if parameter in read else None) for parameter, value in pairs]
        return self.emit(ops.Paste(snippet), name, *atoms)

    def display(
        self, kind: ops.Collection, name: str, items: Sequence[Any], starred: Sequence[bool] = ()
    ) -> Var:
        """Emit a display. A starred item whose length is known is spelled out."""
        parts: list[tuple[Atom, bool]] = []
        for item, is_starred in zip_longest(items, starred):
            if not is_starred:
                parts.append((self.lift(item), False))
            elif type(item) in (tuple, list) and (
                len(item) < 9 or not self.shapes.of(item).is_data
            ):
                parts += [(self.lift(part), False) for part in item]
            else:
                parts.append((self.share(item), True))
        op = ops.display(kind, tuple(is_starred for _, is_starred in parts))
        return self.emit(op, name, *(atom for atom, _ in parts))

    # Saying what is left.

    def at(self, place: str, is_indexed: bool = False) -> None:
        self.place, self._is_indexed = place, is_indexed

    def warn(self, text: str, is_cause: bool = True) -> None:
        """Note what stays unspecialized. What is no cause may follow from another warning."""
        place = re.sub(r"-\d+:\d+$", "", self.place)
        (self.warnings if is_cause else self.symptoms).setdefault(place, (text, self.block))

    def _notice(self, value: Any) -> None:
        if type(value) is FunctionType:
            is_own = value.__module__ in self.extension.modules and not classes.declaration(value)
            if is_own and not classes.is_declared_pure(value):
                self.warn(_UNSPECIALIZED.format(value.__name__), is_cause=False)
        elif id(value) in self.arguments and not classes.is_declared_pure(value):
            is_nested = any(type(part) not in library.SCALARS for part in parts_of_data(value))
            is_instance = classes.own_bases(type(value)) and not isinstance(
                value, library.IMMUTABLE
            )
            if self._is_indexed:
                self.warn(_INDEXED)
            elif is_instance or (is_nested and not callable(value)):
                self.warn(_WHOLE.format(type(value).__name__), is_cause=False)
        elif doubt := self.purity.doubt_about(value):
            self.warn(_DOUBTED.format(type(value).__name__, doubt.span))

    # Lifting.

    @abstractmethod
    def lift_closure(self, closure: Any) -> Atom: ...

    def lift(self, value: Any, is_only_read: bool = False) -> Atom:
        kind = type(value)
        if kind in ATOMS:
            return value  # type: ignore[no-any-return]
        # Numbers, names and annotations are lifted again and again.
        known = self.shapes.known.get(id(value))
        if known and known[0].constant and (kind in library.SCALARS or id(value) in _HINTS):
            return known[0].constant
        if kind is Collapsed:
            return value.closure  # type: ignore[no-any-return]
        if kind not in library.SCALARS and (atom := self._lift_object(value, is_only_read)):
            return atom
        shape = self.shapes.of(value)
        if shape.is_data and (is_only_read or not shape.is_mutable):
            shape.constant = shape.constant or Const(
                _snapshot(value) if shape.is_mutable else value
            )
            return shape.constant
        if kind is Closure or (kind is FunctionType and not shape.is_data):
            return self.lift_closure(value)
        if self.shapes.parts(value) is None:
            return Const(value)  # a declared function has made it, and the back end will spell it
        return self.construct(value)

    def _lift_object(self, value: Any, is_only_read: bool) -> Atom | None:
        """Lift a value whose identity may matter, if it does."""
        if resident := self.shapes.residents.get(id(value)):
            if resident.site is None:
                return resident.counterpart
            if not is_only_read or type(value) not in (list, dict, set):
                raise Revision(Finding(Found.LATE, resident.site.place))
            is_flat = all(type(part) in library.SCALARS for part in parts_of_data(value))
            return Const(value.copy()) if is_flat else self.construct(value)
        is_given = id(value) in self.purity.given
        if type(value) is FunctionType and id(value) not in self.origins:
            if value not in self.codes:
                self._notice(value)
            return None
        if not is_given and id(value) not in self.origins:
            return None
        shape = self.shapes.of(value)
        if not is_given and (not is_only_read or self.shapes.parts(value) is None):
            raise Revision(self.origins[id(value)][1])
        may_be_built = not is_given or is_only_read or not shape.is_mutable
        if may_be_built and not shape.is_data and self.shapes.parts(value) is not None:
            return None
        if not is_given and self.origins[id(value)][1].value:  # declared code only reads it
            return None
        self._notice(value)
        if id(value) not in self.references:
            self.references[id(value)] = Const(value)
        return self.references[id(value)]

    def share(self, value: Any, name: str = "") -> Atom:
        """Lift a value that is only read, so that a constant will do even for a list."""
        if self._is_indexed and type(value) in (str, bytes) and id(value) in self.arguments:
            self.warn(_INDEXED)
        atom = self.lift(value, is_only_read=True)
        if type(atom) is Const and not atom.name:
            atom.name = name
        return atom

    def member(self, holder: Any, name: str, holder_name: str) -> Atom:
        """Lift an attribute that residual code calls. A holder that can be made again is asked."""
        if has_recipe(holder) and classes.own_bases(type(holder)):
            return self.emit(ops.Attribute(name), "", self.share(holder, holder_name))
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
        return self.emit(ops.Attribute(value.__name__), "", atom)

    def identity(self, value: Any) -> Atom:
        """Lift an operand of `is`."""
        self.compared.add(id(value))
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
        for key, part in walk(value, self.purity.given).objects.items():
            if type(part) not in (list, dict, set) and key in self.origins:
                raise Revision(Finding(Found.LATE, place))
            self.origins.pop(key, None)
        return self.lift(value)

    @deep
    def construct(self, value: Any) -> Atom:
        """Emit the code that makes such a value."""
        parts = self.shapes.parts(value) or ()
        if type(value) is Closure:
            return self.lift_closure(value)
        if is_bound_method(value):
            receiver = self.lift(value.__self__)
            return self.emit(ops.Attribute(value.__name__), "", receiver)
        if type(value) is dict:
            return self.emit(ops.dictionary([False] * len(value)), "", *map(self.lift, parts))
        if type(value) is frozenset:
            return self.emit(ops.call(1), "", Const(frozenset), self.display("tuple", "", parts))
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
        return self.emit(op, type(value).__name__.lower(), Const(type(value)), *atoms)


def _snapshot(value: Any, depth: int = 20) -> Any:
    if depth and type(value) in (list, tuple):
        return type(value)(_snapshot(item, depth - 1) for item in value)
    if depth and type(value) is dict:
        return {key: _snapshot(item, depth - 1) for key, item in value.items()}
    return set(value) if type(value) is set else value
