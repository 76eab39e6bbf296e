"""What every binding-time rule works on, and the steps that rules are made of.

A rule gives labels to the targets of a let and returns its mode. None leaves it to residual code.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from specializer.analysis.division import Division, Mode
from specializer.analysis.labels import (
    COLLAPSED,
    STATIC,
    FunctionLabel,
    InsideLabel,
    Label,
    MethodLabel,
    ObjectLabel,
    PrimitiveLabel,
    RecordLabel,
    SpineLabel,
    class_of,
    is_iterator,
    is_tuple,
)
from specializer.analysis.variants import Variant
from specializer.core.syntax import Atom, Const, Let, Var
from specializer.findings import ANY, CODE, KEYS, Found

_MOST_FAILED_HOPES = 6


@dataclass(frozen=True)
class Context:
    """A division, and the variant in it that is being analysed."""

    division: Division
    variant: Variant

    def give(self, let: Let, labels: Sequence[Label]) -> Mode:
        """Let the result have these labels, and return the mode of a let that runs early."""
        if STATIC in labels and (cls := self.division.made_mutable(let)):
            return self.give_object(let, cls, labels)
        for target in let.targets:
            self.division.add(target, labels)
        return self.early(let)

    def give_object(self, let: Let, cls: type, items: Sequence[Label]) -> Mode:
        """Let the result be a container or iterator that static code has filled."""
        division, label = self.division, ObjectLabel(let, cls)
        for name in [KEYS] * (cls in (dict, set)) + [ANY] * (cls is not set):
            division.add(division.field_of(label, name), items)
        if is_iterator(label):
            division.note(division.tracked, label)
            division.note(division.changing, label)
        return self.give(let, [label])

    def early(self, let: Let) -> Mode:
        return Mode.STATIC if self.division.is_static(*let.args) else Mode.PARTIAL

    def identity(self, let: Let) -> Let | None:
        """Return the origin for the label of a new value, if its identity may matter."""
        return None if self.variant.definition.is_trusted else let

    @property
    def is_hopeful(self) -> bool:
        """Whether to assume that an object will not in fact come this way.

        An interpreter has methods that a given program never needs, and those must not cost it its
        state. Each hope that fails costs another analysis, so only a few may.
        """
        division = self.division
        may_hope = division.has_all_values and not self.variant.definition.is_trusted
        return may_hope and division.findings.count(Found.LATE) < _MOST_FAILED_HOPES

    def is_readable(self, *atoms: Atom) -> bool:
        """Whether any operation that only reads can be given these values now."""
        division = self.division
        if not division.is_static(*atoms):
            return False
        labels = division.labels_within(atoms)
        obstacles = map(
            division.purity.vetting.obstacle_of_class, filter(None, map(class_of, labels))
        )
        return not any(map(is_iterator, labels)) and not any(obstacles)

    def is_key(self, atom: Atom) -> bool:
        """Whether the value can be read now, and will stay as it is."""
        return self.is_readable(atom) and not self.division.may_change([atom])

    def is_iterable_early(self, atom: Atom) -> bool:
        """Whether iterating over `atom` needs none of its dynamic parts."""
        labels = self.division.labels_of(atom)
        return bool(labels) and all(
            is_tuple(label) or not (class_of(label) or label is COLLAPSED) for label in labels
        )

    def is_known_callee(self, atom: Atom) -> bool:
        return not self.division.is_dynamic(atom) and COLLAPSED not in self.division.labels_of(atom)

    def constants(self, values: Sequence[object]) -> tuple[Atom, ...]:
        known = self.division.constants
        return tuple(known.setdefault(id(value), Const(value)) for value in values)

    def objects(self, atom: Atom, *classes: type) -> list[ObjectLabel]:
        labels = [x for x in self.division.labels_of(atom) if isinstance(x, ObjectLabel)]
        return [label for label in labels if not classes or label.cls in classes]

    def taken_from(self, atoms: Iterable[Atom]) -> list[Label]:
        """The labels of a value that unknown static code computes from `atoms`."""
        kinds = PrimitiveLabel | FunctionLabel | MethodLabel | ObjectLabel
        held = [InsideLabel(x) for x in self.division.labels_within(atoms) if isinstance(x, kinds)]
        return [STATIC, *held, *(inside.label for inside in held if not inside.is_global)]

    def select(self, source: Atom, target: Var, let: Let, key: object = None) -> None:
        """Let `target` be an item of `source`: the one under `key`, or any if that is None."""
        division = self.division
        for label in division.labels_of(source):
            parts: Sequence[Atom] = ()
            match label:
                case RecordLabel(fields):
                    parts = fields[key:][:1] if type(key) is int else fields
                case SpineLabel(element):
                    parts = (element,)
                case ObjectLabel():
                    parts = self.fields_under(label, key)
                case InsideLabel(inner):
                    division.add(target, [label] if label.is_global else [label, inner])
                case _:
                    division.add(target, [STATIC])
            spares = isinstance(label, ObjectLabel) and label.cls is dict and self.is_hopeful
            for part in parts:
                division.flow(part, target, let.span, "is taken from data that holds", spares)

    def fields_under(self, label: ObjectLabel, key: object) -> list[Var]:
        fields = self.division.fields[label]
        if key is KEYS:
            names = [KEYS if label.cls in (dict, set) else ANY]
        elif isinstance(key, str):
            names = [key, ANY]
        else:
            names = [name for name in fields if name not in (KEYS, CODE)]
        return [fields[name] for name in names if name in fields]

    def iterate(self, source: Atom, target: Var, let: Let) -> None:
        self.select(source, target, let, KEYS)
