"""The binding-time rules for lists, deques, dicts and sets.

One that the specialized code makes has a static length or static keys, and its items have binding
times of their own. An operation without a rule here makes it escape, and so dynamic from birth.
"""

from collections import deque
from collections.abc import Sequence

from specializer.analysis.division import Mode, Reason
from specializer.analysis.labels import (
    STATIC,
    InsideLabel,
    ObjectLabel,
    RecordLabel,
    is_tuple,
)
from specializer.analysis.rules import Rules
from specializer.analysis.variants import named_callee
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let
from specializer.effects import library
from specializer.findings import ANY, CODE, KEYS, Found


def constant_key(atom: Atom) -> object:
    return atom.value if isinstance(atom, Const) and type(atom.value) in (int, str) else None


class ContainerRules(Rules):
    def objects(self, atom: Atom, *classes: type) -> list[ObjectLabel]:
        labels = [x for x in self.division.labels_of(atom) if isinstance(x, ObjectLabel)]
        return [label for label in labels if not classes or label.cls in classes]

    def make(self, let: Let, cls: type) -> ObjectLabel:
        label = ObjectLabel(let, cls)
        self.division.add(let.targets[0], [label])
        if cls is deque:  # only residents may be of a class that memo keys do not look into
            self.division.note(self.division.tracked, label)
        return label

    def is_key(self, atom: Atom) -> bool:
        return self.is_readable(atom) and not self.division.may_change([atom])

    def put(self, label: ObjectLabel, key: Atom | None, value: Atom | None, let: Let) -> None:
        division = self.division
        name = constant_key(key) if key and label.cls not in library.SEQUENCES else None
        if key is not None and label.cls in (dict, set):
            division.flow(key, division.field_of(label, KEYS), let.span)
            if not self.is_key(key):
                division.force(label.origin, Reason("gets a key from", let.span, key))
        if value is not None:
            field = division.field_of(label, name if isinstance(name, str) else ANY)
            spares = label.cls is dict and not isinstance(name, str) and self.is_hopeful
            division.flow(value, field, let.span, spares_state=spares)
            if spares:
                division.add(division.field_of(label, CODE), division.labels_of(value))

    def add(self, label: ObjectLabel, item: Atom, let: Let) -> None:
        """The items of a list are its values, and those of a set are its keys."""
        key, value = (None, item) if label.cls in library.SEQUENCES else (item, None)
        self.put(label, key, value, let)

    def put_all(self, label: ObjectLabel, source: Atom, let: Let) -> bool:
        """Fill a container as `extend` and `update` do. False if that cannot be done early."""
        division = self.division
        if not self.is_iterable_early(source):
            return False
        item, key, value = (division.element_of((let, source, part)) for part in range(3))
        if label.cls is not dict:
            self.iterate(source, item, let)
            self.add(label, item, let)
            return True
        for other in self.objects(source, dict):
            for name, field in list(division.fields[other].items()):
                copy = division.field_of(label, name)
                division.flow(field, copy, let.span, spares_state=name == ANY and self.is_hopeful)
        if len(self.objects(source, dict)) < len(division.labels_of(source)):
            self.iterate(source, item, let)
            if not division.is_bottom(item) and not self.is_iterable_early(item):
                return False
            self.select(item, key, let, 0)
            self.select(item, value, let, 1)
            self.put(label, key, value, let)
        return True

    def written(self, let: Let, holder: Atom) -> list[ObjectLabel]:
        """The objects that the let changes. There are none if it must wait for run time."""
        division, objects = self.division, self.objects(holder)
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

    def display(self, let: Let, op: ops.Display) -> Mode | None:
        pairs = list(zip(let.args, op.starred, strict=True))
        items, sequences = ([atom for atom, star in pairs if star == s] for s in (False, True))
        if op.collection == "tuple":
            if sequences:
                return self.spine(let, items, sequences)
            return self.give(let, [RecordLabel(tuple(items), self.identity(let))])
        return self.filled(let, list if op.collection == "list" else set, items, sequences)

    def filled(
        self, let: Let, cls: type, items: Sequence[Atom], sources: Sequence[Atom]
    ) -> Mode | None:
        if not all(map(self.is_iterable_early, sources)):
            return None
        label = self.make(let, cls)
        for item in items:
            self.add(label, item, let)
        is_done = all(self.put_all(label, source, let) for source in sources)
        return self.early(let) if is_done else None

    def dictionary(self, let: Let, op: ops.Dictionary) -> Mode | None:
        label, atoms = self.make(let, dict), iter(let.args)
        for is_spread in op.spread:
            if not is_spread:
                self.put(label, next(atoms), next(atoms), let)
            elif not self.put_all(label, next(atoms), let):
                return None
        return self.early(let)

    def from_keys(self, let: Let, keys: Atom, value: Atom) -> Mode | None:
        if not self.is_iterable_early(keys):
            return None
        key = self.division.element_of(let)
        self.iterate(keys, key, let)
        self.put(self.make(let, dict), key, value, let)
        return self.early(let)

    def derive(self, let: Let, sources: Sequence[Atom]) -> Mode | None:
        """The rule for `+`, `*` and slices, whose results are of the kind of their operands."""
        division = self.division
        labels = [label for source in sources for label in division.labels_of(source)]
        lists = [label for source in sources for label in self.objects(source, list)]
        if not lists and not any(map(is_tuple, labels)):
            return self.give(let, self.taken_from(sources)) if self.is_readable(*sources) else None
        if not all(map(self.is_iterable_early, sources)):
            return None
        if lists:
            self.filled(let, list, [], sources)
        if any(map(is_tuple, labels)):
            self.spine(let, [], sources)
        if all(STATIC in division.labels_of(source) for source in sources):
            self.give(let, self.taken_from(sources))
        return self.early(let)

    def binary(self, let: Let, symbol: str) -> Mode | None:
        left, right = let.args
        counts = self.division.labels_of(right)
        if symbol == "*" and counts and all(x is STATIC or type(x) is InsideLabel for x in counts):
            return self.derive(let, [left])
        if symbol == "*" and self.division.labels_of(left) == [STATIC]:
            return self.derive(let, [right])
        labels = [*self.division.labels_of(left), *counts]
        if symbol == "|" and len(labels) == len(
            self.objects(left, dict) + self.objects(right, dict)
        ):
            return self.filled(let, dict, [], let.args)
        if symbol == "+":
            return self.derive(let, let.args)
        return self.give(let, self.taken_from(let.args)) if self.is_readable(*let.args) else None

    # Reading.

    def index(self, let: Let) -> Mode | None:
        source, key = let.args
        if not self.is_iterable_early(source) or not self.is_readable(key):
            return None
        self.division.selected.update(self.objects(source, *library.SEQUENCES))
        if named_callee(self.variant.maker(key)) is slice:
            return self.derive(let, [source])
        self.look_up(let, source, key)
        return self.early(let)

    def look_up(self, let: Let, source: Atom, key: Atom) -> None:
        """An environment holds functions beside dynamic values. What is called should be one."""
        division, result, tables = self.division, let.targets[0], self.objects(source, dict)
        if (
            isinstance(key, Const)
            or not all(x is STATIC or x in tables for x in division.labels_of(source))
            or not self.is_hopeful
            or division.is_found(Found.FIELD, let)
            or not self.variant.is_used_as_code(result)
        ):
            self.select(source, result, let, constant_key(key))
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

    def unpack(self, let: Let, op: ops.Unpack) -> Mode | None:
        source = let.args[0]
        if not self.is_iterable_early(source):
            return None
        for index, target in enumerate(let.targets):
            if index == op.star and let in self.division.forced:
                self.division.make_dynamic(target, self.division.forced[let])
                self.read_late(source, searches=False)
            elif index == op.star:
                label = ObjectLabel(let, list)
                self.division.add(target, [label])
                self.put_all(label, source, let)
            elif self.objects(source):
                self.iterate(source, target, let)
            else:
                is_late = op.star is not None and index > op.star
                self.select(source, target, let, index - op.count * is_late)
        return self.early(let)

    def contains(self, let: Let) -> Mode | None:
        member, holder = let.args
        others = [x for x in self.division.labels_of(holder) if x not in self.objects(holder, dict)]
        if self.objects(holder, dict) and all(x is STATIC for x in others):
            return self.give(let, [STATIC]) if self.is_readable(member) else None
        return self.primitive(let)

    # Changing.

    def store_index(self, let: Let, holder: Atom, key: Atom, value: Atom | None) -> Mode | None:
        labels = self.written(let, holder) if self.is_readable(key) else []
        is_slice = named_callee(self.variant.maker(key)) is slice
        for label in labels:
            if value is None:
                self.division.selected.add(label)
            elif not is_slice:
                self.put(label, key, value, let)
            elif not self.put_all(label, value, let):
                return None
        return self.early(let) if labels and all(x.is_container for x in labels) else None

    def collect(self, let: Let) -> Mode | None:
        labels = self.written(let, let.args[0])
        for label in labels:
            if label.cls is dict:
                self.put(label, let.args[1], let.args[2], let)
            else:
                self.add(label, let.args[1], let)
        return self.early(let) if labels else None

    def augmented(self, let: Let, symbol: str) -> Mode | None:
        target, operand = let.args
        if not self.objects(target):
            return self.binary(let, symbol)
        labels = self.written(let, target)
        for label in labels:
            is_filling = (label.cls, symbol) in ((list, "+"), (deque, "+"), (dict, "|"), (set, "|"))
            if not is_filling or not self.put_all(label, operand, let):
                return None
        if STATIC in self.division.labels_of(target) and not self.is_readable(*let.args):
            return None
        return self.copy(let) if labels else None

    def container_method(
        self, let: Let, name: str, holder: Atom, arguments: Sequence[Atom]
    ) -> Mode | None:
        division, result = self.division, let.targets[0]
        labels = self.objects(holder)
        if name in library.MUTATING_METHODS and not self.written(let, holder):
            return None
        kinds = {label.cls for label in labels}
        if name == "__init__":
            return self.give(let, [STATIC]) if not arguments else None
        if len(kinds) > 1 or not self.is_iterable_early(holder):
            return None
        match kinds.pop().__name__, name, arguments:
            case ["list" | "deque", "append" | "appendleft", [value]] | [_, "insert", [_, value]]:
                if not self.is_readable(*arguments[:-1]):
                    return None
                for label in labels:
                    self.put(label, None, value, let)
            case "set", "add", [member]:
                for label in labels:
                    self.put(label, member, None, let)
            case _, "extend" | "extendleft" | "update", [source]:
                if not all(self.put_all(label, source, let) for label in labels):
                    return None
            case "list" | "deque", "pop" | "popleft", _ if self.is_readable(*arguments):
                division.selected.update(labels)
                self.select(holder, result, let)
                return self.early(let)
            case "dict", "get" | "pop" | "setdefault", [key, *default] if self.is_readable(key):
                value = default[0] if default else division.element_of(None)
                division.add(division.element_of(None), [STATIC])
                for label in labels if name == "setdefault" else ():
                    self.put(label, key, value, let)
                self.look_up(let, holder, key)
                division.flow(value, result, let.span)
                return self.early(let)
            case "dict", "keys" | "values" | "items", [] if self.variant.is_consumed(result):
                return self._view(let, name, holder)
            case _, "copy", []:
                return self.filled(let, labels[0].cls, [], [holder])
            case _, "clear" | "reverse" | "rotate", _ if self.is_readable(*arguments):
                pass
            case (
                _,
                "index" | "count" | "remove" | "discard" | "sort" | "issubset" | "isdisjoint",
                _,
            ):
                return self.primitive(let)
            case "set", "union" | "intersection" | "difference" | "issuperset", _:
                return self.primitive(let)
            case _:
                return None
        return self.give(let, [STATIC])

    def _view(self, let: Let, name: str, holder: Atom) -> Mode | None:
        keys, values = (self.division.element_of((let, part)) for part in ("keys", "values"))
        self.iterate(holder, keys, let)
        self.select(holder, values, let)
        if name == "items":
            return self.rows(let, [keys, values])
        self.spine(let, [keys if name == "keys" else values], [])
        return Mode.PARTIAL
