"""Translate one let of a subject program into the code that does or emits it."""

from collections.abc import Callable, Sequence
from typing import Any

from specializer import support
from specializer.analysis.calls import arguments_of
from specializer.analysis.division import Division, Mode
from specializer.analysis.labels import Closure, Known, Mutable, Spine
from specializer.analysis.rules import only_reads
from specializer.core import operations as ops
from specializer.core.operations import Op
from specializer.core.syntax import Atom, Block, Const, Let, Var
from specializer.frontend.definitions import Definition
from specializer.frontend.effects import declaration
from specializer.generating import values
from specializer.generating.values import Code

_COLLECTIONS = {"tuple": tuple, "list": list, "dict": dict}
_CURSOR_METHODS = {"exhausted": "is_exhausted", "item": "item", "advance": "advance"}


def _late_members(division: Division) -> set[Let]:
    """The attribute lookups that are only there to be called by residual code."""
    callees = {
        let.args[0]
        for let, mode in division.modes.items()
        if mode is Mode.DYNAMIC and let.op.kind == "call"
    }
    return {
        let
        for let in division.modes
        if let.op.kind == "attribute" and let.targets[0] in callees and not let.targets[0].name
    }


class Writer:
    """Appends to a block of the generating extension. With no division, all is static."""

    def __init__(
        self, division: Division | None, code_of: Callable[[Definition], Code], applied: set[Code]
    ) -> None:
        self.division = division
        self.engine = Var("engine")
        self.block = Block()
        self._code_of = code_of
        self._applied = applied  # collects the functions that are only found by their values
        self._attributes: dict[Atom, str] = {
            let.targets[0]: let.op.detail
            for let in (division.modes if division else ())
            if let.op.kind == "attribute"
        }
        self._late_members = _late_members(division) if division else set()

    def value(self, op: Op, *args: Atom, name: str = "") -> Var:
        self.block.lets.append(Let((Var(name),), op, args))
        return self.block.lets[-1].targets[0]

    def call(self, function: Any, *args: Atom) -> Var:
        return self.value(ops.call(len(args)), Const(function), *args)

    def method(self, receiver: Atom, name: str, *args: Atom) -> Var:
        holes = ", ".join(f"_{number + 1}" for number in range(len(args)))
        return self.value(Op("method", f"_0.{name}({holes})"), receiver, *args)

    def ask(self, name: str, *args: Atom) -> Var:
        return self.method(self.engine, name, *args)

    def pack(self, atoms: Sequence[Atom]) -> Var:
        return self.value(ops.plain_display("tuple", len(atoms)), *atoms)

    def is_dynamic(self, atom: Atom) -> bool:
        return self.division is not None and self.division.is_dynamic(atom)

    def lifted(self, atom: Atom, how: str = "lift") -> Atom:
        if self.is_dynamic(atom):
            return atom
        return self.ask(how, atom, self._hint(atom)) if how == "share" else self.ask(how, atom)

    def _hint(self, atom: Atom) -> Const:
        return Const(atom.name or self._attributes.get(atom, ""))

    def write(self, let: Let) -> None:
        mode = self.division.modes[let] if self.division else Mode.STATIC
        if mode is Mode.DYNAMIC:
            results = self._dynamic(let)
        elif let in self._late_members and mode is Mode.STATIC:
            results = [
                self.ask("member", let.args[0], Const(let.op.detail), self._hint(let.args[0]))
            ]
        else:
            results = [self._unfold(let)] if mode is Mode.UNFOLD else self._static(let)
            results = [self._fit(let, *pair) for pair in zip(let.targets, results, strict=False)]
            if self.division and let in self.division.mutations:
                self.ask("mutated")
        for target, result in zip(let.targets, results, strict=False):
            self.block.lets.append(Let((target,), ops.MOVE, (result,)))

    def _fit(self, let: Let, target: Var, result: Atom) -> Atom:
        """Lift whatever the division takes to be dynamic, although it happens to be known."""
        if self.is_dynamic(target):
            return (
                self.ask("named", result, Const(target.name))
                if target.name
                else self.ask("lift", result)
            )
        if self.division and let.op.kind != "collector":
            element = self.division.element_of(let)
            if Spine(element) in self.division.labels_of(target) and self.is_dynamic(element):
                return self.ask("lift_elements", result)
        return result

    def _as_it_stands(self, let: Let, *args: Atom) -> Sequence[Atom]:
        targets = tuple(Var(target.name) for target in let.targets)
        self.block.lets.append(Let(targets, let.op, args or let.args))
        return targets

    def _static(self, let: Let) -> Sequence[Atom]:
        args = let.args
        match let.op.kind:
            case "lambda":
                return [
                    self.call(values.Closure, Const(self._code_of(let.op.detail)), self.pack(args))
                ]
            case "collapse":
                return [self.ask("collapse", *args)]
            case "bound":
                return [self.call(support.bound, *args)]
            case "iterate":
                return [self.call(values.iterate, *args)]
            case "fetch":
                return [Const(None)]
            case "exhausted" | "item" | "advance":
                return [self.method(args[0], _CURSOR_METHODS[let.op.kind])]
            case "collector":
                return [self.call(values.Collector)]
            case "collected":
                return [self.call(_COLLECTIONS[let.op.detail], *args)]
            case "rearrange" if self.division and self._has(let.targets[0], Spine):
                return [self.call(tuple, *self._as_it_stands(let))]
            case "augmented" if self.division and let not in self.division.mutations:
                if self._has(args[0], Mutable):
                    return self._as_it_stands(let, self.call(values.unshared, args[0]), args[1])
        return self._as_it_stands(let)

    def _has(self, atom: Atom, kind: type) -> bool:
        assert self.division
        return any(isinstance(label, kind) for label in self.division.labels_of(atom))

    def _unfold(self, let: Let) -> Atom:
        assert self.division
        callee, (arguments, keywords) = let.args[0], arguments_of(let)
        closures = [x for x in self.division.labels_of(callee) if isinstance(x, Closure)]
        codes = tuple(dict.fromkeys(self._code_of(closure.definition) for closure in closures))
        spread = let.op.detail[1]
        if isinstance(callee, Const) and not keywords and not spread:
            signature = codes[0].signature
            if len(signature.names) == len(signature.positional) == len(arguments):
                return self.ask("unfold", Const(codes[0]), *closures[0].captured, *arguments)
        self._applied.update(codes)
        entries = [part for name, atom in keywords.items() for part in (Const(name), atom)]
        named = self.value(ops.dictionary([False] * len(keywords)), *entries)
        packed = arguments[0] if spread else self.pack(arguments)
        return self.ask("apply", callee, Const(codes), packed, named)

    def _emit(self, let: Let, op: Op, *args: Atom) -> Sequence[Atom]:
        if len(let.targets) == 1 and op.kind != "unpack":
            return [self.ask("emit", Const(op), Const(let.targets[0].name), *args)]
        names = tuple(target.name for target in let.targets)
        emitted = self.ask("emit_all", Const(op), Const(names), *args)
        targets = tuple(map(Var, names))
        if targets:
            self.block.lets.append(Let(targets, ops.unpack(len(targets)), (emitted,)))
        return targets

    def _emit_call(self, let: Let, function: Any, *args: Atom) -> Sequence[Atom]:
        atoms = map(self.lifted, (Const(function), *args))
        return self._emit(let, ops.call(len(args)), *atoms)

    def _dynamic(self, let: Let) -> Sequence[Atom]:
        args, op = let.args, let.op
        name = Const(let.targets[0].name if let.targets else "")
        match op.kind:
            case "generalize":
                return [self.lifted(args[0])]
            case "reference" | "paste":
                return [self.ask(op.kind, *([name] if op.kind == "paste" else []), *args)]
            case "bound":
                return self._emit_call(let, support.bound, *args)
            case "iterate":
                return self._emit(
                    let, ops.call(1), self.lifted(Const(iter)), self.lifted(args[0], "share")
                )
            case "fetch":
                return self._emit_call(let, next, args[0], Const(support.DONE))
            case "exhausted":
                return self._emit(let, ops.compare("is"), args[1], self.lifted(Const(support.DONE)))
            case "item" | "advance":
                return args[-1:]
            case "collected" if op.detail != "list":
                return self._emit_call(let, _COLLECTIONS[op.detail], *args)
            case "collected":
                return (
                    args
                    if self.is_dynamic(args[0])
                    else [self.ask("display", Const("list"), name, *args)]
                )
            case "list" | "set" if any(op.detail) and self._spines(args, op.detail):
                items = self.value(ops.display("tuple", op.detail), *args)
                return [self.ask("display", Const(op.kind), name, items)]
            case "call" | "rearrange":
                callee = args[0].value if isinstance(args[0], Const) else None
                if callee is list and op.template == "_0(_1)" and self._spines(args[1:], [True]):
                    return [self.ask("display", Const("list"), name, args[1])]
                op = Op("call", op.template, op.detail, self._calls_only_pure(args[0]))
        atoms = [
            self.lifted(a, "share" if only_reads(let, i) else "lift") for i, a in enumerate(args)
        ]
        return self._emit(let, op, *atoms)

    def _spines(self, atoms: Sequence[Atom], starred: Sequence[bool]) -> bool:
        """Whether the starred atoms are tuples of static length."""
        assert self.division
        spread = [atom for atom, star in zip(atoms, starred, strict=True) if star]
        labels = [label for atom in spread for label in self.division.labels_of(atom)]
        return not any(map(self.is_dynamic, spread)) and not any(
            isinstance(x, Closure) for x in labels
        )

    def _calls_only_pure(self, callee: Atom) -> bool:
        assert self.division
        labels = self.division.labels_of(callee)
        return bool(labels) and all(
            isinstance(label, Known) and declaration(label.value) in ("pure", "dynamic")
            for label in labels
        )
