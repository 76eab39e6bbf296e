"""The binding-time rules for calls: run them, unfold them, or leave them to residual code."""

import ast
import sys
from collections.abc import Sequence
from functools import lru_cache, partial
from inspect import CO_GENERATOR
from typing import Any, NamedTuple

from specializer.analysis.arguments import bindings
from specializer.analysis.context import Context
from specializer.analysis.division import CallPlan, Mode, Reason
from specializer.analysis.labels import (
    STATIC,
    FunctionLabel,
    InsideLabel,
    Label,
    MethodLabel,
    PrimitiveLabel,
    RecordLabel,
    SpineLabel,
    class_of,
)
from specializer.analysis.rules import hand_over, only_reads, residualize
from specializer.analysis.variants import Variant, named_callee, value_of
from specializer.core import operations as ops
from specializer.core.flow import lets_of, reachable
from specializer.core.syntax import Atom, Let
from specializer.effects import classes, library
from specializer.effects.contents import default_values
from specializer.effects.purity import functions_behind
from specializer.findings import Found, place_name
from specializer.frontend.definitions import Definition, definition_of
from specializer.frontend.functions import translate
from specializer.source import reach
from specializer.source.sources import FunctionNode

_MOST_CONTEXTS = 16


class Callee(NamedTuple):
    function: FunctionLabel
    receiver: Atom | None = None


def plan_of(let: Let, op: ops.Call) -> CallPlan:
    keywords = dict(zip(op.keywords, let.args[op.count + 1 :], strict=True))
    return CallPlan(let.args[1 : op.count + 1], keywords)


def live_object(definition: Definition) -> Any:
    return definition.constructs or definition.python


def _function_of(label: Label) -> Any:
    """The function at the top level, or in a class, that a call of the value goes to; or None."""
    if isinstance(label, InsideLabel):
        return _function_of(label.label)
    function = label.function if isinstance(label, MethodLabel) else label
    is_function = isinstance(function, FunctionLabel) and function.definition.parent is None
    return function.definition.python if is_function else None  # type: ignore[union-attr]


@lru_cache(maxsize=1024)
def _makes_closures(node: FunctionNode) -> bool:
    """Whether a function that is defined inside `node` may outlive the call."""
    inner = [child for child in ast.walk(node) if child is not node]
    keys = {child.value for child in inner if isinstance(child, ast.keyword) and child.arg == "key"}
    called = {child.func for child in inner if isinstance(child, ast.Call)}
    passed = {child.id for child in inner if isinstance(child, ast.Name) and child not in called}
    return any(
        (isinstance(child, ast.Lambda) and child not in keys)
        or (isinstance(child, ast.FunctionDef) and child.name in passed)
        for child in inner
    )


def invoke(context: Context, let: Let, plan: CallPlan, labels: Sequence[Label]) -> Mode | None:
    """Apply the rule for a call of any of `labels`."""
    division, callee = context.division, let.args[0]
    division.plans[let] = plan
    is_late = let in division.forced or division.is_found(Found.LATE, let)
    is_unknown = STATIC in labels
    holder = context.variant.attribute_name(callee) and context.variant.holder(callee)
    is_of_a_string = holder and isinstance(value_of(holder), str)
    plan.is_open = is_unknown and not is_of_a_string and not context.variant.definition.is_trusted
    plan.is_open &= _has_known_arguments(context, let, plan)
    may_run = not is_late and not plan.special and may_run_early(context, let, plan)
    others = _unfold_all(context, let, plan, labels, may_run, is_late)
    # What else is known to be called. For the rest, the extension checks what is assumed here.
    known = [x for x in others if x is not STATIC and not isinstance(x, InsideLabel)]
    plan.may_run = may_run and bool(others) and not plan.left
    plan.may_run &= is_unknown or all(map(partial(is_pure, context), known))
    if plan.may_run:
        _give_static_result(context, let, plan, labels)
        return Mode.UNFOLD if plan.unfolded else Mode.STATIC
    is_closed = not plan.is_open and not plan.unfolded
    plan.may_stay = bool(known) or (bool(others) and (is_late or is_closed))
    if plan.may_stay:
        _leave(context, let, others)
    elif is_unknown and not plan.unfolded:
        # Should the function turn out to be the subject's, it can still have its arguments.
        reason = Reason("is computed from", let.span, division.dynamic_part(*let.args))
        division.make_dynamic(let.targets[0], reason)
    return Mode.UNFOLD if plan.unfolded else Mode.DYNAMIC


