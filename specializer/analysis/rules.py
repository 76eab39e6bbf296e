"""The binding-time rules for plain values and tuples.

A rule gives labels to the targets of a let and returns its mode. None leaves it to residual code.
"""

from collections.abc import Iterable, Sequence

from specializer.analysis.division import Division, Mode, Reason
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
    is_top_level,
    is_tuple,
)
from specializer.analysis.variants import Variant, constant, named_callee
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Const, Let, Var
from specializer.effects import library
from specializer.errors import SpecializationError
from specializer.findings import ANY, CODE, KEYS, Found
from specializer.support import OMITTED

_MOST_FAILED_HOPES = 6


def only_reads(let: Let, position: int, variant: Variant) -> bool:
    """Whether residual code for `let` neither keeps nor changes this argument itself."""
    match let.op:
        case ops.Call():
            callee, method = named_callee(let), let.args[0]
            is_join = (
                variant.attribute_name(method) == "join"
                and constant(variant.holder(method)) is not None
            )
            is_source = position == 1 and (let.op.count == 1 or callee is sum) and not let.op.spread
            is_reader = callee in library.SCALAR_FUNCTIONS or (
                is_source and callee in library.CONSUMERS
            )
            is_reader |= (
                let.op.spread and position == let.op.count and not variant.definition.is_trusted
            )
            return position == 0 or is_join or is_reader
        case ops.Display(_, starred):
            return starred[position]
        case ops.Compare(symbol):
            return symbol not in ("is", "is not")
        case ops.Augmented():
            return position == 1
        case ops.Expression(_, is_lazy):
            return not is_lazy
        case ops.Index():
            return position == 0
    reading = ops.Slice | ops.Not | ops.Unary | ops.Unpack | ops.Binary | ops.Iteration
    return isinstance(let.op, reading)


