"""Translate one let of a subject program into the code that does or emits it."""

from collections.abc import Sequence
from enum import Enum
from types import FunctionType, SimpleNamespace
from typing import Any, Protocol

from specializer import support
from specializer.analysis.division import CallPlan, Division, Mode
from specializer.analysis.labels import (
    FunctionLabel,
    MethodLabel,
    ObjectLabel,
    SpineLabel,
    class_of,
    is_top_level,
)
from specializer.analysis.rules import only_reads
from specializer.analysis.variants import Variant, constant, named_callee
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Const, Let, Var
from specializer.effects import classes, library
from specializer.findings import place_name
from specializer.frontend.definitions import Definition
from specializer.frontend.verbatim import Verbatim
from specializer.generating import values
from specializer.generating.values import CallSite, ObjectSite, SubjectCode

_ESCAPED = (
    "this {0} reaches residual code, so its methods are not specialized. Do not return it, give it "
    "to a primitive, or keep it together with dynamic values"
)
_UNUSUAL = (
    "a {} is made at run time, and its methods are not specialized. Its class must do without a "
    "built-in base, a metaclass, and hooks such as __getattr__"
)
_VERBATIM = "the inner definition `{}` is not specialized. Move it to the top level of its module"
_LAZY = (
    "this generator expression stays lazy, so the calls in it are not specialized. Write a list "
    "comprehension"
)
_CACHED = "`{}` has a cache, so it is not specialized. Use @memoize in place of the cache"
_CONSTRUCTING = ("__init__", "__post_init__", "__repr__", "__str__")


class ExtensionTables(Protocol):
    """The constants of the extension."""

    def code_of(self, variant: Variant) -> SubjectCode: ...
    def closure_code(self, definition: Definition) -> SubjectCode: ...
    def call_site(self, let: Let, variant: Variant) -> CallSite: ...
    def object_site(self, label: ObjectLabel) -> ObjectSite: ...


class PlainWriter:
    """Appends to a block of the generating extension. This one writes code that is all static."""

    def __init__(self, tables: ExtensionTables) -> None:
        self.tables = tables
        self.block = Block()

    def value(self, op: ops.Operation, *args: Atom) -> Var:
        self.block.lets.append(Let((Var(""),), op, args))
        return self.block.lets[-1].targets[0]

    def call(self, function: Any, *args: Atom) -> Var:
        return self.value(ops.call(len(args)), Const(function), *args)

    def method(self, receiver: Atom, name: str, *args: Atom) -> Var:
        return self.value(ops.Method(name, len(args)), receiver, *args)

    def pack(self, atoms: Sequence[Atom]) -> Var:
        return self.value(ops.plain_display("tuple", len(atoms)), *atoms)

    def bind(self, let: Let, results: Sequence[Atom]) -> None:
        for target, result in zip(let.targets, results, strict=False):
            self.block.lets.append(Let((target,), ops.MOVE, (result,)))

    def write(self, let: Let) -> None:
        self.bind(let, self.do(let))

    def do(self, let: Let) -> Sequence[Atom]:
        args = let.args
        match let.op:
            case ops.Lambda(definition):
                code = Const(self.tables.closure_code(definition))
                return [self.call(values.Closure, code, self.pack(args))]
            case ops.Bound(is_free):
                return [self.call(support.bound_outside if is_free else support.bound, *args)]
            case ops.Iteration("start"):
                return [self.call(values.iterate, *args)]
            case ops.Iteration(step):
                return [self.method(args[0], step)]
            case ops.Collect(method):
                return [self.method(args[0], method, *args[1:])]
        targets = tuple(Var(target.name) for target in let.targets)
        self.block.lets.append(Let(targets, let.op, args))
        return targets


