"""The binding-time rule for each operation, calls apart."""

from collections.abc import Iterable, Sequence

from specializer.analysis.division import Division, Mode, Reason
from specializer.analysis.labels import (
    COLLAPSED,
    FUNCTIONS,
    STATIC,
    Closure,
    Inside,
    Known,
    Label,
    Mutable,
    Record,
    Simple,
    Spine,
    is_tuple,
    parts_of,
)
from specializer.core.syntax import Atom, Const, Let, Var
from specializer.errors import SpecializationError
from specializer.frontend import library

_ALWAYS_DYNAMIC = {
    "generalize": "is generalized",
    "reference": "is a global that some function changes",
    "frame": "holds variables that change after a closure has captured them",
    "load": "changes after a closure has captured it",
    "store": "",
}
_READING = {"index", "slice", "compare", "not", "unary", "format", "attribute", "unpack"}
_READING |= {"binary", "iterate", "rearrange"}


def only_reads(let: Let, position: int) -> bool:
    """Whether residual code for `let` neither keeps nor changes this argument."""
    kind, first = let.op.kind, let.args[0]
    if kind == "call":
        callee = first.value if isinstance(first, Const) else None
        return (
            position == 0
            or callee in library.SCALAR_FUNCTIONS
            or callee in library.READING_FUNCTIONS
        )
    if kind in ("tuple", "list", "set"):
        return bool(let.op.detail[position])
    return kind in _READING or (kind == "augmented" and position == 1)


