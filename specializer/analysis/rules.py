"""The binding-time rules for plain values and tuples, and for what is left to residual code."""

from collections.abc import Iterable, Sequence

from specializer.analysis.context import Context
from specializer.analysis.division import Mode, Reason
from specializer.analysis.labels import (
    COLLAPSED,
    STATIC,
    FunctionLabel,
    InsideLabel,
    MethodLabel,
    ObjectLabel,
    RecordLabel,
    SpineLabel,
    class_of,
    is_iterator,
    is_top_level,
)
from specializer.analysis.variants import Variant, named_callee, value_of
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let
from specializer.effects import library
from specializer.errors import SpecializationError
from specializer.support import OMITTED


def only_reads(let: Let, position: int, variant: Variant) -> bool:
    """Whether residual code for `let` neither keeps nor changes this argument itself."""
    match let.op:
        case ops.Call():
            callee, method = named_callee(let), let.args[0]
            is_join = (
                variant.attribute_name(method) == "join"
                and value_of(variant.holder(method)) is not None
            )
            is_source = position == 1 and (let.op.count == 1 or callee is sum) and not let.op.spread
            is_reader = callee in library.SCALAR_FUNCTIONS or (
                is_source and callee in library.CONSUMERS
            )
            is_reader |= (
                let.op.spread and position == let.op.count and not variant.definition.is_trusted
            )
            return position == 0 or is_join or is_reader
        case ops.Display(_, starred):
            return starred[position]
        case ops.Compare(symbol):
            return symbol not in ("is", "is not")
        case ops.Augmented():
            return position == 1
        case ops.Expression(_, is_lazy):
            return not is_lazy
        case ops.Index():
            return position == 0
    reading = ops.Slice | ops.Not | ops.Unary | ops.Unpack | ops.Binary | ops.Iteration
    return isinstance(let.op, reading)


def hand_over(context: Context, atom: Atom) -> None:
    is_helper = context.variant is not context.division.goal
    context.division.escape(atom, spares_state=is_helper and context.is_hopeful)


def spine(
    context: Context, let: Let, items: Iterable[Atom], sequences: Sequence[Atom]
) -> Mode | None:
    """Let the result be a tuple of `items` and of the elements of `sequences`."""
    if not all(map(context.is_iterable_early, sequences)):
        return None
    element = context.division.element_of(let)
    for item in items:
        context.division.flow(item, element, let.span, "holds")
    for sequence in sequences:
        context.iterate(sequence, element, let)
    return context.give(let, [SpineLabel(element, context.identity(let))])


def rows(context: Context, let: Let, columns: Sequence[Atom]) -> Mode | None:
    """Let the result be a tuple of tuples, as from `zip`."""
    origin = let if context.variant.definition.minds_identity else None
    if origin in context.division.materialized:
        return None
    row = context.division.element_of(let)
    context.division.add(row, [RecordLabel(tuple(columns), origin)])
    context.give(let, [SpineLabel(row)])
    return Mode.PARTIAL


def residualize(context: Context, let: Let) -> Mode:
    division = context.division
    culprit = division.dynamic_part(*let.args)
    text = "is computed from" if culprit else "comes from an operation that must wait"
    reason = division.forced.get(let) or Reason(text, let.span, culprit)
    for position, argument in enumerate(let.args):
        if isinstance(let.op, ops.Compare | ops.Attribute | ops.StoreAttribute):
            keep_functions(context, argument)
        if only_reads(let, position, context.variant):
            searches = isinstance(let.op, ops.Index | ops.Compare) or not position
            read_late(
                context, argument, searches, hands_out=isinstance(let.op, ops.Index | ops.Call)
            )
        else:
            hand_over(context, argument)
    for target in let.targets:
        division.make_dynamic(target, reason)
    return Mode.DYNAMIC


def keep_functions(context: Context, atom: Atom) -> None:
    """Note that residual code needs the very global function, not a specialized copy."""
    for label in context.division.labels_of(atom):
        if (
            isinstance(label, FunctionLabel)
            and is_top_level(label)
            and not label.definition.is_memoized
            and not label.definition.is_trusted
        ):
            context.division.note(context.division.kept, label.definition)


