"""The binding-time rules for calls of built-in functions and methods."""

import dataclasses
import inspect
from collections.abc import Iterable
from typing import Any

from specializer import support
from specializer.analysis import calls, containers, instances, operators, rules
from specializer.analysis.context import Context
from specializer.analysis.division import CallPlan, Mode
from specializer.analysis.labels import (
    STATIC,
    FunctionLabel,
    InsideLabel,
    MethodLabel,
    ObjectLabel,
    PrimitiveLabel,
    RecordLabel,
    class_of,
    is_iterator,
    is_top_level,
    is_tuple,
)
from specializer.analysis.variants import value_of
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let, Var
from specializer.effects import classes, library
from specializer.findings import ANY, Found

_LOOKING_AT_THE_OUTSIDE = library.IdentitySet(
    *(bool, callable, isinstance, len, type),
    *(support.is_sequence, support.is_mapping, support.check_start_of_sum),
)


def call(context: Context, let: Let, op: ops.Call, plan: CallPlan) -> Mode | None:
    """Apply the rule for the callee, if it is one built-in that has a rule of its own."""
    division, callee, variant = context.division, let.args[0], context.variant
    if let in division.forced or division.is_found(Found.LATE, let) or op.spread:
        return None
    is_from_keys = op == ops.call(2) and variant.attribute_name(callee) == "fromkeys"
    is_from_keys = is_from_keys and value_of(variant.holder(callee)) is dict
    if is_from_keys and (mode := containers.from_keys(context, let, *plan.arguments)):
        return mode
    labels = division.labels_of(callee)
    if len(labels) == 1 and isinstance(labels[0], PrimitiveLabel):
        return _function(context, let, labels[0].value, plan)
    match [x for x in labels if x is not STATIC and not isinstance(x, InsideLabel)]:
        case [MethodLabel(str(name), receiver)] if "**" not in plan.keywords:
            return _container_call(context, let, name, receiver, plan)
    return None


def _container_call(
    context: Context, let: Let, name: str, holder: Atom, plan: CallPlan
) -> Mode | None:
    """Apply the rule for a built-in method of a partially static container or record."""
    if name == "_replace":
        return None if plan.arguments else _replaced(context, let, holder, plan.keywords)
    if not plan.keywords or (name == "sort" and _has_pure_key(context, let, plan)):
        return containers.container_method(context, let, name, holder, plan.arguments)
    if name != "update" or plan.arguments:
        return None
    labels = containers.written(context, let, holder)
    for label in labels:
        for key, atom in plan.keywords.items():
            containers.put(context, label, context.constants([key])[0], atom, let)
    return context.give(let, [STATIC]) if labels else None


def _has_pure_key(context: Context, let: Let, plan: CallPlan) -> bool:
    """Whether `sort` may run early with its keywords. Unknown data among them may be a function."""
    if not calls.may_run_early(context, let, plan, keeps_nothing=True):
        return False
    keys = [x for x in plan.keywords.values() if not isinstance(x, Const) or callable(x.value)]
    labels = (label for key in keys for label in context.division.labels_of(key))
    return all(calls.is_pure(context, label) for label in labels)


