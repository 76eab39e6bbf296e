"""The warnings about static data and functions that reach residual code as they are."""

from types import FunctionType
from typing import Any

from specializer.core.syntax import Block
from specializer.effects import classes, library
from specializer.effects.contents import parts_of_data
from specializer.effects.purity import Purity
from specializer.generating.emitter import Emitter
from specializer.generating.values import Extension, start_of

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


class Leftovers:
    """Collects the warnings of one run, each under its place and with the block that it is for."""

    def __init__(self, extension: Extension, purity: Purity, emitter: Emitter) -> None:
        self._extension, self._purity, self._emitter = extension, purity, emitter
        self.arguments: dict[int, Any] = {}  # the objects in the static arguments
        self.causes: dict[str, tuple[str, Block]] = {}
        self.symptoms: dict[str, tuple[str, Block]] = {}
        self._place, self._is_indexed = extension.goal.place, False

    def at(self, place: str, is_indexed: bool = False) -> None:
        """Say where the next warning would be, and whether the operation there is an index."""
        self._place, self._is_indexed = place, is_indexed

    def warn(self, text: str, is_cause: bool = True) -> None:
        """Note what stays unspecialized. What is no cause may follow from another warning."""
        place = start_of(self._place)
        (self.causes if is_cause else self.symptoms).setdefault(place, (text, self._emitter.block))

    def notice_read(self, value: Any) -> None:
        """Warn if residual code is to index a string from the static arguments."""
        if self._is_indexed and type(value) in (str, bytes) and id(value) in self.arguments:
            self.warn(_INDEXED)

    def notice(self, value: Any) -> None:
        """Warn if it is a loss that residual code gets this object."""
        if type(value) is FunctionType:
            is_own = value.__module__ in self._extension.modules and not classes.declaration(value)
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
        elif doubt := self._purity.vetting.doubt_about(value):
            self.warn(_DOUBTED.format(type(value).__name__, doubt.span))
