"""The binding-time rules for lists, deques, dicts and sets.

One that the specialized code makes has a static length or static keys, and its items have binding
times of their own. An operation without a rule here makes it escape, and so dynamic from birth.
"""

from collections import deque
from collections.abc import Sequence

from specializer.analysis.context import Context
from specializer.analysis.division import Mode, Reason
from specializer.analysis.labels import (
    STATIC,
    InsideLabel,
    ObjectLabel,
    RecordLabel,
    is_tuple,
)
from specializer.analysis.rules import primitive, read_late, rows, same_value, spine
from specializer.analysis.variants import named_callee
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let
from specializer.effects import library
from specializer.findings import ANY, CODE, KEYS, Found


def constant_key(atom: Atom) -> object:
    return atom.value if isinstance(atom, Const) and type(atom.value) in (int, str) else None


def new_container(context: Context, let: Let, cls: type) -> ObjectLabel:
    label = ObjectLabel(let, cls)
    context.division.add(let.targets[0], [label])
    if cls is deque:  # only residents may be of a class that memo keys do not look into
        context.division.note(context.division.tracked, label)
    return label


def put(
    context: Context, label: ObjectLabel, key: Atom | None, value: Atom | None, let: Let
) -> None:
    division = context.division
    name = constant_key(key) if key and label.cls not in library.SEQUENCES else None
    if key is not None and label.cls in (dict, set):
        division.flow(key, division.field_of(label, KEYS), let.span)
        if not context.is_key(key):
            division.force(label.origin, Reason("gets a key from", let.span, key))
    if value is not None:
        field = division.field_of(label, name if isinstance(name, str) else ANY)
        spares = label.cls is dict and not isinstance(name, str) and context.is_hopeful
        division.flow(value, field, let.span, spares_state=spares)
        if spares:
            division.add(division.field_of(label, CODE), division.labels_of(value))


def add_item(context: Context, label: ObjectLabel, item: Atom, let: Let) -> None:
    """Put an item into a container: as a value of a list, or as a key of a set."""
    key, value = (None, item) if label.cls in library.SEQUENCES else (item, None)
    put(context, label, key, value, let)


def put_all(context: Context, label: ObjectLabel, source: Atom, let: Let) -> bool:
    """Fill a container as `extend` and `update` do. False if that cannot be done early."""
    division = context.division
    if not context.is_iterable_early(source):
        return False
    item, key, value = (division.element_of((let, source, part)) for part in range(3))
    if label.cls is not dict:
        context.iterate(source, item, let)
        add_item(context, label, item, let)
        return True
    for other in context.objects(source, dict):
        for name, field in list(division.fields[other].items()):
            copy = division.field_of(label, name)
            division.flow(field, copy, let.span, spares_state=name == ANY and context.is_hopeful)
    if len(context.objects(source, dict)) < len(division.labels_of(source)):
        context.iterate(source, item, let)
        if not division.is_bottom(item) and not context.is_iterable_early(item):
            return False
        context.select(item, key, let, 0)
        context.select(item, value, let, 1)
        put(context, label, key, value, let)
    return True


def written(context: Context, let: Let, holder: Atom) -> list[ObjectLabel]:
    """Return the objects that the let changes. There are none if it must wait for run time."""
    division, objects = context.division, context.objects(holder)
    others = [label for label in division.labels_of(holder) if label not in objects]
    if not objects or not all(x is STATIC or isinstance(x, InsideLabel) for x in others):
        return []
    division.writes[let] = holder
    for label in objects:
        division.note(division.tracked, label)
        if not isinstance(let.op, ops.Collect):
            division.note(division.changing, label)
    return objects


# Making.


def display(context: Context, let: Let, op: ops.Display) -> Mode | None:
    pairs = list(zip(let.args, op.starred, strict=True))
    items, sequences = ([atom for atom, star in pairs if star == s] for s in (False, True))
    if op.collection == "tuple":
        if sequences:
            return spine(context, let, items, sequences)
        return context.give(let, [RecordLabel(tuple(items), context.identity(let))])
    return filled(context, let, list if op.collection == "list" else set, items, sequences)


def filled(
    context: Context, let: Let, cls: type, items: Sequence[Atom], sources: Sequence[Atom]
) -> Mode | None:
    if not all(map(context.is_iterable_early, sources)):
        return None
    label = new_container(context, let, cls)
    for item in items:
        add_item(context, label, item, let)
    is_done = all(put_all(context, label, source, let) for source in sources)
    return context.early(let) if is_done else None