def _function(context: Context, let: Let, function: Any, plan: CallPlan) -> Mode | None:
    """Apply the rule for a function that needs no more than the outside of its arguments."""
    division, arguments = context.division, plan.arguments
    if (names := classes.record_fields(function)) is not None:
        return _record(context, let, function, names, plan)
    if function in library.REARRANGERS and context.variant.is_consumed(let.targets[0]):
        is_lazy = division.is_static(*let.args) and not any(map(context.objects, arguments))
        is_lazy = is_lazy and all(division.labels_of(a) == [STATIC] for a in arguments)
        return None if is_lazy else rules.rearrange(context, let, function, arguments)
    if function is dataclasses.replace and len(arguments) == 1:
        return _replaced(context, let, arguments[0], plan.keywords)
    if function is dict and len(arguments) <= 1:
        mode = containers.filled(context, let, dict, [], arguments)
        for name, atom in plan.keywords.items() if mode else ():
            containers.put(context, ObjectLabel(let, dict), context.constants([name])[0], atom, let)
        return mode
    if plan.keywords or len(arguments) > 3:
        return None
    if function in (*library.SEQUENCES, set) and len(arguments) <= 1:
        return containers.filled(context, let, function, [], arguments)
    if function is support.inherited and isinstance(cls := getattr(arguments[0], "value", 0), type):
        return instances.named_attribute(context, let, arguments[1], arguments[2], cls)
    if not arguments or not context.is_known_callee(arguments[0]):
        return None
    first, *rest = arguments
    if iterators := [*filter(is_iterator, division.labels_of(first))]:
        is_next = function is next and len(rest) < 2 and iterators == division.labels_of(first)
        return _next(context, let, first, rest) if is_next else None
    if function is support.dict_entry:
        labels = division.labels_of(first)
        if all(isinstance(x, RecordLabel) and is_tuple(x) and len(x.fields) == 2 for x in labels):
            division.flow(first, let.targets[0], let.span)
            return Mode.PARTIAL
    if function is tuple and not rest:
        return rules.spine(context, let, [], arguments)
    if function in (getattr, hasattr, support.context_method) and rest:
        only_asks = function is hasattr
        mode = instances.named_attribute(context, let, first, rest[0], only_asks=only_asks)
        for default in rest[1:] if mode else ():
            division.flow(default, let.targets[0], let.span)
        return mode
    if function is setattr and len(rest) == 2 and context.is_readable(rest[0]):
        name = rest[0].value if isinstance(rest[0], Const) else ANY
        mode = instances.store_attribute(context, let, first, name, rest[1])
        return mode and context.give(let, [STATIC])
    if function in _LOOKING_AT_THE_OUTSIDE and context.is_readable(*rest):
        return _outside(context, let, function, first)
    return None


def _next(context: Context, let: Let, iterator: Atom, default: Iterable[Atom]) -> Mode:
    containers.written(context, let, iterator)
    context.iterate(iterator, let.targets[0], let)
    for atom in default:
        context.division.flow(atom, let.targets[0], let.span)
    return Mode.PARTIAL


def _outside(context: Context, let: Let, function: Any, value: Atom) -> Mode | None:
    labels = context.division.labels_of(value)
    if (
        function is len
        and any(hasattr(class_of(x), "__len__") for x in labels)
        and any(isinstance(label, ObjectLabel) for label in labels)
    ):
        return operators.special(context, let, value, "__len__")
    if function is bool:
        if mode := operators.truth_method(context, let, value):
            return mode
        rules.truth(context, value)
    if function is type:
        if any(isinstance(x, FunctionLabel) and not is_top_level(x) for x in labels):
            return None
        return context.give(let, instances.class_labels(context, labels))
    return context.give(let, [STATIC])


def _replaced(context: Context, let: Let, record: Atom, changes: dict[str, Atom]) -> Mode | None:
    """Apply the rule for a copy of a record that has some fields changed."""
    division, labels = context.division, context.division.labels_of(record)
    records = [x for x in labels if isinstance(x, RecordLabel) and changes.keys() <= {*x.names}]
    if not records or len(records) < len(labels):
        return None
    for old in records:
        fields = [division.element_of((let, old.cls, name)) for name in old.names]
        for name, part, field in zip(old.names, old.fields, fields, strict=True):
            division.flow(changes.get(name, part), field, let.span, "holds")
        context.give(let, [RecordLabel(tuple(fields), context.identity(let), old.cls, old.names)])
    return context.early(let)


def _record(
    context: Context, let: Let, cls: type, names: tuple[str, ...], plan: CallPlan
) -> Mode | None:
    try:
        call = inspect.signature(cls).bind(*plan.arguments, **plan.keywords)
    except TypeError:
        return None
    call.apply_defaults()
    values = [call.arguments[name] for name in names]
    fields = [v if isinstance(v, Var | Const) else context.constants([v])[0] for v in values]
    return context.give(let, [RecordLabel(tuple(fields), context.identity(let), cls, names)])