class Rules:
    def __init__(self, division: Division) -> None:
        self.division = division
        self.variant = division.goal  # the one that is being analysed

    # What rules are made of.

    def give(self, let: Let, labels: Sequence[Label]) -> Mode:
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

    def hand_over(self, atom: Atom) -> None:
        is_helper = self.variant is not self.division.goal
        self.division.escape(atom, spares_state=is_helper and self.is_hopeful)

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

    def is_iterable_early(self, atom: Atom) -> bool:
        """Whether iterating over `atom` needs none of its dynamic parts."""
        labels = self.division.labels_of(atom)
        return bool(labels) and all(
            is_tuple(label) or not (class_of(label) or label is COLLAPSED) for label in labels
        )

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

    def spine(self, let: Let, items: Iterable[Atom], sequences: Sequence[Atom]) -> Mode | None:
        """Let the result be a tuple of `items` and of the elements of `sequences`."""
        if not all(map(self.is_iterable_early, sequences)):
            return None
        element = self.division.element_of(let)
        for item in items:
            self.division.flow(item, element, let.span, "holds")
        for sequence in sequences:
            self.iterate(sequence, element, let)
        return self.give(let, [SpineLabel(element, self.identity(let))])

    def rows(self, let: Let, columns: Sequence[Atom]) -> Mode | None:
        """Let the result be a tuple of tuples, as from `zip`."""
        origin = let if self.variant.definition.minds_identity else None
        if origin in self.division.materialized:
            return None
        row = self.division.element_of(let)
        self.division.add(row, [RecordLabel(tuple(columns), origin)])
        self.give(let, [SpineLabel(row)])
        return Mode.PARTIAL

    # Residual operations.

    def residualize(self, let: Let) -> Mode:
        division = self.division
        culprit = division.dynamic_part(*let.args)
        text = "is computed from" if culprit else "comes from an operation that must wait"
        reason = division.forced.get(let) or Reason(text, let.span, culprit)
        for position, argument in enumerate(let.args):
            if isinstance(let.op, ops.Compare | ops.Attribute | ops.StoreAttribute):
                self.keep_functions(argument)
            if only_reads(let, position, self.variant):
                searches = isinstance(let.op, ops.Index | ops.Compare) or not position
                self.read_late(
                    argument, searches, hands_out=isinstance(let.op, ops.Index | ops.Call)
                )
            else:
                self.hand_over(argument)
        for target in let.targets:
            division.make_dynamic(target, reason)
        return Mode.DYNAMIC

    def keep_functions(self, atom: Atom) -> None:
        """A specialized copy of a global function would not do."""
        for label in self.division.labels_of(atom):
            if (
                isinstance(label, FunctionLabel)
                and is_top_level(label)
                and not label.definition.is_memoized
                and not label.definition.is_trusted
            ):
                self.division.note(self.division.kept, label.definition)

    def read_late(self, atom: Atom, searches: bool = True, hands_out: bool = False) -> None:
        """Residual code reads a copy of the value. One that it `searches` must be a constant."""
        division = self.division
        for label in division.labels_of(atom):
            parts = division.parts_of(label)
            match label:
                case ObjectLabel() if label.is_container:
                    if searches and not division.is_static(*parts):
                        division.escape_label(label)
                    for part in parts:
                        division.escape(part)
                case MethodLabel(str(name), receiver) if name in ("get", "index", "count", "copy"):
                    self.read_late(receiver, searches, hands_out)
                case InsideLabel(inner) if hands_out:
                    division.escape_label(inner)
                case InsideLabel(ObjectLabel()):
                    pass  # it seldom does hold the object, and then the engine notices
                case _:
                    division.escape_label(label, once=not isinstance(label, FunctionLabel))

    # The rules.

    def primitive(self, let: Let) -> Mode | None:
        return self.give(let, [STATIC]) if self.is_readable(*let.args) else None

    def copy(self, let: Let) -> Mode | None:
        self.division.flow(let.args[0], let.targets[0], let.span)
        return None if self.division.is_dynamic(let.args[0]) else self.early(let)

    def truth(self, atom: Atom) -> None:
        """An object that says itself whether it is true is asked by residual code."""
        for label in self.division.labels_of(atom):
            cls = class_of(label)
            if (
                (hasattr(cls, "__bool__") or hasattr(cls, "__len__"))
                and cls is not None
                and isinstance(label, ObjectLabel)
                and not self.is_readable(atom)
            ):
                self.division.escape_label(label)

    def is_same(self, let: Let) -> Mode | None:
        """`is` and `is not`."""
        division = self.division
        if constant(let.args[1]) is OMITTED:  # a constructor's variant serves one call
            return self.give(let, [STATIC])
        if any(map(division.is_dynamic, let.args)):
            return None
        if not any(isinstance(atom, Const) for atom in let.args):
            sides = [division.labels_of(atom) for atom in let.args]
            for label in (label for side in sides for label in side):
                if isinstance(label, ObjectLabel):
                    division.note(division.tracked, label)
            copied = FunctionLabel | RecordLabel | SpineLabel
            if all(
                any(isinstance(x, copied) and x.origin for x in side) for side in sides
            ) and not division.is_static(*let.args):
                return None
        return self.give(let, [STATIC])

    def iteration(self, let: Let, step: str) -> Mode | None:
        source = let.args[0]
        labels = self.division.labels_of(source)
        if labels and all(map(is_iterator, labels)):
            self.division.writes |= {let: source} if step == "fetch" else {}
            step = "advance" if step == "start" else step
        elif not self.is_iterable_early(source):
            return None
        if step == "start":
            return self.spine(let, [], [source])
        if step == "advance":
            return self.copy(let)
        if step == "item":
            self.iterate(source, let.targets[0], let)
            return self.early(let)
        return self.give(let, [STATIC])

    def rearrange(self, let: Let, function: object, arguments: Sequence[Atom]) -> Mode | None:
        """`enumerate`, `reversed` or `zip`, whose result is consumed at once."""
        division = self.division
        sources = arguments if function is zip else arguments[:1]
        if not all(map(self.is_iterable_early, sources)):
            return None
        if not division.is_static(*let.args[1 + len(sources) :]):
            return None
        if function is reversed:
            self.spine(let, [], sources)
            return Mode.PARTIAL
        columns = [division.element_of((let, index)) for index in range(len(sources))]
        for source, column in zip(sources, columns, strict=True):
            self.iterate(source, column, let)
        if function is enumerate:
            columns.insert(0, division.element_of((let, "count")))
            division.add(columns[0], [STATIC])
        return self.rows(let, columns)

    def annotation(self, let: Let, name: str) -> Mode | None:
        division = self.division
        if name == "collapse":
            division.escape(let.args[0], once=True)
            self.give(let, [COLLAPSED])
            return Mode.PARTIAL
        if name == "paste":
            snippet, arguments = let.args
            if not division.is_static(snippet) or not self.is_iterable_early(arguments):
                raise SpecializationError(
                    "paste needs a static snippet and a known tuple", let.span
                )
        text = "comes from pasted code" if name == "paste" else "is generalized"
        division.force(let, Reason(text, let.span))
        return None
