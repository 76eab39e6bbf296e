"""Keep equal tuples, records and NaNs apart, for a subject that can tell them from each other.

One that the subject is given reaches residual code as the very object. One that static code has
made does not reach it at all: the operation that made it is put off until run time.
"""

from typing import Any

from specializer.core.syntax import Atom
from specializer.effects import library
from specializer.effects.contents import walk
from specializer.effects.identity import has_copies, is_nan
from specializer.effects.purity import Purity
from specializer.findings import Finding, Found, Revision
from specializer.generating.emitter import Emitter
from specializer.generating.shapes import ATOMS
from specializer.generating.values import Extension


class Identities(Emitter):
    def __init__(self, extension: Extension, purity: Purity) -> None:
        super().__init__(extension, purity)
        self.shapes.may_make_nan = extension.minds_identity or not extension.version
        if extension.minds_identity:
            # Other subjects, such as the general parsers, should not pay for this.
            self.lift = self._lift_the_same  # type: ignore[method-assign]

    def identify(self, place: str, value: Any) -> Any:
        """Note the new tuples and records in the result of a static operation."""
        self.note_identities(Finding(Found.LATE, place), value)
        return value

    def note_identities(self, finding: Finding, value: Any) -> None:
        shapes = self.shapes
        known = (self.purity.given, shapes.residents, shapes.identified)
        for key, part in reversed(walk(value, *known).objects.items()):
            if is_nan(part):
                raise Revision(finding)
            if has_copies(part) and shapes.of(part).is_data:
                shapes.known.pop(key, None)
                shapes.identified[key] = (part, finding)

    def _lift_the_same(self, value: Any, is_only_read: bool = False) -> Atom:
        if type(value) not in ATOMS and type(value) not in library.SCALARS:
            if id(value) in self.purity.given:
                parts = self.purity.contents(value).objects.values()
                self.compared |= {id(value)} if any(map(has_copies, parts)) else set()
            elif id(value) not in self.shapes.residents:
                for key in walk(value, self.purity.given, self.shapes.residents).objects:
                    if key in self.shapes.identified:
                        raise Revision(self.shapes.identified[key][1])
        return Emitter.lift(self, value, is_only_read)