class LetWriter(PlainWriter):
    """Writes each let as the division says."""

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
            is_data = isinstance(atom, Var) or type(constant(atom)) is FunctionType
            if is_data and not self.is_atom(atom):
                self.ask("at", Const(place_name(node.span)), *[Const(True)] * is_indexed)
                return

    def _hint(self, atom: Atom) -> Const:
        return Const(atom.name or self.variant.attribute_name(atom))

    def write(self, let: Let) -> None:
        mode, plan = self.division.modes[let], self.division.plans.get(let)
        if plan and (mode is Mode.UNFOLD or (mode is Mode.DYNAMIC and plan.is_open)):
            results: Sequence[Atom] = [self._invoke(let, plan)]
        elif mode is Mode.DYNAMIC:
            self.bind(let, self._dynamic(let))
            return
        elif isinstance(let.op, ops.Attribute) and self._is_called_late(let.targets[0]):
            holder = let.args[0]
            self.bind(let, [self.ask("member", holder, Const(let.op.name), self._hint(holder))])
            return
        else:
            results = self._static(let, mode)
        self.bind(let, [self._fit(let, *pair) for pair in zip(let.targets, results, strict=False)])

    def _is_called_late(self, callee: Var) -> bool:
        division, call = self.division, self.variant.user(callee)
        if not call or not isinstance(call.op, ops.Call) or call.args[0] is not callee:
            return False
        is_open = call in division.plans and division.plans[call].is_open
        is_late = division.modes.get(call) is Mode.DYNAMIC and not is_open
        return is_late and not division.is_dynamic(callee)

    def _fit(self, let: Let, target: Var, result: Atom) -> Atom:
        """Lift whatever the division takes to be dynamic, although it happens to be known."""
        division = self.division
        if self.variant.definition.minds_identity and division.modes[let] is not Mode.UNFOLD:
            is_item = let.op == ops.Iteration("item")  # then the loop is to blame
            maker = self.variant.maker(let.args[1]) if is_item else let
            result = self.ask("identify", Const(place_name((maker or let).span)), result)
        if division.is_dynamic(target):
            if isinstance(let.op, ops.Unpack) and let.targets.index(target) == let.op.star:
                return self.ask("display", Const("list"), Const(target.name), result)
            if division.is_copied(let):
                return self.ask("copy", result, Const(place_name(let.span)))
            self.locate(let, [result] * (division.modes[let] is not Mode.UNFOLD))
            return (
                self.ask("named", result, Const(target.name))
                if target.name
                else self.ask("lift", result)
            )
        labels = division.labels_of(target)
        for label in labels:
            if (
                isinstance(label, SpineLabel)
                and label.element is division.element_of(let)
                and division.is_dynamic(label.element)
                and let.op != ops.Iteration("start")
            ):
                result = self.ask("lift_elements", result)
            if isinstance(label, ObjectLabel) and label.origin is let and label.is_container:
                site = self.tables.object_site(label)
                if site.is_tracked or site.dynamic or not self._is_trusted:
                    result = self.ask("track", Const(site), result)
        return self.ask("materialize", result) if let in division.materialized else result

    # Static lets.

    def _static(self, let: Let, mode: Mode) -> Sequence[Atom]:
        division, op, args, place = self.division, let.op, let.args, Const(place_name(let.span))
        callee = named_callee(let)
        match op:
            case ops.Annotate():
                return [self.ask("collapse", *args)]
            case ops.EndTryStep():
                return [self.ask("end_attempt")]
            case ops.New(cls):
                assert self.variant.origin
                site = self.tables.object_site(ObjectLabel(self.variant.origin, cls))
                return [self.ask("new", Const(site))]
            case ops.NewFrame():
                return [
                    self.ask(
                        "new", Const(self.tables.object_site(ObjectLabel(let, SimpleNamespace)))
                    )
                ]
            case ops.StoreAttribute(name) | ops.Store(name):
                return [self.ask("store", place, args[1], Const(name), args[0])]
            case ops.Attribute(name) | ops.Load(name) if any(
                name in site.shared for site in self._sites(args[0])
            ):
                return [self.ask("load", args[0], Const(name))]
            case ops.Call() if callee is setattr:
                return [self.ask("store", place, *args[1:])]
            case ops.Call() if let in division.plans:
                return [self._run(let, division.plans[let])]
            case ops.Call(count, keywords) if self._makes_rows(let):
                snapshot = self.value(ops.Attribute("snapshot"), self.engine)
                return [self.value(ops.call(count + 2, keywords), snapshot, place, *args)]
        holder = division.writes.get(let)
        sites = self._sites(holder) if holder else []
        if holder and isinstance(op, ops.Call):
            holder = self.value(ops.Attribute("__self__"), args[0])
        is_update = isinstance(op, ops.Augmented) and not self._is_trusted
        if (holder and not isinstance(op, ops.Collect)) or is_update:
            self.ask("writable", place, holder or args[0])
        results = self.do(let)
        if holder and any(site.dynamic for site in sites):
            self.ask("settle", holder)
        if mode is Mode.STATIC and self._may_make_objects(let):
            return [self.ask("made", place, results[0], args[0])]
        return results

    def _sites(self, atom: Atom) -> list[ObjectSite]:
        labels = [x for x in self.division.labels_of(atom) if isinstance(x, ObjectLabel)]
        return [self.tables.object_site(label) for label in labels]

    def _makes_rows(self, let: Let) -> bool:
        is_method = any(isinstance(x, MethodLabel) for x in self.division.labels_of(let.args[0]))
        name = self.variant.attribute_name(let.args[0])
        is_view = is_method and name in ("keys", "values", "items")
        return is_view or named_callee(let) in library.REARRANGERS

    def _may_make_objects(self, let: Let) -> bool:
        """Whether the result may be a new object of which the analysis knows nothing."""
        makers = ops.Attribute | ops.Index | ops.Slice | ops.Binary | ops.Augmented | ops.Call
        if not isinstance(let.op, makers) or self._is_trusted:
            return False
        if (
            isinstance(let.op, ops.Binary | ops.Augmented)
            and let.op.symbol != "*"
            and any(type(constant(atom)) in (int, float, str) for atom in let.args)
        ):
            return False
        is_method = getattr(let.op, "name", "") in library.BUILT_IN_METHODS
        is_scalar = named_callee(let) in library.SCALAR_FUNCTIONS
        is_container = any(
            getattr(x, "origin", None) is let for x in self.division.labels_of(let.targets[0])
        )
        return not is_method and not is_scalar and not is_container

    # Calls.

    def _run(self, let: Let, plan: CallPlan) -> Atom:
        callee = named_callee(let)
        is_declared = callee and not isinstance(callee, type) and classes.is_declared_pure(callee)
        is_declared = is_declared and self._is_trusted
        is_direct = is_declared or callee in library.SCALAR_FUNCTIONS
        if is_direct and self.division.purity.is_pure(callee):
            result = self.do(let)[0]
            return (
                self.ask("declared", Const(place_name(let.span)), result) if is_declared else result
            )
        return self._invoke(let, plan)

    def call_operands(self, let: Let, plan: CallPlan) -> list[Atom]:
        callee = (
            self.ask(
                "special", plan.special[0], Const(plan.special[1]), Const(place_name(let.span))
            )
            if plan.special
            else let.args[0]
        )
        is_spread = isinstance(let.op, ops.Call) and let.op.spread
        operands = [Const(self.tables.call_site(let, self.variant)), callee]
        starred = (*[False] * (len(plan.arguments) - 1), True)
        operands.append(
            self.value(ops.display("tuple", starred), *plan.arguments)
            if is_spread
            else self.pack(plan.arguments)
        )
        if isinstance(let.op, ops.Call) and let.op.keywords:
            named = let.args[let.op.count + 1 :]
            operands.append(self.value(ops.call(0, let.op.keywords), Const(dict), *named))
        return operands

    def _invoke(self, let: Let, plan: CallPlan) -> Atom:
        is_simple = isinstance(let.op, ops.Call) and let.op.is_positional and not plan.may_stay
        if is_simple and isinstance(let.args[0], Const) and len(plan.unfolded) == 1:
            ((definition, variant),) = plan.unfolded.items()
            signature, labels = definition.signature, self.division.labels_of(let.args[0])
            if (
                len(signature.names) == len(signature.positional) == len(plan.arguments)
                and not signature.optional
                and all(map(is_top_level, labels))
            ):
                return self.ask("unfold", Const(self.tables.code_of(variant)), *plan.arguments)
        return self.ask("invoke", *self.call_operands(let, plan))

    # Dynamic lets.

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
                    self._warn(let, _LAZY)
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
        if warning := self._warning(let, function):
            self._warn(let, warning)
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
        self.ask("at", Const(place_name(let.span)))
        self.ask("warn", Const(text))

    def _warning(self, let: Let, function: Any) -> str | None:
        if self._is_trusted:
            return None
        for label in self.division.labels_of(let.args[0]):
            label = label.function if isinstance(label, MethodLabel) else label  # type: ignore[assignment]
            if isinstance(label, FunctionLabel) and label.definition in self.division.refused:
                error = self.division.refused[label.definition]
                return f"`{label.definition.name}` is not specialized, because of {error}"
        if isinstance(function, Verbatim):
            return _VERBATIM.format(*function.writes)
        if hasattr(type(function), "cache_info") and not classes.is_declared_pure(function):
            return _CACHED.format(function.__name__)
        is_class = isinstance(function, type) and not issubclass(function, BaseException | Enum)
        if (
            is_class
            and not classes.declaration(function)
            and not classes.is_declared_pure(function)
        ):
            members = classes.own_attributes(function)
            methods = [
                m for name, m in members if name not in _CONSTRUCTING and type(m) is FunctionType
            ]
            if not all(classes.declaration(m) or classes.is_generated(m) for m in methods):
                text = (
                    _ESCAPED
                    if classes.initializer(function) or classes.record_fields(function)
                    else _UNUSUAL
                )
                return text.format(function.__name__)
        return None
