"""Choose the rule for an operation."""

import ast
from typing import Any, assert_never

from specializer.analysis import built_ins, calls, containers, instances, operators, rules
from specializer.analysis.context import Context
from specializer.analysis.division import Mode, Reason
from specializer.analysis.labels import (
    STATIC,
    FunctionLabel,
    MethodLabel,
    ObjectLabel,
)
from specializer.core import operations as ops
from specializer.core.cursors import StaticIterator
from specializer.core.syntax import Let, Var
from specializer.effects import library
from specializer.findings import Found
from specializer.frontend.definitions import definition_of


def apply_rule(context: Context, let: Let) -> None:
    """Give labels to the let's targets, and note its mode."""
    division = context.division
    makes_items = context.variant.definition.minds_identity and let.op == ops.Iteration("start")
    has_own_rule = isinstance(let.op, ops.Call | ops.Iteration) and not makes_items
    if division.is_found(Found.LATE, let) and not has_own_rule:
        division.force(let, Reason("has turned out to need run time", let.span))
    if division.is_copied(let):
        division.make_dynamic(let.targets[0], Reason("is mutable, and escapes", let.span))
    division.plans.pop(let, None)
    division.writes.pop(let, None)
    is_forced = let in division.forced and not isinstance(let.op, ops.Call | ops.Unpack)
    mode = (None if is_forced else _rule(context, let)) or rules.residualize(context, let)
    if mode in (Mode.STATIC, Mode.PARTIAL):
        for argument in let.args:
            division.feeds[argument].update(let.targets)
    division.modes[let] = mode


def _rule(context: Context, let: Let) -> Mode | None:
    """Apply the rule for the let's operation, and return its mode. None leaves it for run time."""
    division, op, args = context.division, let.op, let.args
    match op:
        case ops.Call():
            return _call(context, let, op) if context.is_known_callee(args[0]) else None
        case ops.Attribute(name):
            getter = operators.special(context, let, args[0], f"{name}.fget")
            return getter or instances.attribute(context, let, args[0], name)
        case ops.StoreAttribute(name):
            setter = operators.special(context, let, args[1], f"{name}.fset", args[0])
            return setter or instances.store_attribute(context, let, args[1], name, args[0])
        case ops.Index():
            method = operators.special(context, let, args[0], "__getitem__", args[1])
            return method or containers.index(context, let)
        case ops.StoreIndex():
            method = operators.special(context, let, args[1], "__setitem__", args[2], args[0])
            return method or containers.store_index(context, let, args[1], args[2], args[0])
        case ops.DeleteIndex():
            return containers.store_index(context, let, args[0], args[1], None)
        case ops.Slice():
            has_bounds = context.is_readable(*args[1:])
            return containers.derive(context, let, args[:1]) if has_bounds else None
        case ops.Binary(symbol):
            method = operators.binary_method(context, let, symbol)
            return method or containers.binary(context, let, symbol)
        case ops.Augmented(symbol):
            method = operators.augmented_method(context, let, symbol)
            return method or containers.augmented(context, let, symbol)
        case ops.Compare("is" | "is not"):
            return rules.is_same(context, let)
        case ops.Compare("in") if context.variant.is_only_tested(let.targets[0]):
            method = operators.special(context, let, args[1], "__contains__", args[0])
            return method or containers.contains(context, let)
        case ops.Compare("in" | "not in"):
            return containers.contains(context, let)
        case ops.Compare(symbol):
            method = operators.comparison_method(context, let, symbol)
            return method or rules.primitive(context, let)
        case ops.Unary(symbol):
            return operators.unary_method(context, let, symbol) or rules.primitive(context, let)
        case ops.Expression(source, is_lazy):
            return _lazy(context, let, source) if is_lazy else rules.primitive(context, let)
        case ops.Not():
            rules.truth(context, args[0])
            return None if division.is_dynamic(args[0]) else context.give(let, [STATIC])
        case ops.Display():
            return containers.display(context, let, op)
        case ops.Dictionary():
            return containers.dictionary(context, let, op)
        case ops.Unpack():
            return containers.unpack(context, let, op)
        case ops.Collect():
            return containers.collect(context, let)
        case ops.Iteration(step):
            return rules.iteration(context, let, step)
        case ops.Annotate(name):
            return rules.annotation(context, let, name)
        case ops.Lambda():
            definition = definition_of(op)
            label = FunctionLabel(definition, tuple(args), context.identity(let))
            if division.findings.has(Found.ESCAPES, str(definition.span)):
                division.escape_label(label)
            return context.give(let, [label])
        case ops.New(cls):
            assert context.variant.origin
            return instances.new_instance(context, let, ObjectLabel(context.variant.origin, cls))
        case ops.Bound():
            return rules.same_value(context, let)
        case ops.EndTryStep():
            return Mode.STATIC
        case ops.NewFrame():
            return instances.new_frame(context, let)
        case ops.Load(name):
            return instances.load(context, let, name)
        case ops.Store(name):
            return instances.store_attribute(context, let, args[1], name, args[0])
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


def _lazy(context: Context, let: Let, source: str) -> Mode | None:
    """Apply the rule for a lazy generator expression: it runs early if it is pure and static."""
    division, definition = context.division, context.variant.definition
    if not context.is_readable(*let.args):
        return None
    functions = [x for x in division.labels_within(let.args) if isinstance(x, FunctionLabel)]
    if not all(calls.is_pure(context, x) for x in functions) or division.may_change(let.args):
        return None
    if definition.is_trusted:
        return context.give(let, context.taken_from(let.args))
    function: Any = ast.parse(source, mode="eval").body.func  # type: ignore[attr-defined]
    names = [parameter.arg for parameter in function.args.args]
    variables = [name for name, x in zip(names, let.args, strict=True) if isinstance(x, Var)]
    function.args.args = []  # so that all are free, and the constants are judged as globals
    if not division.purity.is_pure_body(function, definition.python, ["_items", *variables]):
        return None
    return context.give_object(let, StaticIterator, context.taken_from(let.args))


def _call(context: Context, let: Let, op: ops.Call) -> Mode | None:
    """Apply the rule for a call whose callee is not dynamic."""
    division, plan = context.division, calls.plan_of(let, op)
    labels = division.labels_of(let.args[0])
    if mode := built_ins.call(context, let, op, plan):
        return mode
    division.writes.pop(let, None)
    built_in = [x for x in labels if isinstance(x, MethodLabel) and isinstance(x.function, str)]
    if built_in:
        is_read = all(x.function in library.READING_METHODS for x in built_in)
        if not is_read or not context.is_key(let.args[0]):
            return None
        labels = [STATIC, *(label for label in labels if label not in built_in)]
    name = context.variant.attribute_name(let.args[0])
    is_changing = name in library.MUTATING_METHODS and labels == [STATIC]
    if is_changing and not instances.methods_named(context, name):
        division.force(let, Reason("comes from a call that changes its object", let.span))
    return calls.invoke(context, let, plan, labels)