def read_late(context: Context, atom: Atom, searches: bool = True, hands_out: bool = False) -> None:
    """Note that residual code reads a copy of the value. One that it `searches` must be static."""
    division = context.division
    for label in division.labels_of(atom):
        parts = division.parts_of(label)
        match label:
            case ObjectLabel() if label.is_container:
                if searches and not division.is_static(*parts):
                    division.escape_label(label)
                for part in parts:
                    division.escape(part)
            case MethodLabel(str(name), receiver) if name in ("get", "index", "count", "copy"):
                read_late(context, receiver, searches, hands_out)
            case InsideLabel(inner) if hands_out:
                division.escape_label(inner)
            case InsideLabel(ObjectLabel()):
                pass  # it seldom does hold the object, and then the engine notices
            case _:
                division.escape_label(label, once=not isinstance(label, FunctionLabel))


# The rules that may run early.


def primitive(context: Context, let: Let) -> Mode | None:
    return context.give(let, [STATIC]) if context.is_readable(*let.args) else None


def same_value(context: Context, let: Let) -> Mode | None:
    context.division.flow(let.args[0], let.targets[0], let.span)
    return None if context.division.is_dynamic(let.args[0]) else context.early(let)


def truth(context: Context, atom: Atom) -> None:
    """Leave the truth of an object to residual code, if its class decides that."""
    for label in context.division.labels_of(atom):
        cls = class_of(label)
        if (
            (hasattr(cls, "__bool__") or hasattr(cls, "__len__"))
            and cls is not None
            and isinstance(label, ObjectLabel)
            and not context.is_readable(atom)
        ):
            context.division.escape_label(label)


def is_same(context: Context, let: Let) -> Mode | None:
    """Apply the rule for `is` or `is not`."""
    division = context.division
    if value_of(let.args[1]) is OMITTED:  # a constructor's variant serves one call
        return context.give(let, [STATIC])
    if any(map(division.is_dynamic, let.args)):
        return None
    if not any(isinstance(atom, Const) for atom in let.args):
        sides = [division.labels_of(atom) for atom in let.args]
        for label in (label for side in sides for label in side):
            if isinstance(label, ObjectLabel):
                division.note(division.tracked, label)
        copied = FunctionLabel | RecordLabel | SpineLabel
        if all(
            any(isinstance(x, copied) and x.origin for x in side) for side in sides
        ) and not division.is_static(*let.args):
            return None
    return context.give(let, [STATIC])


def iteration(context: Context, let: Let, step: str) -> Mode | None:
    source = let.args[0]
    labels = context.division.labels_of(source)
    if labels and all(map(is_iterator, labels)):
        context.division.writes |= {let: source} if step == "fetch" else {}
        step = "advance" if step == "start" else step
    elif not context.is_iterable_early(source):
        return None
    if step == "start":
        return spine(context, let, [], [source])
    if step == "advance":
        return same_value(context, let)
    if step == "item":
        context.iterate(source, let.targets[0], let)
        return context.early(let)
    return context.give(let, [STATIC])


def rearrange(
    context: Context, let: Let, function: object, arguments: Sequence[Atom]
) -> Mode | None:
    """Apply the rule for `enumerate`, `reversed` or `zip`, whose result is consumed at once."""
    division = context.division
    sources = arguments if function is zip else arguments[:1]
    if not all(map(context.is_iterable_early, sources)):
        return None
    if not division.is_static(*let.args[1 + len(sources) :]):
        return None
    if function is reversed:
        spine(context, let, [], sources)
        return Mode.PARTIAL
    columns = [division.element_of((let, index)) for index in range(len(sources))]
    for source, column in zip(sources, columns, strict=True):
        context.iterate(source, column, let)
    if function is enumerate:
        columns.insert(0, division.element_of((let, "count")))
        division.add(columns[0], [STATIC])
    return rows(context, let, columns)


def annotation(context: Context, let: Let, name: str) -> Mode | None:
    division = context.division
    if name == "collapse":
        division.escape(let.args[0], once=True)
        context.give(let, [COLLAPSED])
        return Mode.PARTIAL
    if name == "paste":
        snippet, arguments = let.args
        if not division.is_static(snippet) or not context.is_iterable_early(arguments):
            raise SpecializationError("paste needs a static snippet and a known tuple", let.span)
    text = "comes from pasted code" if name == "paste" else "is generalized"
    division.force(let, Reason(text, let.span))
    return None