def _unfold_all(
    context: Context,
    let: Let,
    plan: CallPlan,
    labels: Sequence[Label],
    may_run: bool,
    is_late: bool,
) -> list[Label]:
    """Plan to unfold the subject's functions, also those met since. Return the other labels."""
    met = context.division.findings.details(Found.CALLEE, place_name(let.span))
    others: list[Label] = []
    unmet = _unmet(context, labels)
    plan.is_open |= bool(unmet) and _has_known_arguments(context, let, plan)
    labels = [label for label in labels if label not in unmet or not plan.is_open]
    named = [] if STATIC in labels else [*map(_function_of, labels)]
    new = [(f, is_bound) for f, is_bound in met if not any(f is other for other in named)]
    for label in [*labels, *(_first_met(context, let, *found) for found in new)]:
        callee = _callee(context, let, label, is_late)
        if callee is None:
            others.append(label)
            continue
        function = live_object(callee.function.definition)
        is_met = any(function is other for other, _ in met)
        if may_run and not is_met and _runs_as_it_is(context, callee.function):
            others.append(STATIC)
        elif not _unfold(context, let, plan, callee) and (
            is_met or is_late or STATIC not in labels
        ):
            plan.left.append(function)
            others.append(label)
    return others


def _unmet(context: Context, labels: Sequence[Label]) -> list[Label]:
    """Return the possible callees that are not analysed until a call is found to go to them."""
    division, functions = context.division, {*filter(None, map(_function_of, labels))}
    if (
        len(functions) < 2
        or not context.division.has_all_values
        or context.variant.definition.is_trusted
    ):
        return []
    rivals = {function for function in functions if not division.is_named(function)}
    division.rivals |= rivals
    unmet = rivals - division.met if division.findings.count(Found.UNMET) else set()
    return [label for label in labels if _function_of(label) in unmet]


def _give_static_result(
    context: Context, let: Let, plan: CallPlan, labels: Sequence[Label]
) -> None:
    if context.variant.attribute_name(let.args[0]) == "get" and labels == [STATIC]:
        context.select(context.variant.holder(let.args[0]), let.targets[0], let)
        for default in plan.arguments[1:]:
            context.division.flow(default, let.targets[0], let.span)
    elif named_callee(let) in library.SCALAR_FUNCTIONS:
        context.give(let, [STATIC])
    else:
        sources = [x for at in range(len(let.args)) for x in _may_keep(context, let, at)]
        context.give(let, context.taken_from(sources))


def _may_keep(context: Context, let: Let, position: int) -> Sequence[Atom]:
    """Return what the result may hold of an argument: of a list that is run through, the items."""
    atom = let.args[position]
    labels = context.division.labels_of(atom)
    is_container = all(x is STATIC or getattr(x, "is_container", False) for x in labels)
    if position and is_container and only_reads(let, position, context.variant):
        return [part for label in labels for part in context.division.parts_of(label)]
    return [atom]


def _leave(context: Context, let: Let, callees: Sequence[Label]) -> None:
    division = context.division
    if not division.plans[let].unfolded:
        residualize(context, let)
        return
    for label in callees:
        division.escape_label(label)
    for argument in let.args[not division.plans[let].special :]:
        hand_over(context, argument)
    for target in let.targets:
        division.make_dynamic(target, Reason("may come from a primitive", let.span))


def _first_met(context: Context, let: Let, function: Any, is_bound: bool) -> Label:
    label = context.division.label_of_function(function)
    assert label is not None
    if not is_bound or not isinstance(label, FunctionLabel):
        return label
    receiver = context.division.element_of((let, "receiver"))
    context.division.add(receiver, [STATIC])
    return MethodLabel(label, receiver)


def _callee(context: Context, let: Let, label: Label, is_late: bool) -> Callee | None:
    match label:
        case InsideLabel(inner):
            return _callee(context, let, inner, is_late)
        case FunctionLabel():
            return Callee(label)
        case MethodLabel(FunctionLabel() as function, receiver):
            return Callee(function, receiver)
        case PrimitiveLabel(_, type() as cls) if let not in context.division.forced and not is_late:
            method = classes.initializer(cls)
            if method and context.division.purity.survey.is_subject(method):
                definition = context.division.subject.definition(method, cls)
                return Callee(FunctionLabel(definition, context.constants(default_values(method))))
    call = method_of(context, label, "__call__")
    return Callee(call, let.args[0]) if call else None