class Rules:
    def __init__(self, division: Division) -> None:
        self.division = division

    def apply(self, let: Let) -> None:
        division = self.division
        if let.op.kind in _ALWAYS_DYNAMIC:
            division.force(let, Reason(_ALWAYS_DYNAMIC[let.op.kind], let.span))
        rule = getattr(self, f"rule_{let.op.kind}", self.primitive)
        mode = None if let in division.forced else rule(let)
        if mode is None:
            mode = self.residualize(let)
        elif mode is not Mode.UNFOLD:
            for argument in let.args:
                if isinstance(argument, Var):
                    division.feeds[argument].update(let.targets)
        division.modes[let] = mode

    def residualize(self, let: Let) -> Mode:
        division = self.division
        culprit = next(filter(None, map(division.dynamic_part, let.args)), None)
        reason = division.forced.get(let) or Reason("is computed from", let.span, culprit)
        if let.op.kind == "verbatim":
            why = division.explain(culprit) if culprit else ["it has effects"]
            message = f"`{let.op.detail[0]}` is only supported in wholly static code, but "
            raise SpecializationError(message + "; ".join(why), let.span)
        for position, argument in enumerate(let.args):
            division.escape(argument, only_reads(let, position))
        for target in let.targets:
            division.make_dynamic(target, reason)
        return Mode.DYNAMIC

    def static_or_partial(self, let: Let) -> Mode:
        return Mode.STATIC if self.division.is_static(*let.args) else Mode.PARTIAL

    def give(self, let: Let, labels: Iterable[Label]) -> Mode:
        for target in let.targets:
            self.division.add(target, labels)
        return self.static_or_partial(let)

    def held_by(self, atoms: Iterable[Atom], directly: bool = True) -> list[Inside]:
        """What a container holds whose items are `atoms`, or else are the items of `atoms`."""
        held = []
        for atom in atoms:
            for part in self.division.walk(atom):
                for label in self.division.labels_of(part):
                    if isinstance(label, Inside):
                        inside = label.deeper() if directly else label
                    elif isinstance(label, Known | Closure) or (
                        isinstance(label, Mutable)
                        and label.certain
                        and (directly or part is not atom)
                    ):
                        inside = Inside(label, 1)
                    else:
                        continue
                    held.append(inside if part is atom else Inside(inside.label))
        return held

    def anywhere_in(self, atoms: Iterable[Atom], directly: bool = False) -> list[Inside]:
        return [Inside(inside.label) for inside in self.held_by(atoms, directly)]

    def taken_from(self, atoms: Iterable[Atom]) -> list[Label]:
        """The labels of a value that unknown static code computes from `atoms`."""
        return [STATIC, *(label for inside in self.anywhere_in(atoms) for label in inside.opened())]

    def has_label(self, atom: Atom, kind: type) -> bool:
        return any(isinstance(label, kind) for label in self.division.labels_of(atom))

    def is_iterable_early(self, atom: Atom) -> bool:
        """Whether iterating over `atom` needs none of its dynamic parts."""
        labels = self.division.labels_of(atom)
        tuples = all(
            is_tuple(label) or not (parts_of(label) or label is COLLAPSED) for label in labels
        )
        return self.division.is_static(atom) or (bool(labels) and tuples)

    def primitive(self, let: Let) -> Mode | None:
        return self.give(let, [STATIC]) if self.division.is_static(*let.args) else None

    def container(self, let: Let, held: Sequence[Inside], is_iterator: bool = False) -> Mode | None:
        if not self.division.is_static(*let.args):
            return None
        return self.give(let, [STATIC, Mutable(let, True, is_iterator), *held])

    def rule_list(self, let: Let) -> Mode | None:
        is_spread = "*" in let.op.template
        return self.container(
            let, (self.anywhere_in if is_spread else self.held_by)(let.args, True)
        )

    rule_set = rule_list

    def rule_dict(self, let: Let) -> Mode | None:
        labels = [label for item in let.args[1::2] for label in self.division.labels_of(item)]
        holds_functions = labels and all(isinstance(label, Known | Closure) for label in labels)
        if holds_functions and "**" not in let.op.template and self.division.is_static(*let.args):
            return self.give(let, [FUNCTIONS, Mutable(let, True), *self.held_by(let.args)])
        return self.rule_list(let)

    def rule_lambda(self, let: Let) -> Mode:
        return self.give(let, [Closure(let.op.detail, tuple(let.args))])

    def rule_collapse(self, let: Let) -> Mode:
        self.division.escape(let.args[0])
        self.give(let, [COLLAPSED])
        return Mode.PARTIAL

    def rule_paste(self, let: Let) -> Mode:
        snippet, arguments = let.args
        if not self.division.is_static(snippet) or not self.is_iterable_early(arguments):
            raise SpecializationError("paste needs a static snippet and a known tuple", let.span)
        self.division.force(let, Reason("comes from pasted code", let.span))
        return self.residualize(let)

    def rule_bound(self, let: Let) -> Mode | None:
        self.division.flow(let.args[0], let.targets[0], let.span)
        return None if self.division.is_dynamic(let.args[0]) else self.static_or_partial(let)

    rule_advance = rule_bound

    def rule_iterate(self, let: Let) -> Mode | None:
        return self.rule_bound(let) if self.is_iterable_early(let.args[0]) else None

    def rule_not(self, let: Let) -> Mode | None:
        return None if self.division.is_dynamic(let.args[0]) else self.give(let, [STATIC])

    rule_fetch = rule_exhausted = rule_not

    def rule_compare(self, let: Let) -> Mode | None:
        if let.op.detail in ("is", "is not") and not any(map(self.division.is_dynamic, let.args)):
            return self.give(let, [STATIC])
        return self.primitive(let)

    def select(self, source: Atom, target: Var, let: Let, field: int | str | None = None) -> None:
        """Let `target` be an element of `source`: the one given, or any."""
        for label in self.division.labels_of(source):
            parts = parts_of(label)
            if isinstance(label, Record) and isinstance(field, str):
                parts = (parts[label.names.index(field)],) if field in label.names else ()
            elif isinstance(label, Record) and isinstance(field, int):
                parts = parts[field:][:1]
            if isinstance(label, Inside):
                is_method = isinstance(field, str) and hasattr(dict, field) | hasattr(list, field)
                self.division.add(target, [label] if is_method else label.opened())
            elif label is FUNCTIONS and let.op.kind == "index":
                pass
            elif isinstance(label, Mutable):
                self.division.add(target, [] if label.certain else [label])
            elif not isinstance(label, Record | Spine):
                self.division.add(target, [STATIC])
            else:
                for part in parts:
                    self.division.flow(part, target, let.span, "is taken from data that holds")

    def rule_item(self, let: Let) -> Mode | None:
        if self.division.is_dynamic(let.args[0]):
            return None
        self.select(let.args[0], let.targets[0], let)
        return self.static_or_partial(let)

    def rule_index(self, let: Let) -> Mode | None:
        source, key = let.args
        if not self.is_iterable_early(source) or not self.division.is_static(key):
            return None
        field = key.value if isinstance(key, Const) and type(key.value) is int else None
        self.select(source, let.targets[0], let, field)
        if self.division.is_static(source) and self.has_label(source, Record) and field is None:
            self.give(let, self.taken_from([source]))
        return self.static_or_partial(let)

    def rule_attribute(self, let: Let) -> Mode | None:
        source, name = let.args[0], let.op.detail
        if self.division.is_dynamic(source):
            return None
        for label in self.division.labels_of(source):
            is_field = isinstance(label, Record) and name in label.names
            if not is_field and (parts_of(label) or label is COLLAPSED or is_tuple(label)):
                if label is COLLAPSED or not self.division.is_static(*parts_of(label)):
                    return None
                self.give(let, self.taken_from([source]))
        self.select(source, let.targets[0], let, name)
        return self.static_or_partial(let)

    def rule_unpack(self, let: Let) -> Mode | None:
        source, (count, star) = let.args[0], let.op.detail
        if not self.is_iterable_early(source):
            return None
        if star is not None and not self.division.is_static(source):
            # The starred target is a new list, so it is lifted.
            self.division.make_dynamic(
                let.targets[star], Reason("is a list of dynamic values", let.span)
            )
            self.division.escape(source)
        for index, target in enumerate(let.targets):
            if index == star:
                self.division.add(
                    target, [STATIC, Mutable(let, True), *self.held_by([source], False)]
                )
            else:
                self.select(
                    source, target, let, index - count * (star is not None and index > star)
                )
        return self.static_or_partial(let)

    def spine(self, let: Let, items: Iterable[Atom], sequences: Sequence[Atom]) -> Mode | None:
        """Let the result be a tuple of `items` and of the elements of `sequences`."""
        if not all(map(self.is_iterable_early, sequences)):
            return None
        element = self.division.element_of(let)
        for item in items:
            self.division.flow(item, element, let.span, "holds")
        for sequence in sequences:
            self.select(sequence, element, let)
        return self.give(let, [Spine(element)])

    def rule_tuple(self, let: Let) -> Mode | None:
        if not any(let.op.detail):
            return self.give(let, [Record(tuple(let.args))])
        pairs = list(zip(let.args, let.op.detail, strict=True))
        return self.spine(
            let, [a for a, star in pairs if not star], [a for a, star in pairs if star]
        )

    def rule_slice(self, let: Let) -> Mode | None:
        return self._derive(let, let.args[:1]) if self.division.is_static(*let.args[1:]) else None

    def rule_binary(self, let: Let) -> Mode | None:
        if let.op.detail == "*" and self.division.is_static(let.args[1]):
            return self._derive(let, let.args[:1])
        if let.op.detail == "+" or self.division.is_static(*let.args):
            return self._derive(let, let.args)
        return None

    def rule_augmented(self, let: Let) -> Mode | None:
        mode = self.rule_binary(let)
        if mode is not None:
            self.give(
                let, [x for x in self.division.labels_of(let.args[0]) if isinstance(x, Mutable)]
            )
        return mode

    def _derive(self, let: Let, sources: Sequence[Atom]) -> Mode | None:
        """The rule for an operation whose result is of the kind of its operands."""
        labels = [label for source in sources for label in self.division.labels_of(source)]
        if any(map(self.division.is_dynamic, sources)):
            return None
        if any(isinstance(label, Mutable) and label.certain for label in labels):
            self.give(let, [STATIC, Mutable(let, True), *self.held_by(sources, False)])
        if any(map(is_tuple, labels)):
            if all(self.has_label(source, Simple) for source in sources):
                self.give(let, [STATIC])
            return self.spine(let, [], sources)
        if not self.division.is_static(*sources):
            return None
        return self.give(let, [STATIC, Mutable(let, False), *self.held_by(sources, False)])

    def rule_collector(self, let: Let) -> Mode:
        return self.give(let, [Spine(self.division.element_of(let.targets[0]))])

    def rule_collect(self, let: Let) -> Mode | None:
        items, item = let.args
        if self.division.is_dynamic(items):
            return None
        self.division.flow(item, self.division.element_of(items), let.span, "holds")
        return self.static_or_partial(let)

    def rule_collected(self, let: Let) -> Mode | None:
        if let.op.detail == "tuple":
            return self.spine(let, [], let.args)
        items: list[Atom] = [self.division.element_of(let.args[0])]
        if let.op.detail == "dict":
            items = [part for pair in self.division.labels_of(items[0]) for part in parts_of(pair)]
        return self.container(let, self.held_by(items))