def dictionary(context: Context, let: Let, op: ops.Dictionary) -> Mode | None:
    label, atoms = new_container(context, let, dict), iter(let.args)
    for is_spread in op.spread:
        if not is_spread:
            put(context, label, next(atoms), next(atoms), let)
        elif not put_all(context, label, next(atoms), let):
            return None
    return context.early(let)


def from_keys(context: Context, let: Let, keys: Atom, value: Atom) -> Mode | None:
    if not context.is_iterable_early(keys):
        return None
    key = context.division.element_of(let)
    context.iterate(keys, key, let)
    put(context, new_container(context, let, dict), key, value, let)
    return context.early(let)


def derive(context: Context, let: Let, sources: Sequence[Atom]) -> Mode | None:
    """Apply the rule for `+`, `*` or a slice, whose result is of the kind of its operands."""
    division = context.division
    labels = [label for source in sources for label in division.labels_of(source)]
    lists = [label for source in sources for label in context.objects(source, list)]
    if not lists and not any(map(is_tuple, labels)):
        return (
            context.give(let, context.taken_from(sources))
            if context.is_readable(*sources)
            else None
        )
    if not all(map(context.is_iterable_early, sources)):
        return None
    if lists:
        filled(context, let, list, [], sources)
    if any(map(is_tuple, labels)):
        spine(context, let, [], sources)
    if all(STATIC in division.labels_of(source) for source in sources):
        context.give(let, context.taken_from(sources))
    return context.early(let)


def binary(context: Context, let: Let, symbol: str) -> Mode | None:
    left, right = let.args
    counts = context.division.labels_of(right)
    if symbol == "*" and counts and all(x is STATIC or type(x) is InsideLabel for x in counts):
        return derive(context, let, [left])
    if symbol == "*" and context.division.labels_of(left) == [STATIC]:
        return derive(context, let, [right])
    labels = [*context.division.labels_of(left), *counts]
    tables = [*context.objects(left, dict), *context.objects(right, dict)]
    if symbol == "|" and len(tables) == len(labels):
        return filled(context, let, dict, [], let.args)
    if symbol == "+":
        return derive(context, let, let.args)
    return (
        context.give(let, context.taken_from(let.args)) if context.is_readable(*let.args) else None
    )


# Reading.


def index(context: Context, let: Let) -> Mode | None:
    source, key = let.args
    if not context.is_iterable_early(source) or not context.is_readable(key):
        return None
    context.division.selected.update(context.objects(source, *library.SEQUENCES))
    if named_callee(context.variant.maker(key)) is slice:
        return derive(context, let, [source])
    look_up(context, let, source, key)
    return context.early(let)


def look_up(context: Context, let: Let, source: Atom, key: Atom) -> None:
    """Let the result be an entry of a container.

    An environment holds functions beside dynamic values. An entry that is called is taken for one.
    """
    division, result, tables = context.division, let.targets[0], context.objects(source, dict)
    if (
        isinstance(key, Const)
        or not all(x is STATIC or x in tables for x in division.labels_of(source))
        or not context.is_hopeful
        or division.is_found(Found.FIELD, let)
        or not context.variant.is_used_as_code(result)
    ):
        context.select(source, result, let, constant_key(key))
        return
    division.add(result, [x for x in division.labels_of(source) if x is STATIC])
    for table in tables:
        for name, field in list(division.fields[table].items()):
            if division.is_dynamic(field):
                division.add(result, [STATIC])
                division.dispatches.add(let)
                division.note(division.environments, table)
            elif name != KEYS:
                division.flow(field, result, let.span)


def unpack(context: Context, let: Let, op: ops.Unpack) -> Mode | None:
    source = let.args[0]
    if not context.is_iterable_early(source):
        return None
    for index, target in enumerate(let.targets):
        if index == op.star and let in context.division.forced:
            context.division.make_dynamic(target, context.division.forced[let])
            read_late(context, source, searches=False)
        elif index == op.star:
            label = ObjectLabel(let, list)
            context.division.add(target, [label])
            put_all(context, label, source, let)
        elif context.objects(source):
            context.iterate(source, target, let)
        else:
            is_late = op.star is not None and index > op.star
            context.select(source, target, let, index - op.count * is_late)
    return context.early(let)