def method_of(context: Context, label: Label, name: str) -> FunctionLabel | None:
    """A method of an instance. `name.fget` and `name.fset` are those of a property."""
    cls, (name, _, part) = class_of(label), name.partition(".")
    method = classes.class_attribute(cls, name) if cls else None
    method = getattr(method, part, None) if part else method
    if not context.division.purity.survey.is_subject(method):
        return None
    function = context.division.label_of_function(method)
    return function if isinstance(function, FunctionLabel) else None


# Running early.


def may_run_early(context: Context, let: Let, plan: CallPlan, keeps_nothing: bool = False) -> bool:
    """Whether the arguments let the call run during specialization.

    An object that changes may only be given to what is known not to hold on to it.
    """
    division, callee = context.division, named_callee(let)
    keeps_nothing |= callee in library.SCALAR_FUNCTIONS or callee in library.CONSUMERS
    keeps_nothing |= context.variant.attribute_name(let.args[0]) == "join"
    keeps_nothing |= callee is not None and classes.is_declared_pure(callee)
    if not context.is_readable(*let.args) or (not keeps_nothing and division.may_change(let.args)):
        return False
    passed = division.labels_within([*plan.arguments, *plan.keywords.values()])
    closures = [x for x in passed if isinstance(x, FunctionLabel) and x.definition.parent]
    return all(map(partial(is_pure, context), closures))


def is_pure(context: Context, label: Label) -> bool:
    purity = context.division.purity
    match label:
        case PrimitiveLabel(_, value):
            return purity.is_pure(value)
        case FunctionLabel(definition) if definition.parent is None:
            return purity.is_pure(live_object(definition))
        case FunctionLabel(definition):
            return _is_pure_closure(context, definition)
    return False


def _is_pure_closure(context: Context, outermost: Definition) -> bool:
    """Whether an inner function, with those inside it, may run as it stands on static data."""
    division, verdicts = context.division, context.division.pure_closures
    if outermost not in verdicts:
        cores, verdicts[outermost] = {outermost: translate(outermost)[0]}, True
        for definition in (definitions := [outermost]):
            for let in lets_of(cores[definition]):
                if isinstance(let.op, ops.Lambda) and (inner := definition_of(let.op)) not in cores:
                    definitions.append(inner)
                    cores[inner] = translate(inner)[0]
                is_late = isinstance(let.op, ops.Annotate | ops.EndTryStep | ops.Refer)
                values = [getattr(atom, "value", None) for atom in let.args]
                functions = filter(classes.is_own_function, values)
                verdicts[outermost] &= not is_late and all(map(division.purity.is_pure, functions))
            verdicts[outermost] &= not definition.is_memoized
        if not outermost.is_trusted:
            captured = [name for name in outermost.scope.free if outermost.owner_of(name)]
            is_pure = division.purity.is_pure_body(outermost.node, outermost.python, captured)
            verdicts[outermost] &= is_pure
        division.run_as_is |= cores if verdicts[outermost] else {}
    return verdicts[outermost]


def _runs_as_it_is(context: Context, function: FunctionLabel) -> bool:
    """Whether a function is run, not unfolded. One that makes closures or objects is unfolded."""
    definition, purity = function.definition, context.division.purity
    if definition.parent is not None or definition.constructs or not is_pure(context, function):
        return False
    verdicts = context.division.pure_closures
    if definition not in verdicts:
        callees = reachable([definition.python], functions_behind)
        nodes = [
            purity.survey.node_of(callee) for callee in callees if purity.survey.is_subject(callee)
        ]
        verdicts[definition] = not any(_makes_closures(node) for node in nodes if node)
    return verdicts[definition]


# Unfolding.


