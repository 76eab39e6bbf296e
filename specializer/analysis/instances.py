"""The binding-time rules for attributes, and for the variables of frames."""

import ast
from collections.abc import Iterable, Sequence
from types import FunctionType, MemberDescriptorType, SimpleNamespace
from typing import Any

from specializer.analysis.calls import CallRules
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
from specializer.analysis.variants import constant, named_callee
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let
from specializer.effects import classes, library
from specializer.effects.classes import MISSING
from specializer.findings import ANY, Found, place_name


class InstanceRules(CallRules):
    def _classes(self, labels: Iterable[Label]) -> list[Label]:
        return [PrimitiveLabel(id(cls), cls) if cls else STATIC for cls in map(class_of, labels)]

    def attribute(
        self, let: Let, holder: Atom, name: str, after: type | None = None
    ) -> Mode | None:
        labels = self.division.labels_of(holder)
        if self.division.is_dynamic(holder) or any(map(is_iterator, labels)):
            return None
        is_known = all(self._member(let, holder, label, name, after) for label in labels)
        return self.early(let) if is_known else None

    def _named_attribute(
        self, let: Let, holder: Atom, name: Atom, after: type | None = None, only_asks: bool = False
    ) -> Mode | None:
        division = self.division
        objects = self.objects(holder)
        shared = [f for x in objects for f in division.findings.details(Found.SHARED, _place(x))]
        if not self.is_readable(name) or division.is_dynamic(holder):
            return None
        prefix = self._prefix(name)
        kinds = [cls for cls in map(class_of, division.labels_of(holder)) if cls]
        names = [field for label in objects for field in division.fields[label]]
        names += [
            n for cls in kinds for base in cls.__mro__[:-1] for n in vars(base) if n[:2] != "__"
        ]
        names += [n for cls in self._static_classes() for n in vars(cls) if prefix]
        if STATIC in division.labels_of(holder) or not kinds:
            if not self.is_readable(holder):
                return None
            self.give(let, [STATIC] if only_asks else self.taken_from([holder]))
        names = [n for n in dict.fromkeys(names) if n.startswith(prefix) or n == ANY]
        if isinstance(name, Const):
            names = [name.value]
        elif objects and self._is_dispatch(let):
            # Or `getattr(self, opcode)` could be any field, and one dynamic field would spoil it.
            names = [n for n in names if any(classes.has_method(cls, n) for cls in kinds)]
            division.add(let.targets[0], [STATIC])
            division.dispatches.add(let)
        if set(names) & set(shared) or any(label.is_container for label in objects):
            return None
        if only_asks:
            hidden = [classes.class_attribute(cls, n) for cls in kinds for n in names]
            return (
                None if any(isinstance(x, property) for x in hidden) else self.give(let, [STATIC])
            )
        is_known = all(self.attribute(let, holder, each, after) for each in names)
        return self.early(let) if is_known else None

    def _is_dispatch(self, let: Let) -> bool:
        is_hopeful = named_callee(let) is getattr and not self.division.is_found(Found.FIELD, let)
        return is_hopeful and self.variant.is_called(let.targets[0])

    def _prefix(self, name: Atom) -> str:
        """What a computed name is known to start with, as in `"visit_" + kind`."""
        maker = self.variant.maker(name)
        if maker is None or not maker.args:
            return ""
        match maker.op, constant(maker.args[0]):
            case ops.Binary("+"), str(start):
                return start
            case ops.Binary("%"), str(pattern):
                return pattern.partition("%")[0]
            case ops.Expression(source, False), _:
                pattern = ast.literal_eval(source.rpartition(".format(")[0])
                return str(pattern).partition("{")[0]
        return ""

    def _member(self, let: Let, holder: Atom, label: Label, name: str, after: type | None) -> bool:
        """Let the result be that attribute of a value with `label`, if it can be read early."""
        division, result, cls = self.division, let.targets[0], class_of(label)
        if isinstance(label, ObjectLabel) and label.is_container:
            division.add(result, [MethodLabel(name, holder)])
            return callable(getattr(label.cls, name, None))
        elif isinstance(label, RecordLabel) and name in label.names:
            part = label.fields[label.names.index(name)]
            division.flow(part, result, let.span, "is taken from data that holds")
        elif isinstance(label, RecordLabel) and name == "_replace" and is_tuple(label):
            division.add(result, [MethodLabel(name, holder)])
        elif name == "__class__" and cls:
            division.add(result, self._classes([label]))
        elif cls is not None and name != "__dict__":
            for field in self.fields_under(label, name) if isinstance(label, ObjectLabel) else ():
                division.flow(field, result, let.span, "is")
            member = (
                classes.class_attribute(cls, name, after)
                if issubclass(cls, after or object)
                else MISSING
            )
            if member is object.__init__:
                division.add(result, [MethodLabel(name, holder)])
            elif not self._class_member(let, holder, cls, member):
                return self.is_key(holder) and bool(self.give(let, self.taken_from([holder])))
        elif isinstance(label, PrimitiveLabel) and isinstance(label.value, type):
            member = classes.class_attribute(label.value, name, after)
            if member is MISSING or not self._class_member(let, None, label.value, member):
                division.add(result, [STATIC])
        elif isinstance(label, PrimitiveLabel) or is_top_level(label):
            division.add(result, [STATIC])
            return name in ("__name__", "__qualname__", "__doc__", "__module__")
        elif isinstance(label, InsideLabel):
            division.add(result, [label] if label.is_global else [label, label.label])
        elif label is STATIC:
            methods = [] if name in library.BUILT_IN_METHODS else self._methods_named(name, after)
            division.add(result, [STATIC, *(MethodLabel(method, holder) for method in methods)])
        else:
            is_plain = self.is_key(holder) and not isinstance(label, FunctionLabel)
            return is_plain and bool(self.give(let, self.taken_from([holder])))
        return True

    def _class_member(self, let: Let, instance: Atom | None, cls: type, member: Any) -> bool:
        division, result = self.division, let.targets[0]
        if member is MISSING or isinstance(member, MemberDescriptorType):
            return True
        receiver = instance if isinstance(member, FunctionType) else None
        if isinstance(member, classmethod | staticmethod):
            receiver = self.constants([cls])[0] if isinstance(member, classmethod) else None
            member = member.__func__
        elif hasattr(type(member), "__get__") and not isinstance(member, FunctionType):
            return False
        if receiver is None:
            value = self.constants([member])[0]
            division.flow(value, result, let.span)
            return not division.is_dynamic(self.constants([cls])[0])
        function = division.label_of_function(member)
        if isinstance(function, FunctionLabel):
            division.add(result, [MethodLabel(function, receiver)])
        return isinstance(function, FunctionLabel)

    def _static_classes(self) -> list[type]:
        """The classes that a static object is likely to have. Others are analysed when met."""
        definition = self.variant.definition
        if self.division.has_all_values and not definition.is_trusted:
            return list(self.division.given_classes)
        namespace = definition.python.__globals__.values()
        found = [cls for cls in namespace if isinstance(cls, type) and classes.own_bases(cls)]
        return list(filter(classes.is_declared_pure, found)) if definition.is_trusted else found

    def _methods_named(self, name: str, after: type | None = None) -> list[FunctionLabel]:
        members = dict.fromkeys(
            member
            for cls in self._static_classes()
            if issubclass(cls, after or object)
            if isinstance(member := classes.class_attribute(cls, name, after), FunctionType)
        )
        labels = map(self.division.label_of_function, members)
        return [label for label in labels if isinstance(label, FunctionLabel)]

    def store_attribute(self, let: Let, holder: Atom, name: str, value: Atom) -> Mode | None:
        labels = self.written(let, holder)
        for label in labels:
            members: Sequence[Any] = [classes.class_attribute(label.cls, name)]
            if name == ANY:
                members = [member for _, member in classes.own_attributes(label.cls)]
            is_hook = any(
                hasattr(m, "__set__") and type(m).__module__ != "builtins" for m in members
            )
            is_hook |= any(isinstance(member, property) for member in members)
            if (
                label.is_container
                or is_iterator(label)
                or is_hook
                or name in ("__class__", "__dict__")
            ):
                return None
            self.division.flow(value, self.division.field_of(label, name), let.span)
        return self.early(let) if labels else None

    def new(self, let: Let, label: ObjectLabel) -> Mode:
        self.division.note(self.division.tracked, label)
        return self.give(let, [label])

    def frame(self, let: Let) -> Mode | None:
        """The variables that closures share are an object's fields, except in declared code."""
        if not self.variant.definition.is_trusted:
            return self.new(let, ObjectLabel(let, SimpleNamespace))
        text = "holds variables that change after a closure has captured them"
        self.division.force(let, Reason(text, let.span))
        return None

    def load(self, let: Let, name: str) -> Mode | None:
        division, frame = self.division, let.args[0]
        if division.is_dynamic(frame):
            text = "changes after a closure has captured it, and residual code keeps it in"
            division.force(let, Reason(text, let.span, frame))
            return None
        return self.attribute(let, frame, name)


def _place(label: ObjectLabel) -> str:
    return place_name(label.origin.span)
