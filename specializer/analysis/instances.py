"""The binding-time rules for attributes, and for the variables of frames."""

import ast
from collections.abc import Iterable, Sequence
from types import FunctionType, MemberDescriptorType, SimpleNamespace
from typing import Any

from specializer.analysis.containers import written
from specializer.analysis.context import Context
from specializer.analysis.division import Mode, Reason
from specializer.analysis.labels import (
    STATIC,
    FunctionLabel,
    InsideLabel,
    Label,
    MethodLabel,
    ObjectLabel,
    PrimitiveLabel,
    RecordLabel,
    class_of,
    is_iterator,
    is_top_level,
    is_tuple,
)
from specializer.analysis.variants import named_callee, value_of
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let
from specializer.effects import classes, library
from specializer.effects.classes import MISSING
from specializer.findings import ANY, Found, place_name


def class_labels(context: Context, labels: Iterable[Label]) -> list[Label]:
    return [PrimitiveLabel(id(cls), cls) if cls else STATIC for cls in map(class_of, labels)]


def attribute(
    context: Context, let: Let, holder: Atom, name: str, after: type | None = None
) -> Mode | None:
    labels = context.division.labels_of(holder)
    if context.division.is_dynamic(holder) or any(map(is_iterator, labels)):
        return None
    is_known = all(_member(context, let, holder, label, name, after) for label in labels)
    return context.early(let) if is_known else None


def named_attribute(
    context: Context,
    let: Let,
    holder: Atom,
    name: Atom,
    after: type | None = None,
    only_asks: bool = False,
) -> Mode | None:
    """Apply the rule for an attribute whose name is a value, as for `getattr` or `hasattr`."""
    division = context.division
    objects = context.objects(holder)
    shared = [f for x in objects for f in division.findings.details(Found.SHARED, _place(x))]
    if not context.is_readable(name) or division.is_dynamic(holder):
        return None
    prefix = _prefix(context, name)
    kinds = [cls for cls in map(class_of, division.labels_of(holder)) if cls]
    names = [field for label in objects for field in division.fields[label]]
    names += [n for cls in kinds for base in cls.__mro__[:-1] for n in vars(base) if n[:2] != "__"]
    names += [n for cls in _static_classes(context) for n in vars(cls) if prefix]
    if STATIC in division.labels_of(holder) or not kinds:
        if not context.is_readable(holder):
            return None
        context.give(let, [STATIC] if only_asks else context.taken_from([holder]))
    names = [n for n in dict.fromkeys(names) if n.startswith(prefix) or n == ANY]
    if isinstance(name, Const):
        names = [name.value]
    elif objects and _is_dispatch(context, let):
        # Or `getattr(self, opcode)` could be any field, and one dynamic field would spoil it.
        names = [n for n in names if any(classes.has_method(cls, n) for cls in kinds)]
        division.add(let.targets[0], [STATIC])
        division.dispatches.add(let)
    if set(names) & set(shared) or any(label.is_container for label in objects):
        return None
    if only_asks:
        hidden = [classes.class_attribute(cls, n) for cls in kinds for n in names]
        return None if any(isinstance(x, property) for x in hidden) else context.give(let, [STATIC])
    is_known = all(attribute(context, let, holder, each, after) for each in names)
    return context.early(let) if is_known else None


def _is_dispatch(context: Context, let: Let) -> bool:
    is_hopeful = named_callee(let) is getattr and not context.division.is_found(Found.FIELD, let)
    return is_hopeful and context.variant.is_called(let.targets[0])


def _prefix(context: Context, name: Atom) -> str:
    """What a computed name is known to start with, as in `"visit_" + kind`."""
    maker = context.variant.maker(name)
    if maker is None or not maker.args:
        return ""
    match maker.op, value_of(maker.args[0]):
        case ops.Binary("+"), str(start):
            return start
        case ops.Binary("%"), str(pattern):
            return pattern.partition("%")[0]
        case ops.Expression(source, False), _:
            pattern = ast.literal_eval(source.rpartition(".format(")[0])
            return str(pattern).partition("{")[0]
    return ""