def _variant_for(
    context: Context, let: Let, callee: Callee, atoms: Sequence[Atom]
) -> Variant | None:
    """Return the variant of the callee that serves this call, or None to leave it a call."""
    division, definition = context.division, callee.function.definition
    if library.is_single_dispatch(definition.python) and division.is_dynamic(atoms[0]):
        return None
    # A recursion has one division, or a counter that starts static would never end.
    for caller in context.variant.callers():
        if caller.definition is definition:
            return None if definition.constructs else caller
    if definition.is_trusted or definition.is_memoized:
        return division.variant(definition, None, context.variant)
    times = tuple(map(partial(_binding_time, context), atoms))
    if set(times) == {"dynamic"} and _is_foreign(context, definition):
        return None
    # Each variant has its own copy of a call, so one variant for each copy could be 2**n.
    site = let if division.variant_counts[definition] < _MOST_CONTEXTS else let.span
    if definition.parent is not None:
        return division.variant(definition, (site, times), context.variant)
    plan, is_spread = division.plans[let], isinstance(let.op, ops.Call) and let.op.spread
    starred = map(division.parts_of, division.labels_of(plan.arguments[-1]) if is_spread else ())
    inside = frozenset(tuple(map(partial(_binding_time, context), parts)) for parts in starred)
    gives_code = any(map(context.variant.is_used_as_code, let.targets))
    key = site if definition.constructs else (times, inside, gives_code, *plan.keywords)
    if variant := division.variant(definition, key, context.variant):
        variant.gives_code = gives_code
    return variant


def _binding_time(context: Context, atom: Atom) -> str:
    if context.division.is_dynamic(atom):
        return "dynamic"
    return "static" if context.division.labels_of(atom) == [STATIC] else "partial"


def _is_foreign(context: Context, definition: Definition) -> bool:
    """Whether it is in another package than the goal, and so best left alone if it can be."""
    goal = context.division.subject.goal
    homes = [d.python.__globals__.get("__name__", "").split(".")[0] for d in (definition, goal)]
    is_package = hasattr(sys.modules.get(homes[0]), "__path__")
    is_annotated = homes[0] in classes.declared_packages() or definition.parent
    is_program = (
        definition.python.__closure__
        and id(definition.python) in context.division.purity.survey.promised
    )
    return is_package and homes[0] != homes[1] and not (is_annotated or is_program)


def _has_known_arguments(context: Context, let: Let, plan: CallPlan) -> bool:
    """Whether static code can take apart what has stars."""
    if not isinstance(let.op, ops.Call) or not let.op.spread:
        return True
    pairs = zip(let.op.keywords, let.args[let.op.count + 1 :], strict=True)
    mappings = [atom for name, atom in pairs if name == "**"]
    return len(mappings) < 2 and all(
        map(context.is_iterable_early, [plan.arguments[-1], *mappings])
    )


def _as_eager(context: Context, let: Let, function: FunctionLabel) -> FunctionLabel:
    """Return the callee; for a generator whose items are all taken at once, its eager form."""
    definition = function.definition
    is_generator = definition.python.__code__.co_flags & CO_GENERATOR and not definition.parent
    if not is_generator or not any(map(context.variant.is_listed, let.targets)):
        return function
    if reach.may_reach(definition.node, reach.stops_iteration, definition.module):
        return function  # a generator turns `StopIteration` into another exception
    return FunctionLabel(context.division.subject.eager(definition), function.captured)


def _unfold(context: Context, let: Let, plan: CallPlan, callee: Callee) -> bool:
    """Plan to specialize the callee at this call, and pass it the arguments. False if not."""
    callee = callee._replace(function=_as_eager(context, let, callee.function))
    division, (function, receiver) = context.division, callee
    definition = function.definition
    arguments = [*([receiver] if receiver else []), *plan.arguments]
    if not _has_known_arguments(context, let, plan):
        return False
    is_spread = isinstance(let.op, ops.Call) and let.op.spread
    ways = bindings(context, let, function, arguments, plan.keywords, is_spread)
    if not ways and not is_spread:
        return False
    atoms = [*arguments, *plan.keywords.values()]
    variant = plan.unfolded.get(definition) or _variant_for(context, let, callee, atoms)
    if variant is None:
        return False
    plan.unfolded[definition] = variant
    plan.bindings[definition, receiver is not None] = None
    variant.origin = variant.origin or let
    division.enter(function, variant)
    for bound in ways:
        for parameter, value in zip(variant.parameters, bound, strict=True):
            if isinstance(value, RecordLabel | SpineLabel):
                division.add(parameter, [value])
            elif division.is_dynamic(value) and division.is_spelled(definition, parameter.name):
                division.add(parameter, [STATIC])
            else:
                division.flow(value, parameter, let.span, "is passed")
    division.flow(variant.result, (let.targets or [division.element_of(let)])[0], let.span)
    return True
