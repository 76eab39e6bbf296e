"""What the code for static and for dynamic lets is written with."""

from collections.abc import Sequence
from types import FunctionType
from typing import Any

from specializer.analysis.division import Division, Mode
from specializer.analysis.variants import Variant, value_of
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Var
from specializer.findings import place_name
from specializer.generating.plain_lets import ExtensionTables, PlainWriter

_WORTH_A_WARNING = (FunctionType, list, dict, set)


class LetWriter(PlainWriter):
    """Appends to a block of a variant's generator, which can ask the engine for things."""

    def __init__(self, tables: ExtensionTables, division: Division, variant: Variant) -> None:
        super().__init__(tables)
        self.division, self.variant = division, variant
        self.engine = Var("engine")
        self.is_trusted = variant.definition.is_trusted

    def ask(self, name: str, *args: Atom) -> Var:
        return self.method(self.engine, name, *args)

    def is_atom(self, atom: Atom) -> bool:
        """Whether the value is residual code already."""
        return isinstance(atom, Var) and self.division.is_dynamic(atom)

    def lifted(self, atom: Atom, how: str = "lift") -> Atom:
        if self.is_atom(atom):
            return atom
        return self.ask(how, atom, self.hint(atom)) if how == "share" else self.ask(how, atom)

    def locate(self, node: Any, atoms: Sequence[Atom], is_indexed: bool = False) -> None:
        """Tell the engine where it is, if it may have to warn about these values."""
        for atom in () if self.is_trusted or not node.span else atoms:
            is_data = isinstance(atom, Var) or type(value_of(atom)) in _WORTH_A_WARNING
            if is_data and not self.is_atom(atom):
                self.ask("at", Const(place_name(node.span)), *[Const(True)] * is_indexed)
                return

    def hint(self, atom: Atom) -> Const:
        return Const(atom.name or self.variant.attribute_name(atom))

    def is_called_late(self, callee: Var) -> bool:
        division, call = self.division, self.variant.user(callee)
        if not call or not isinstance(call.op, ops.Call) or call.args[0] is not callee:
            return False
        is_open = call in division.plans and division.plans[call].is_open
        is_late = division.modes.get(call) is Mode.DYNAMIC and not is_open
        return is_late and not division.is_dynamic(callee)
