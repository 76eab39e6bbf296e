"""Translate one let of a subject program into the code that does or emits it."""

from collections.abc import Sequence
from types import SimpleNamespace

from specializer.analysis.division import CallPlan, Mode
from specializer.analysis.labels import (
    STATIC,
    MethodLabel,
    ObjectLabel,
    SpineLabel,
    is_iterator,
    is_top_level,
)
from specializer.analysis.variants import named_callee, value_of
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let, Var
from specializer.effects import classes, library
from specializer.findings import place_name
from specializer.generating.let_writer import LetWriter
from specializer.generating.residual_lets import emit_dynamic
from specializer.generating.values import ObjectSite


def write_let(writer: LetWriter, let: Let) -> None:
    """Write the code that performs, unfolds or emits a let, as the division says."""
    mode, plan = writer.division.modes[let], writer.division.plans.get(let)
    if not writer.is_trusted and (search := _search(writer, let)):
        writer.ask("searched", *search)
    if plan and (mode is Mode.UNFOLD or (mode is Mode.DYNAMIC and plan.is_open)):
        results: Sequence[Atom] = [_invoke(writer, let, plan)]
    elif mode is Mode.DYNAMIC:
        writer.bind(let, emit_dynamic(writer, let))
        return
    elif isinstance(let.op, ops.Attribute) and writer.is_called_late(let.targets[0]):
        holder = let.args[0]
        writer.bind(let, [writer.ask("member", holder, Const(let.op.name), writer.hint(holder))])
        return
    else:
        results = _static(writer, let, mode)
        if mode is Mode.STATIC and _may_make_a_container(writer, let):
            writer.ask("fresh", Const(place_name(let.span)), results[0])
    writer.bind(let, [_fit(writer, let, *pair) for pair in zip(let.targets, results, strict=False)])


def _search(writer: LetWriter, let: Let) -> Sequence[Atom]:
    """The table and the key, if the let may look into a global or a class attribute."""
    found: Sequence[Atom] = ()
    match let.op:
        case ops.Index():
            found = let.args
        case ops.Compare("in" | "not in"):
            found = let.args[::-1]
        case ops.Call(1 | 2) if writer.variant.attribute_name(let.args[0]) == "get":
            found = writer.variant.holder(let.args[0]), let.args[1]
    if not found or writer.division.is_dynamic(found[0]):
        return ()
    is_global = type(value_of(found[0])) in (dict, list, set)
    return found if is_global or writer.variant.attribute_name(found[0]) else ()


def _fit(writer: LetWriter, let: Let, target: Var, result: Atom) -> Atom:
    """Lift whatever the division takes to be dynamic, although it happens to be known."""
    division = writer.division
    if writer.variant.definition.minds_identity and division.modes[let] is not Mode.UNFOLD:
        is_item = let.op == ops.Iteration("item")  # then the loop is to blame
        maker = writer.variant.maker(let.args[1]) if is_item else let
        result = writer.ask("identify", Const(place_name((maker or let).span)), result)
    if division.is_dynamic(target):
        if isinstance(let.op, ops.Unpack) and let.targets.index(target) == let.op.star:
            return writer.ask("display", Const("list"), Const(target.name), result)
        if division.is_copied(let):
            return writer.ask("copy", result, Const(place_name(let.span)))
        writer.locate(let, [result] * (division.modes[let] is not Mode.UNFOLD))
        return (
            writer.ask("named", result, Const(target.name))
            if target.name
            else writer.ask("lift", result)
        )
    labels = division.labels_of(target)
    for label in labels:
        if (
            isinstance(label, SpineLabel)
            and label.element is division.element_of(let)
            and division.is_dynamic(label.element)
            and let.op != ops.Iteration("start")
        ):
            result = writer.ask("lift_elements", result)
        if isinstance(label, ObjectLabel) and label.origin is let and label.is_container:
            site = writer.tables.object_site(label)
            if site.is_tracked or site.dynamic or not writer.is_trusted:
                result = writer.ask("track", Const(site), result)
        if isinstance(label, ObjectLabel) and label.origin is let and is_iterator(label):
            result = writer.ask("iterator", Const(writer.tables.object_site(label)), result)
    return writer.ask("materialize", result) if let in division.materialized else result


# Static lets.


def _static(writer: LetWriter, let: Let, mode: Mode) -> Sequence[Atom]:
    """Write the code that performs a let, with the engine's checks on the objects involved."""
    division, op, args, place = writer.division, let.op, let.args, Const(place_name(let.span))
    callee = named_callee(let)
    match op:
        case ops.Annotate():
            return [writer.ask("collapse", *args)]
        case ops.EndTryStep():
            return [writer.ask("end_attempt")]
        case ops.New(cls):
            assert writer.variant.origin
            site = writer.tables.object_site(ObjectLabel(writer.variant.origin, cls))
            return [writer.ask("new", Const(site))]
        case ops.NewFrame():
            return [
                writer.ask(
                    "new", Const(writer.tables.object_site(ObjectLabel(let, SimpleNamespace)))
                )
            ]
        case ops.StoreAttribute(name) | ops.Store(name):
            return [writer.ask("store", place, args[1], Const(name), args[0])]
        case ops.Attribute(name) | ops.Load(name) if any(
            name in site.shared or classes.is_generic_method(site.cls, name)
            for site in _sites(writer, args[0])
        ):
            return [writer.ask("load", args[0], Const(name))]
        case ops.Call() if callee is getattr and let in division.dispatches:
            return [writer.ask("dispatch", place, *args[1:])]
        case ops.Call() if callee is setattr:
            return [writer.ask("store", place, *args[1:])]
        case ops.Call() if let in division.plans:
            return [_run(writer, let, division.plans[let])]
        case ops.Call(count, keywords) if _makes_rows(writer, let):
            snapshot = writer.value(ops.Attribute("snapshot"), writer.engine)
            return [writer.value(ops.call(count + 2, keywords), snapshot, place, *args)]
    holder = division.writes.get(let)
    sites = _sites(writer, holder) if holder else []
    if holder and isinstance(op, ops.Call) and callee is not next:
        holder = writer.value(ops.Attribute("__self__"), args[0])
    is_update = isinstance(op, ops.Augmented) and not writer.is_trusted
    if (holder and not isinstance(op, ops.Collect)) or is_update:
        writer.ask("writable", place, holder or args[0])
    results = writer.do(let)
    if let in division.dispatches:
        results = [writer.ask("code", place, results[0])]
    if holder and any(site.dynamic for site in sites):
        writer.ask("settle", holder)
    if mode is Mode.STATIC and _may_make_objects(writer, let):
        return [writer.ask("made", place, results[0], args[0])]
    return results


