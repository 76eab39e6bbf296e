"""Write the code that emits a dynamic let."""

from collections.abc import Sequence
from types import FunctionType
from typing import Any

from specializer import support
from specializer.analysis.division import Division, Mode
from specializer.analysis.labels import (
    STATIC,
    FunctionLabel,
    MethodLabel,
    class_of,
)
from specializer.analysis.rules import only_reads
from specializer.analysis.variants import Variant, constant, named_callee
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let, Var
from specializer.effects import classes, library
from specializer.findings import place_name
from specializer.generating import advice
from specializer.generating.plain_lets import ExtensionTables, PlainWriter

_WORTH_A_WARNING = (FunctionType, list, dict, set)


class ResidualWriter(PlainWriter):
    def __init__(self, tables: ExtensionTables, division: Division, variant: Variant) -> None:
        super().__init__(tables)
        self.division, self.variant = division, variant
        self.engine = Var("engine")
        self._is_trusted = variant.definition.is_trusted

    def ask(self, name: str, *args: Atom) -> Var:
        return self.method(self.engine, name, *args)

    def is_atom(self, atom: Atom) -> bool:
        """Whether the value is residual code already."""
        return isinstance(atom, Var) and self.division.is_dynamic(atom)

    def lifted(self, atom: Atom, how: str = "lift") -> Atom:
        if self.is_atom(atom):
            return atom
        return self.ask(how, atom, self._hint(atom)) if how == "share" else self.ask(how, atom)

    def locate(self, node: Any, atoms: Sequence[Atom], is_indexed: bool = False) -> None:
        """Tell the engine where it is, if it may have to warn about these values."""
        for atom in () if self._is_trusted or not node.span else atoms:
            is_data = isinstance(atom, Var) or type(constant(atom)) in _WORTH_A_WARNING
            if is_data and not self.is_atom(atom):
                self.ask("at", Const(place_name(node.span)), *[Const(True)] * is_indexed)
                return

    def _hint(self, atom: Atom) -> Const:
        return Const(atom.name or self.variant.attribute_name(atom))

    def _is_called_late(self, callee: Var) -> bool:
        division, call = self.division, self.variant.user(callee)
        if not call or not isinstance(call.op, ops.Call) or call.args[0] is not callee:
            return False
        is_open = call in division.plans and division.plans[call].is_open
        is_late = division.modes.get(call) is Mode.DYNAMIC and not is_open
        return is_late and not division.is_dynamic(callee)

    def _emit(self, let: Let, op: ops.Operation, *args: Atom) -> Sequence[Atom]:
        if len(let.targets) == 1 and not isinstance(op, ops.Unpack):
            return [self.ask("emit", Const(op), Const(let.targets[0].name), *args)]
        names = tuple(target.name for target in let.targets)
        emitted = self.ask("emit_all", Const(op), Const(names), *args)
        targets = tuple(map(Var, names))
        if targets:
            self.block.lets.append(Let(targets, ops.Unpack(len(targets)), (emitted,)))
        return targets

    def _emit_call(self, let: Let, function: Any, *args: Atom) -> Sequence[Atom]:
        return self._emit(let, ops.call(len(args)), *map(self.lifted, (Const(function), *args)))

    def _dynamic(self, let: Let) -> Sequence[Atom]:
        args, op = let.args, let.op
        name = Const(let.targets[0].name if let.targets else "")
        self.locate(let, args, is_indexed=isinstance(op, ops.Index) and self.is_atom(args[1]))
        match op:
            case ops.Annotate("paste"):
                return [self.ask("paste", name, *args)]
            case ops.Annotate():
                return [self.lifted(args[0])]
            case ops.Refer():
                return [self.ask("reference", *args)]
            case ops.Matches():
                return [self.ask("matches", *args)]
            case ops.Bound(is_free):
                check = support.bound_outside if is_free else support.bound
                return self._emit_call(let, check, *args)
            case ops.Collect("__setitem__"):
                return self._emit(
                    let, ops.STORE_INDEX, *(self.lifted(args[at]) for at in (2, 0, 1))
                )
            case ops.Collect(method):
                self.ask("emit", Const(ops.Method(method, 1)), name, *map(self.lifted, args))
                return []
            case ops.Iteration("start"):
                return self._emit(let, ops.call(1), self.lifted(Const(iter)), self._operand(let, 0))
            case ops.Iteration("fetch"):
                return self._emit_call(let, next, args[0], Const(support.DONE))
            case ops.Iteration("is_exhausted"):
                return self._emit(let, ops.compare("is"), args[1], self.lifted(Const(support.DONE)))
            case ops.Iteration():
                return args[-1:]
            case ops.Display("tuple", starred) if (
                self.variant.definition.minds_identity and not any(map(self.is_atom, args))
            ):
                # The compiler would make one constant of the display.
                items = self.ask(
                    "display", Const("list"), Const(""), self.pack(args), Const(starred)
                )
                return self._emit(let, ops.call(1), self.lifted(Const(tuple)), items)
            case ops.Display(kind, starred) if any(starred):
                return [self.ask("display", Const(kind), name, self.pack(args), Const(starred))]
            case ops.Call():
                return self._dynamic_call(let, op, name)
            case ops.Expression(_, True) if not self._is_trusted:
                labels = self.division.labels_within(args)
                if any(isinstance(label, FunctionLabel) or class_of(label) for label in labels):
                    self._warn(let, advice.LAZY)
        return self._emit(let, op, *(self._operand(let, at) for at in range(len(args))))

    def _operand(self, let: Let, position: int) -> Atom:
        atom = let.args[position]
        if isinstance(let.op, ops.Compare) and let.op.symbol.startswith("is"):
            return self.lifted(atom, "lift" if self._is_trusted else "identity")
        return self.lifted(atom, "share" if only_reads(let, position, self.variant) else "lift")

    def _dynamic_call(self, let: Let, op: ops.Call, name: Const) -> Sequence[Atom]:
        division, callee, arguments = self.division, let.args[0], let.args[1:]
        function = named_callee(let)
        if function is list and op == ops.call(1) and not self.is_atom(arguments[0]):
            return [self.ask("display", Const("list"), name, self.pack(arguments), Const((True,)))]
        if (
            isinstance(function, type)
            and issubclass(function, BaseException)
            and op.is_positional
            and not self._is_trusted
            and not division.is_dynamic(callee)
        ):
            return [self.ask("exception", callee, *arguments)]
        if not self._is_trusted and (warning := advice.about_call(division, let)):
            self._warn(let, warning)
        compiler = op.is_positional and op.count > 1 and library.compiler_for(function, op.count)
        if compiler and division.labels_of(arguments[0]) == [STATIC]:
            compiled = self.call(compiler, arguments[0])
            method = self.ask("member", compiled, Const(function.__name__), Const(""))
            others = (self._operand(let, at) for at in range(2, len(let.args)))
            return self._emit(let, ops.call(op.count - 1), method, *others)
        labels = division.labels_of(callee)
        declarations = {classes.declaration(getattr(label, "value", None)) for label in labels}
        if labels and declarations <= {"pure", "dynamic"}:
            op = ops.call(op.count, op.keywords, op.spread, droppable=True)
        maker = self.variant.maker(callee)
        is_member = maker and isinstance(maker.op, ops.Attribute) and maker not in division.plans
        if maker and is_member and self._is_called_late(maker.targets[0]):
            first = callee
        elif any(isinstance(label, MethodLabel) for label in labels):
            first = self.ask("callee", callee)
        else:
            first = self.lifted(callee, "share")
        return self._emit(
            let, op, first, *(self._operand(let, at + 1) for at in range(len(arguments)))
        )

    def _warn(self, let: Let, text: str) -> None:
        self.ask("at", Const(place_name(self.division.escapes.get(let) or let.span)))
        self.ask("warn", Const(text))