def contains(context: Context, let: Let) -> Mode | None:
    member, holder = let.args
    others = [
        x for x in context.division.labels_of(holder) if x not in context.objects(holder, dict)
    ]
    if context.objects(holder, dict) and all(x is STATIC for x in others):
        return context.give(let, [STATIC]) if context.is_readable(member) else None
    return primitive(context, let)


# Changing.


def store_index(
    context: Context, let: Let, holder: Atom, key: Atom, value: Atom | None
) -> Mode | None:
    labels = written(context, let, holder) if context.is_readable(key) else []
    is_slice = named_callee(context.variant.maker(key)) is slice
    for label in labels:
        if value is None:
            context.division.selected.add(label)
        elif not is_slice:
            put(context, label, key, value, let)
        elif not put_all(context, label, value, let):
            return None
    return context.early(let) if labels and all(x.is_container for x in labels) else None


def collect(context: Context, let: Let) -> Mode | None:
    labels = written(context, let, let.args[0])
    for label in labels:
        if label.cls is dict:
            put(context, label, let.args[1], let.args[2], let)
        else:
            add_item(context, label, let.args[1], let)
    return context.early(let) if labels else None


def augmented(context: Context, let: Let, symbol: str) -> Mode | None:
    target, operand = let.args
    if not context.objects(target):
        return binary(context, let, symbol)
    labels = written(context, let, target)
    for label in labels:
        is_filling = (label.cls, symbol) in ((list, "+"), (deque, "+"), (dict, "|"), (set, "|"))
        if not is_filling or not put_all(context, label, operand, let):
            return None
    if STATIC in context.division.labels_of(target) and not context.is_readable(*let.args):
        return None
    return same_value(context, let) if labels else None


def container_method(
    context: Context, let: Let, name: str, holder: Atom, arguments: Sequence[Atom]
) -> Mode | None:
    """Apply the rule for a built-in method of a partially static container, without keywords."""
    division, result = context.division, let.targets[0]
    labels = context.objects(holder)
    if name in library.MUTATING_METHODS and not written(context, let, holder):
        return None
    kinds = {label.cls for label in labels}
    if name == "__init__":
        return context.give(let, [STATIC]) if not arguments else None
    if len(kinds) > 1 or not context.is_iterable_early(holder):
        return None
    match kinds.pop().__name__, name, arguments:
        case ["list" | "deque", "append" | "appendleft", [value]] | [_, "insert", [_, value]]:
            if not context.is_readable(*arguments[:-1]):
                return None
            for label in labels:
                put(context, label, None, value, let)
        case "set", "add", [member]:
            for label in labels:
                put(context, label, member, None, let)
        case _, "extend" | "extendleft" | "update", [source]:
            if not all(put_all(context, label, source, let) for label in labels):
                return None
        case "list" | "deque", "pop" | "popleft", _ if context.is_readable(*arguments):
            division.selected.update(labels)
            context.select(holder, result, let)
            return context.early(let)
        case "dict", "get" | "pop" | "setdefault", [key, *default] if context.is_readable(key):
            value = default[0] if default else division.element_of(None)
            division.add(division.element_of(None), [STATIC])
            for label in labels if name == "setdefault" else ():
                put(context, label, key, value, let)
            look_up(context, let, holder, key)
            division.flow(value, result, let.span)
            return context.early(let)
        case "dict", "keys" | "values" | "items", [] if context.variant.is_consumed(result):
            return _view(context, let, name, holder)
        case _, "copy", []:
            return filled(context, let, labels[0].cls, [], [holder])
        case _, "clear" | "reverse" | "rotate", _ if context.is_readable(*arguments):
            pass
        case (
            _,
            "index" | "count" | "remove" | "discard" | "sort" | "issubset" | "isdisjoint",
            _,
        ):
            return primitive(context, let)
        case "set", "union" | "intersection" | "difference" | "issuperset", _:
            return primitive(context, let)
        case _:
            return None
    return context.give(let, [STATIC])


def _view(context: Context, let: Let, name: str, holder: Atom) -> Mode | None:
    keys, values = (context.division.element_of((let, part)) for part in ("keys", "values"))
    context.iterate(holder, keys, let)
    context.select(holder, values, let)
    if name == "items":
        return rows(context, let, [keys, values])
    spine(context, let, [keys if name == "keys" else values], [])
    return Mode.PARTIAL