def _member(
    context: Context, let: Let, holder: Atom, label: Label, name: str, after: type | None
) -> bool:
    """Let the result be that attribute of a value with `label`, if it can be read early."""
    division, result, cls = context.division, let.targets[0], class_of(label)
    if isinstance(label, ObjectLabel) and label.is_container:
        division.add(result, [MethodLabel(name, holder)])
        return callable(getattr(label.cls, name, None))
    elif isinstance(label, RecordLabel) and name in label.names:
        part = label.fields[label.names.index(name)]
        division.flow(part, result, let.span, "is taken from data that holds")
    elif isinstance(label, RecordLabel) and name == "_replace" and is_tuple(label):
        division.add(result, [MethodLabel(name, holder)])
    elif name == "__class__" and cls:
        division.add(result, class_labels(context, [label]))
    elif cls is not None and name != "__dict__":
        for field in context.fields_under(label, name) if isinstance(label, ObjectLabel) else ():
            division.flow(field, result, let.span, "is")
        member = (
            classes.class_attribute(cls, name, after)
            if issubclass(cls, after or object)
            else MISSING
        )
        if member is object.__init__:
            division.add(result, [MethodLabel(name, holder)])
        elif not _class_member(context, let, holder, cls, member):
            return context.is_key(holder) and bool(context.give(let, context.taken_from([holder])))
    elif isinstance(label, PrimitiveLabel) and isinstance(label.value, type):
        member = classes.class_attribute(label.value, name, after)
        if member is MISSING or not _class_member(context, let, None, label.value, member):
            division.add(result, [STATIC])
    elif isinstance(label, PrimitiveLabel) or is_top_level(label):
        division.add(result, [STATIC])
        return name in ("__name__", "__qualname__", "__doc__", "__module__")
    elif isinstance(label, InsideLabel):
        division.add(result, [label] if label.is_global else [label, label.label])
    elif label is STATIC:
        methods = [] if name in library.BUILT_IN_METHODS else methods_named(context, name, after)
        division.add(result, [STATIC, *(MethodLabel(method, holder) for method in methods)])
    else:
        is_plain = context.is_key(holder) and not isinstance(label, FunctionLabel)
        return is_plain and bool(context.give(let, context.taken_from([holder])))
    return True


def _class_member(
    context: Context, let: Let, instance: Atom | None, cls: type, member: Any
) -> bool:
    """Let the result be a member of the class, bound if need be. False if it must wait."""
    division, result = context.division, let.targets[0]
    if member is MISSING or isinstance(member, MemberDescriptorType):
        return True
    receiver = instance if isinstance(member, FunctionType) else None
    if isinstance(member, classmethod | staticmethod):
        receiver = context.constants([cls])[0] if isinstance(member, classmethod) else None
        member = member.__func__
    elif hasattr(type(member), "__get__") and not isinstance(member, FunctionType):
        return False
    if receiver is None:
        value = context.constants([member])[0]
        division.flow(value, result, let.span)
        return not division.is_dynamic(context.constants([cls])[0])
    function = division.label_of_function(member)
    if isinstance(function, FunctionLabel):
        division.add(result, [MethodLabel(function, receiver)])
    return isinstance(function, FunctionLabel)


def _static_classes(context: Context) -> list[type]:
    """The classes that a static object is likely to have. Others are analysed when met."""
    definition = context.variant.definition
    if context.division.has_all_values and not definition.is_trusted:
        return list(context.division.given_classes)
    namespace = definition.python.__globals__.values()
    found = [cls for cls in namespace if isinstance(cls, type) and classes.own_bases(cls)]
    return list(filter(classes.is_declared_pure, found)) if definition.is_trusted else found


def methods_named(context: Context, name: str, after: type | None = None) -> list[FunctionLabel]:
    members = dict.fromkeys(
        member
        for cls in _static_classes(context)
        if issubclass(cls, after or object)
        if isinstance(member := classes.class_attribute(cls, name, after), FunctionType)
    )
    labels = map(context.division.label_of_function, members)
    return [label for label in labels if isinstance(label, FunctionLabel)]


def store_attribute(
    context: Context, let: Let, holder: Atom, name: str, value: Atom
) -> Mode | None:
    labels = written(context, let, holder)
    for label in labels:
        members: Sequence[Any] = [classes.class_attribute(label.cls, name)]
        if name == ANY:
            members = [member for _, member in classes.own_attributes(label.cls)]
        is_hook = any(hasattr(m, "__set__") and type(m).__module__ != "builtins" for m in members)
        is_hook |= any(isinstance(member, property) for member in members)
        if label.is_container or is_iterator(label) or is_hook or name in ("__class__", "__dict__"):
            return None
        context.division.flow(value, context.division.field_of(label, name), let.span)
    return context.early(let) if labels else None


def new_instance(context: Context, let: Let, label: ObjectLabel) -> Mode:
    context.division.note(context.division.tracked, label)
    return context.give(let, [label])


def new_frame(context: Context, let: Let) -> Mode | None:
    """Apply the rule for a frame: it is an object with a field for each shared variable."""
    if not context.variant.definition.is_trusted:
        return new_instance(context, let, ObjectLabel(let, SimpleNamespace))
    text = "holds variables that change after a closure has captured them"
    context.division.force(let, Reason(text, let.span))
    return None


def load(context: Context, let: Let, name: str) -> Mode | None:
    division, frame = context.division, let.args[0]
    if division.is_dynamic(frame):
        text = "changes after a closure has captured it, and residual code keeps it in"
        division.force(let, Reason(text, let.span, frame))
        return None
    return attribute(context, let, frame, name)


def _place(label: ObjectLabel) -> str:
    return place_name(label.origin.span)