def _sites(writer: LetWriter, atom: Atom) -> list[ObjectSite]:
    labels = [x for x in writer.division.labels_of(atom) if isinstance(x, ObjectLabel)]
    return [writer.tables.object_site(label) for label in labels]


def _makes_rows(writer: LetWriter, let: Let) -> bool:
    is_method = any(isinstance(x, MethodLabel) for x in writer.division.labels_of(let.args[0]))
    name = writer.variant.attribute_name(let.args[0])
    is_view = is_method and name in ("keys", "values", "items")
    return is_view or named_callee(let) in library.REARRANGERS


def _may_make_a_container(writer: LetWriter, let: Let) -> bool:
    """Whether the result may be a new container that the analysis takes for plain data."""
    if writer.is_trusted or not let.targets or writer.division.made_mutable(let):
        return False
    name = writer.variant.attribute_name(let.args[0]) if isinstance(let.op, ops.Call) else ""
    is_new = isinstance(let.op, ops.Slice) or named_callee(let) is sorted
    is_new |= name in ("copy", "split", "rsplit", "splitlines", "findall")
    labels = writer.division.labels_of(let.targets[0])
    return is_new and STATIC in labels and not any(type(x) is ObjectLabel for x in labels)


def _may_make_objects(writer: LetWriter, let: Let) -> bool:
    """Whether the result may be a new object of which the analysis knows nothing."""
    makers = ops.Attribute | ops.Index | ops.Slice | ops.Binary | ops.Augmented | ops.Call
    if not isinstance(let.op, makers) or writer.is_trusted:
        return False
    if (
        isinstance(let.op, ops.Binary | ops.Augmented)
        and let.op.symbol != "*"
        and any(type(value_of(atom)) in (int, float, str) for atom in let.args)
    ):
        return False
    is_method = getattr(let.op, "name", "") in library.BUILT_IN_METHODS
    is_scalar = named_callee(let) in library.SCALAR_FUNCTIONS
    is_container = any(
        getattr(x, "origin", None) is let for x in writer.division.labels_of(let.targets[0])
    )
    return not is_method and not is_scalar and not is_container


# Calls.


def _run(writer: LetWriter, let: Let, plan: CallPlan) -> Atom:
    callee = named_callee(let)
    is_declared = callee and not isinstance(callee, type) and classes.is_declared_pure(callee)
    is_declared = is_declared and writer.is_trusted
    is_direct = is_declared or callee in library.SCALAR_FUNCTIONS
    is_direct = is_direct and (callee is not format or writer.is_trusted)
    if is_direct and writer.division.purity.is_pure(callee):
        result = writer.do(let)[0]
        return (
            writer.ask("declared", Const(place_name(let.span)), result) if is_declared else result
        )
    return _invoke(writer, let, plan)


def call_operands(writer: LetWriter, let: Let, plan: CallPlan) -> list[Atom]:
    """Return the site, callee, arguments and keywords of a call, for `invoke` or `enter`."""
    callee = (
        writer.ask("special", plan.special[0], Const(plan.special[1]), Const(place_name(let.span)))
        if plan.special
        else let.args[0]
    )
    is_spread = isinstance(let.op, ops.Call) and let.op.spread
    operands = [Const(writer.tables.call_site(let, writer.variant)), callee]
    starred = (*[False] * (len(plan.arguments) - 1), True)
    operands.append(
        writer.value(ops.display("tuple", starred), *plan.arguments)
        if is_spread
        else writer.pack(plan.arguments)
    )
    if isinstance(let.op, ops.Call) and let.op.keywords:
        named = let.args[let.op.count + 1 :]
        operands.append(writer.value(ops.call(0, let.op.keywords), Const(dict), *named))
    return operands


def _invoke(writer: LetWriter, let: Let, plan: CallPlan) -> Atom:
    is_simple = isinstance(let.op, ops.Call) and let.op.is_positional and not plan.may_stay
    if is_simple and isinstance(let.args[0], Const) and len(plan.unfolded) == 1:
        ((definition, variant),) = plan.unfolded.items()
        signature, labels = definition.signature, writer.division.labels_of(let.args[0])
        if (
            len(signature.names) == len(signature.positional) == len(plan.arguments)
            and not signature.optional
            and all(map(is_top_level, labels))
        ):
            return writer.ask("unfold", Const(writer.tables.code_of(variant)), *plan.arguments)
    return writer.ask("invoke", *call_operands(writer, let, plan))
