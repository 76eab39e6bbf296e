"""Choose the rule for an operation, and for a call of a built-in function or method."""

import ast
import dataclasses
import inspect
from collections.abc import Iterable
from typing import Any, assert_never

from specializer import support
from specializer.analysis.calls import plan_of
from specializer.analysis.division import CallPlan, Mode, Reason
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
from specializer.analysis.operators import OperatorRules
from specializer.analysis.variants import constant
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let, Var
from specializer.effects import classes, library
from specializer.findings import ANY, Found
from specializer.generating.values import StaticIterator

_LOOKING_AT_THE_OUTSIDE = library.IdentitySet(
    *(bool, callable, isinstance, len, type),
    *(support.is_sequence, support.is_mapping, support.check_start_of_sum),
)


class AllRules(OperatorRules):
    def apply(self, let: Let) -> None:
        division = self.division
        makes_items = self.variant.definition.minds_identity and let.op == ops.Iteration("start")
        has_own_rule = isinstance(let.op, ops.Call | ops.Iteration) and not makes_items
        if division.is_found(Found.LATE, let) and not has_own_rule:
            division.force(let, Reason("has turned out to need run time", let.span))
        if division.is_copied(let):
            division.make_dynamic(let.targets[0], Reason("is mutable, and escapes", let.span))
        division.plans.pop(let, None)
        division.writes.pop(let, None)
        is_forced = let in division.forced and not isinstance(let.op, ops.Call | ops.Unpack)
        mode = (None if is_forced else self._rule(let)) or self.residualize(let)
        if mode in (Mode.STATIC, Mode.PARTIAL):
            for argument in let.args:
                division.feeds[argument].update(let.targets)
        division.modes[let] = mode

    def _rule(self, let: Let) -> Mode | None:
        division, op, args = self.division, let.op, let.args
        match op:
            case ops.Call():
                return self.call(let, op) if self.is_known_callee(args[0]) else None
            case ops.Attribute(name):
                return self.special(let, args[0], f"{name}.fget") or self.attribute(
                    let, args[0], name
                )
            case ops.StoreAttribute(name):
                setter = self.special(let, args[1], f"{name}.fset", args[0])
                return setter or self.store_attribute(let, args[1], name, args[0])
            case ops.Index():
                return self.special(let, args[0], "__getitem__", args[1]) or self.index(let)
            case ops.StoreIndex():
                method = self.special(let, args[1], "__setitem__", args[2], args[0])
                return method or self.store_index(let, args[1], args[2], args[0])
            case ops.DeleteIndex():
                return self.store_index(let, args[0], args[1], None)
            case ops.Slice():
                return self.derive(let, args[:1]) if self.is_readable(*args[1:]) else None
            case ops.Binary(symbol):
                return self.binary_method(let, symbol) or self.binary(let, symbol)
            case ops.Augmented(symbol):
                return self.augmented_method(let, symbol) or self.augmented(let, symbol)
            case ops.Compare("is" | "is not"):
                return self.is_same(let)
            case ops.Compare("in") if self.variant.is_only_tested(let.targets[0]):
                return self.special(let, args[1], "__contains__", args[0]) or self.contains(let)
            case ops.Compare("in" | "not in"):
                return self.contains(let)
            case ops.Expression(source, True):
                return self._lazy(let, source)
            case ops.Compare(symbol):
                return self.comparison_method(let, symbol) or self.primitive(let)
            case ops.Unary(symbol):
                return self.unary_method(let, symbol) or self.primitive(let)
            case ops.Expression():
                return self.primitive(let)
            case ops.Not():
                self.truth(args[0])
                return None if division.is_dynamic(args[0]) else self.give(let, [STATIC])
            case ops.Display():
                return self.display(let, op)
            case ops.Dictionary():
                return self.dictionary(let, op)
            case ops.Unpack():
                return self.unpack(let, op)
            case ops.Collect():
                return self.collect(let)
            case ops.Iteration(step):
                return self.iteration(let, step)
            case ops.Annotate(name):
                return self.annotation(let, name)
            case ops.Lambda(definition):
                label = FunctionLabel(definition, tuple(args), self.identity(let))
                if division.findings.has(Found.ESCAPES, str(definition.span)):
                    division.escape_label(label)
                return self.give(let, [label])
            case ops.New(cls):
                assert self.variant.origin
                return self.new(let, ObjectLabel(self.variant.origin, cls))
            case ops.Bound():
                return self.copy(let)
            case ops.EndTryStep():
                return Mode.STATIC
            case ops.NewFrame():
                return self.frame(let)
            case ops.Load(name):
                return self.load(let, name)
            case ops.Store(name):
                return self.store_attribute(let, args[1], name, args[0])
            case ops.Refer():
                division.force(let, Reason("is a global that some function changes", let.span))
                return None
            case ops.Matches():
                return None
            case (
                ops.Move() | ops.Method() | ops.Construct() | ops.Paste() | ops.MakeClosure()
                | ops.Try() | ops.Caught() | ops.Case() | ops.Ascribe() | ops.Thunk()
                | ops.MakeRecord() | ops.Tag() | ops.Fields()
            ):  # fmt: skip
                raise AssertionError(f"only residual programs have {op}")
        assert_never(op)

    def _lazy(self, let: Let, source: str) -> Mode | None:
        """A generator expression runs early if it is pure, and all that it reads is constant."""
        division, definition = self.division, self.variant.definition
        if not self.is_readable(*let.args):
            return None
        functions = [x for x in division.labels_within(let.args) if isinstance(x, FunctionLabel)]
        if not all(map(self._is_pure, functions)) or division.may_change(let.args):
            return None
        if definition.is_trusted:
            return self.give(let, self.taken_from(let.args))
        function: Any = ast.parse(source, mode="eval").body.func  # type: ignore[attr-defined]
        names = [parameter.arg for parameter in function.args.args]
        variables = [name for name, x in zip(names, let.args, strict=True) if isinstance(x, Var)]
        function.args.args = []  # so that all are free, and the constants are judged as globals
        if not division.purity.is_pure_body(function, definition.python, ["_items", *variables]):
            return None
        return self.give_object(let, StaticIterator, self.taken_from(let.args))

    # Calls.

    def call(self, let: Let, op: ops.Call) -> Mode | None:
        division, plan = self.division, plan_of(let, op)
        labels = division.labels_of(let.args[0])
        if self._is_from_keys(let, op) and (mode := self.from_keys(let, *plan.arguments)):
            return mode
        methods = {x for x in labels if isinstance(x, MethodLabel) and isinstance(x.function, str)}
        if let not in division.forced and not division.is_found(Found.LATE, let) and not op.spread:
            mode = None
            if len(labels) == 1 and isinstance(labels[0], PrimitiveLabel):
                mode = self._built_in(let, labels[0].value, plan)
            elif len(methods) == 1 and "**" not in plan.keywords:
                method = methods.pop()
                if all(x in (method, STATIC) or isinstance(x, InsideLabel) for x in labels):
                    name = str(method.function)
                    mode = self._container_call(let, name, method.receiver, plan)
            if mode is not None:
                return mode
        division.writes.pop(let, None)
        built_in = [x for x in labels if isinstance(x, MethodLabel) and isinstance(x.function, str)]
        if built_in:
            is_read = all(x.function in library.READING_METHODS for x in built_in)
            if not is_read or not self.is_key(let.args[0]):
                return None
            labels = [STATIC, *(label for label in labels if label not in built_in)]
        name = self.variant.attribute_name(let.args[0])
        if (
            name in library.MUTATING_METHODS
            and labels == [STATIC]
            and not self._methods_named(name)
        ):
            division.force(let, Reason("comes from a call that changes its object", let.span))
        return self.invoke(let, plan, labels)

    def _is_from_keys(self, let: Let, op: ops.Call) -> bool:
        callee, is_late = let.args[0], let in self.division.forced
        is_named = op == ops.call(2) and self.variant.attribute_name(callee) == "fromkeys"
        is_late |= self.division.is_found(Found.LATE, let)
        return is_named and not is_late and constant(self.variant.holder(callee)) is dict

    def _container_call(self, let: Let, name: str, holder: Atom, plan: CallPlan) -> Mode | None:
        if name == "_replace":
            return None if plan.arguments else self._replaced(let, holder, plan.keywords)
        if not plan.keywords:
            return self.container_method(let, name, holder, plan.arguments)
        if name == "sort" and self._may_run_early(let, plan, keeps_nothing=True):
            is_pure = all(map(self._is_pure, self.functions_in(plan.keywords.values())))
            return self.container_method(let, name, holder, plan.arguments) if is_pure else None
        labels = self.written(let, holder) if name == "update" and not plan.arguments else []
        for label in labels:
            for key, atom in plan.keywords.items():
                self.put(label, self.constants([key])[0], atom, let)
        return self.give(let, [STATIC]) if labels else None

    def functions_in(self, atoms: Iterable[Atom]) -> list[Label]:
        """The labels of those that may be functions. Unknown data may be one."""
        variables = [a for a in atoms if not isinstance(a, Const) or callable(a.value)]
        return [label for atom in variables for label in self.division.labels_of(atom)]

    def _built_in(self, let: Let, function: Any, plan: CallPlan) -> Mode | None:
        """The functions that need no more than the outside of their arguments."""
        division, arguments = self.division, plan.arguments
        if (names := classes.record_fields(function)) is not None:
            return self._record(let, function, names, plan)
        if function in library.REARRANGERS and self.variant.is_consumed(let.targets[0]):
            is_lazy = division.is_static(*let.args) and not any(map(self.objects, arguments))
            is_lazy = is_lazy and all(division.labels_of(a) == [STATIC] for a in arguments)
            return None if is_lazy else self.rearrange(let, function, arguments)
        if function is dataclasses.replace and len(arguments) == 1:
            return self._replaced(let, arguments[0], plan.keywords)
        if function is dict and len(arguments) <= 1:
            mode = self.filled(let, dict, [], arguments)
            for name, atom in plan.keywords.items() if mode else ():
                self.put(ObjectLabel(let, dict), self.constants([name])[0], atom, let)
            return mode
        if plan.keywords or len(arguments) > 3:
            return None
        if function in (*library.SEQUENCES, set) and len(arguments) <= 1:
            return self.filled(let, function, [], arguments)
        if function is support.inherited and isinstance(
            cls := getattr(arguments[0], "value", 0), type
        ):
            return self._named_attribute(let, arguments[1], arguments[2], cls)
        if not arguments or not self.is_known_callee(arguments[0]):
            return None
        first, *rest = arguments
        if iterators := [*filter(is_iterator, division.labels_of(first))]:
            is_next = function is next and len(rest) < 2 and iterators == division.labels_of(first)
            return self._next(let, first, rest) if is_next else None
        if function is support.dict_entry:
            labels = division.labels_of(first)
            if all(
                isinstance(x, RecordLabel) and is_tuple(x) and len(x.fields) == 2 for x in labels
            ):
                division.flow(first, let.targets[0], let.span)
                return Mode.PARTIAL
        if function is tuple and not rest:
            return self.spine(let, [], arguments)
        if function in (getattr, hasattr, support.context_method) and rest:
            mode = self._named_attribute(let, first, rest[0], only_asks=function is hasattr)
            for default in rest[1:] if mode else ():
                division.flow(default, let.targets[0], let.span)
            return mode
        if function is setattr and len(rest) == 2 and self.is_readable(rest[0]):
            name = rest[0].value if isinstance(rest[0], Const) else ANY
            return self.store_attribute(let, first, name, rest[1]) and self.give(let, [STATIC])
        if function in _LOOKING_AT_THE_OUTSIDE and self.is_readable(*rest):
            return self._outside(let, function, first)
        return None

    def _next(self, let: Let, iterator: Atom, default: Iterable[Atom]) -> Mode:
        self.written(let, iterator)
        self.iterate(iterator, let.targets[0], let)
        for atom in default:
            self.division.flow(atom, let.targets[0], let.span)
        return Mode.PARTIAL

    def _outside(self, let: Let, function: Any, value: Atom) -> Mode | None:
        labels = self.division.labels_of(value)
        if (
            function is len
            and any(hasattr(class_of(x), "__len__") for x in labels)
            and any(isinstance(label, ObjectLabel) for label in labels)
        ):
            return self.special(let, value, "__len__")
        if function is bool:
            if mode := self.truth_method(let, value):
                return mode
            self.truth(value)
        if function is type:
            if any(isinstance(x, FunctionLabel) and not is_top_level(x) for x in labels):
                return None
            return self.give(let, self._classes(labels))
        return self.give(let, [STATIC])

    def _replaced(self, let: Let, record: Atom, changes: dict[str, Atom]) -> Mode | None:
        """A copy of a record, with some fields changed."""
        division, labels = self.division, self.division.labels_of(record)
        records = [x for x in labels if isinstance(x, RecordLabel) and changes.keys() <= {*x.names}]
        if not records or len(records) < len(labels):
            return None
        for old in records:
            fields = [division.element_of((let, old.cls, name)) for name in old.names]
            for name, part, field in zip(old.names, old.fields, fields, strict=True):
                division.flow(changes.get(name, part), field, let.span, "holds")
            self.give(let, [RecordLabel(tuple(fields), self.identity(let), old.cls, old.names)])
        return self.early(let)

    def _record(self, let: Let, cls: type, names: tuple[str, ...], plan: CallPlan) -> Mode | None:
        try:
            call = inspect.signature(cls).bind(*plan.arguments, **plan.keywords)
        except TypeError:
            return None
        call.apply_defaults()
        values = [call.arguments[name] for name in names]
        fields = [v if isinstance(v, Var | Const) else self.constants([v])[0] for v in values]
        return self.give(let, [RecordLabel(tuple(fields), self.identity(let), cls, names)])
