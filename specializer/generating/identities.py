"""Keep equal tuples, records and NaNs apart, for a subject that can tell them from each other.

One that the subject is given reaches residual code as the very object. One that static code has
made does not reach it at all: the operation that made it is put off until run time.
"""

from typing import Any

from specializer.effects import library
from specializer.effects.contents import walk
from specializer.effects.identity import has_copies, is_nan
from specializer.findings import Finding, Found, Revision
from specializer.generating.shapes import Shapes


class Identities:
    def __init__(self, shapes: Shapes) -> None:
        self._shapes, self._purity = shapes, shapes.purity
        self.compared: set[int] = set()  # the objects that residual code tests by `is`

    def identify(self, place: str, value: Any) -> Any:
        """Note the new tuples and records in the result of a static operation."""
        self.note_identities(Finding(Found.LATE, place), value)
        return value

    def note_identities(self, finding: Finding, value: Any) -> None:
        shapes = self._shapes
        known = (self._purity.vetting.given, shapes.residents, shapes.identified)
        for key, part in reversed(walk(value, *known).objects.items()):
            if is_nan(part):
                raise Revision(finding)
            if has_copies(part) and shapes.of(part).is_data:
                shapes.known.pop(key, None)
                shapes.identified[key] = (part, finding)

    def before_lifting(self, value: Any) -> None:
        """See to it that residual code gets the very object, or else makes it itself."""
        if type(value) not in library.SCALARS:
            if id(value) in self._purity.vetting.given:
                parts = self._purity.vetting.contents(value).objects.values()
                self.compared |= {id(value)} if any(map(has_copies, parts)) else set()
            elif id(value) not in self._shapes.residents:
                for key in walk(value, self._purity.vetting.given, self._shapes.residents).objects:
                    if key in self._shapes.identified:
                        raise Revision(self._shapes.identified[key][1])
