"""A division: the binding time of every variable, and the flows of values that raise them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any, NamedTuple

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
    is_top_level,
)
from specializer.analysis.variants import Variant
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Block, Const, Function, Let, Var
from specializer.effects import classes, library
from specializer.effects.contents import default_values, parts_of_data
from specializer.effects.vetting import Obstacle
from specializer.errors import Span, SpecializationError
from specializer.findings import Findings, Found, place_name
from specializer.frontend.definitions import Definition, Subject
from specializer.lazy import cached_property


class Mode(Enum):
    STATIC = auto()  # runs as it stands during specialization
    PARTIAL = auto()  # also runs then, on a value that has dynamic parts
    UNFOLD = auto()  # a call whose callee is specialized in its place
    DYNAMIC = auto()  # stays in the residual program


class Reason(NamedTuple):
    text: str
    span: Span | None
    source: Atom | None = None  # the dynamic value that is to blame
    obstacle: Obstacle | None = None  # if the value is given, but cannot be read early


@dataclass
class CallPlan:
    """What a call may do, according to the function that it turns out to call."""

    arguments: Sequence[Atom]
    keywords: dict[str, Atom]
    special: tuple[Atom, str] | None = None  # the receiver and the method that an operator calls
    unfolded: dict[Definition, Variant] = field(default_factory=dict)
    bindings: dict[tuple[Definition, bool], None] = field(default_factory=dict)  # and if bound
    left: list[Any] = field(default_factory=list)  # subject functions that are called as they are
    is_open: bool = False  # it may be a subject function that the analysis has not seen
    may_run: bool = False  # other functions run early, if they are pure
    may_stay: bool = False  # other functions are called by residual code


class Division:
    """What the analysis knows of values, operations, objects, functions and control.

    It only grows, and `changes` counts each step, so that the solver can tell when it is done.
    """

    def __init__(self, subject: Subject, findings: Findings) -> None:
        """Start with the goal's first block, and nothing known but the `findings`."""
        self.subject, self.findings, self.purity = subject, findings, subject.purity
        self.changes = 0
        # Values. The sets are ordered, so that the extension does not depend on addresses.
        self.labels: defaultdict[Atom, dict[Label, None]] = defaultdict(dict)
        self.reasons: dict[Atom, Reason] = {}  # its keys are the dynamic values
        self.fields: defaultdict[ObjectLabel, dict[str, Var]] = defaultdict(dict)
        self.feeds: defaultdict[Atom, set[Var]] = defaultdict(set)
        self.constants: dict[int, Const] = {}  # for values that the code does not spell out
        self.given_classes: list[type] = []  # of the objects in the static arguments
        self.has_all_values = False
        self._elements: dict[object, Var] = {}
        # Operations.
        self.modes: dict[Let, Mode] = {}
        self.forced: dict[Let, Reason] = {}  # dynamic even on static arguments
        self.plans: dict[Let, CallPlan] = {}
        self.writes: dict[Let, Atom] = {}  # the static object that each may change
        self.materialized: set[Let] = set()  # they make a value both now and at run time
        self.dispatches: set[Let] = set()  # reads by a computed name that are taken to give code
        # Objects.
        self.changing: set[ObjectLabel] = set()
        self.tracked: set[ObjectLabel] = set()  # their identity matters
        self.selected: set[ObjectLabel] = set()  # lists that are popped or indexed
        self.environments: set[ObjectLabel] = set()  # dicts that keep code beside dynamic values
        self.escapes: dict[Let, Span | None] = {}  # where residual code gets each
        self.place: Span | None = None  # of the operation that is being analysed
        # Functions.
        self.goal = Variant(subject.goal)
        self.variants: dict[tuple[Definition, object], Variant] = {(subject.goal, None): self.goal}
        self.variant_counts: Counter[Definition] = Counter()
        self.escaping: dict[Definition, Variant] = {}  # residual code may call them
        self.kept: set[Definition] = set()  # residual code needs the very function
        self.run_as_is: dict[
            Definition, Function
        ] = {}  # nested functions that static code may call
        self.pure_closures: dict[Definition, bool] = {}
        self.refused: dict[Definition, SpecializationError] = {}
        self._functions: dict[FunctionType, FunctionLabel] = {}
        self._entering: set[FunctionLabel] = set()
        self.rivals: set[FunctionType] = (
            set()
        )  # possible callees that the static data does not name
        self.met = {found.detail[0] for found in findings if found.kind is Found.CALLEE}
        # Control.
        self.reached: set[Block] = {self.goal.core.entry}
        self.inlining: set[Let] = set()  # the calls that may go to an inlined variant
        self.regions: dict[Block, Block | None] = {}
        self.memoization_points: set[Block] = set()

    # Asking.

    def labels_of(self, atom: Atom) -> list[Label]:
        return [] if self.is_dynamic(atom) else list(self.labels[atom])

    def is_dynamic(self, atom: Atom) -> bool:
        if type(atom) is Const and atom not in self.labels:
            self.bring_in(atom.value, atom, None)
        return atom in self.reasons

    def is_bottom(self, atom: Atom) -> bool:
        return not self.is_dynamic(atom) and not self.labels[atom]

    def parts_of(self, label: Label) -> Sequence[Atom]:
        match label:
            case FunctionLabel(_, atoms) | RecordLabel(atoms):
                return () if is_top_level(label) else atoms
            case SpineLabel(part) | MethodLabel(_, part):
                return (part,)
            case ObjectLabel():
                return list(self.fields[label].values())
            case InsideLabel(inner):
                return self.parts_of(inner)
        return ()

    def walk(self, atoms: Iterable[Atom]) -> Iterator[Atom]:
        """The atoms and their parts, at any depth."""
        found = list(atoms)
        seen = set(found)
        for atom in found:
            yield atom
            for label in self.labels[atom] if not self.is_dynamic(atom) else ():
                for part in () if label is STATIC else self.parts_of(label):
                    if part not in seen:
                        seen.add(part)
                        found.append(part)

    def labels_within(self, atoms: Iterable[Atom]) -> list[Label]:
        labels = [label for atom in self.walk(atoms) for label in self.labels_of(atom)]
        return [label.label if isinstance(label, InsideLabel) else label for label in labels]

    def dynamic_part(self, *atoms: Atom) -> Atom | None:
        """What keeps the values from being wholly static, if anything."""
        for part in self.walk(atoms):
            if self.is_dynamic(part) or COLLAPSED in self.labels[part]:
                return part
        return None

    def is_static(self, *atoms: Atom) -> bool:
        return self.dynamic_part(*atoms) is None

    def may_change(self, atoms: Iterable[Atom]) -> bool:
        return bool(self.changing) and not self.changing.isdisjoint(self.labels_within(atoms))

    def element_of(self, origin: object) -> Var:
        """A variable that stands for values which the program does not name."""
        if origin not in self._elements:
            self._elements[origin] = Var("an element of a tuple")
        return self._elements[origin]

    def field_of(self, label: ObjectLabel, name: str) -> Var:
        fields = self.fields[label]
        if name not in fields:
            kind = label.cls.__name__
            title = f"`{kind}.{name}`" if name.isidentifier() else f"an item of a {kind}"
            fields[name] = Var(title)
            self.changes += 1
            for found, text in _FOUND_IN_FIELDS.items():
                if self.findings.has(found, place_name(label.origin.span), name):
                    self.make_dynamic(fields[name], Reason(text, label.origin.span))
        return fields[name]

    def is_found(self, kind: Found, let: Let) -> bool:
        return bool(self.findings) and self.findings.has(kind, place_name(let.span))

    @cached_property
    def _words(self) -> set[str]:
        """The strings and the names of classes in the static arguments."""
        values = self.purity.survey.promised.values()
        texts = (x for value in values for x in parts_of_data(value) if type(x) is str)
        return {*map(str.lower, texts), *(type(value).__name__.lower() for value in values)}

    def is_named(self, function: FunctionType) -> bool:
        """Whether the static data seems to ask for it. A wrong guess only costs an analysis."""
        parts = function.__name__.lower().split("_")
        return any("_".join(parts[at:]) in self._words for at in range(len(parts)))

    @property
    def generalizes(self) -> bool:
        """Whether the subject itself says of some value that it is to be dynamic."""
        return any(isinstance(let.op, ops.Annotate) for let in self.modes)

    def is_spelled(self, definition: Definition, name: str) -> bool:
        """Whether the parameter is static, although it may be given strings that were lifted."""
        place, has = place_name(definition.span) if self.findings else "", self.findings.has
        return has(Found.SPELLED, place, name) and not has(Found.FIELD, place, name)

    def made_mutable(self, let: Let) -> type | None:
        """The class of the let's static result, if that has been found to change."""
        found = self.findings.details(Found.MUTABLE, place_name(let.span)) if self.findings else ()
        return found[0] if found else None

    def is_copied(self, let: Let) -> bool:
        """Whether the let runs early, but residual code makes its own copy of the result."""
        makers = ops.Call | ops.Attribute | ops.Index | ops.Slice | ops.Binary
        return isinstance(let.op, makers) and self.is_found(Found.COPIED, let)

    # Raising binding times.

    def bring_in(self, value: object, atom: Atom, span: Span | None) -> None:
        """Let `atom` be a value that the program is given: a static argument or a global."""
        labels = self.labels[atom]
        if type(value) in library.SCALARS:
            labels[STATIC] = None
        elif obstacle := self.purity.vetting.obstacle(value):
            self.make_dynamic(atom, Reason(obstacle.text, span, obstacle=obstacle))
        elif label := self.label_of_function(value):
            labels[label] = None
        else:
            inner = filter(
                None, map(self.label_of_function, self.purity.vetting.contents(value).functions)
            )
            labels |= dict.fromkeys([STATIC, *map(InsideLabel, inner)])

    def label_of_function(self, value: object) -> FunctionLabel | PrimitiveLabel | None:
        if isinstance(value, FunctionType) and self.purity.survey.is_subject(value):
            if value not in self._functions:
                definition = self.subject.definition(value)
                defaults = tuple(map(Const, default_values(value)))
                self._functions[value] = FunctionLabel(definition, defaults)
            return self._functions[value]
        # A bound method or a callable instance is static data, whose function is met later.
        is_data = isinstance(value, MethodType) or classes.own_bases(type(value))
        is_primitive = isinstance(value, type) or (callable(value) and not is_data)
        return PrimitiveLabel(id(value), value) if is_primitive else None

    def add(self, target: Var, labels: Iterable[Label], spares_state: bool = False) -> None:
        for label in labels:
            if target in self.reasons:
                self.escape_label(label, spares_state=spares_state)
            elif label not in self.labels[target]:
                self.labels[target][label] = None
                self.changes += 1

    def flow(
        self,
        source: Atom,
        target: Var,
        span: Span | None,
        how: str = "is given",
        spares_state: bool = False,
    ) -> None:
        self.feeds[source].add(target)
        if self.is_dynamic(source):
            self.make_dynamic(target, Reason(how, span, source))
        else:
            self.add(target, list(self.labels[source]), spares_state)

    def make_dynamic(self, atom: Atom, reason: Reason) -> None:
        if atom not in self.reasons:
            self.reasons[atom] = reason
            self.changes += 1

    def force(self, let: Let, reason: Reason) -> None:
        if let not in self.forced:
            self.forced[let] = reason
            self.changes += 1

    def note(self, members: set[Any], member: object) -> None:
        if member not in members:
            members.add(member)
            self.changes += 1

    def variant(
        self, definition: Definition, key: object, caller: Variant | None
    ) -> Variant | None:
        """The variant for a division of the arguments. None if the function cannot be translated.

        A memoized function has only one, and so have those of a package that is declared pure.
        """
        key = None if definition.is_memoized or definition.is_trusted else key
        if (definition, key) not in self.variants and definition not in self.refused:
            try:
                variant = self.variants[definition, key] = Variant(definition, caller)
            except SpecializationError as error:
                if definition.is_memoized or definition.is_trusted:
                    raise
                self.refused[definition] = error
            else:
                self.variant_counts[definition] += 1
                self.note(self.reached, variant.core.entry)
        return self.variants.get((definition, key))

    def enter(self, function: FunctionLabel, variant: Variant) -> None:
        for atom, parameter in zip(function.captured, variant.core.params, strict=False):
            self.flow(atom, parameter, function.definition.span, "captures")

    # Escapes.

    def escape(self, atom: Atom, once: bool = False, spares_state: bool = False) -> None:
        """Note that the value is lifted into residual code. With `once`, a copy will do.

        With `spares_state`, objects stay static until the generating extension does lift one.
        """
        for label in self.labels_of(atom):
            self.escape_label(label, once, spares_state)

    def escape_label(self, first: Label, once: bool = False, spares_state: bool = False) -> None:
        """Note that residual code gets a value with this label, and so all that it holds."""
        found = [] if first is STATIC else [first]
        for label in found:
            parts = list(self.parts_of(label))
            match label:
                case ObjectLabel() if spares_state and label in self.tracked:
                    continue
                case InsideLabel(inner):
                    found += [] if label.is_global or inner in found else [inner]
                case ObjectLabel(origin):
                    self.force(origin, Reason("is mutable, and reaches residual code", origin.span))
                    self.escapes.setdefault(origin, self.place)
                case FunctionLabel():
                    parts = self._escape_function(label)
            if (
                isinstance(label, FunctionLabel | RecordLabel | SpineLabel)
                and label.origin
                and (not once or label is not first)
            ):
                self.note(self.materialized, label.origin)
            inner_labels = dict.fromkeys(x for part in parts for x in self.labels_of(part))
            found += [x for x in inner_labels if x is not STATIC and x not in found]

    def _escape_function(self, function: FunctionLabel) -> list[Atom]:
        """Prepare a function for calls from residual code. Return what escapes with it."""
        definition = function.definition
        variant = None if definition in self.kept else self.variant(definition, "escapes", None)
        if variant is None:
            if definition.parent is not None:
                raise self.refused[definition]
            return []
        self.escaping[definition] = variant
        if function not in self._entering:  # what it captures may hold it, and escape in turn
            self._entering.add(function)
            self.enter(function, variant)
            self._entering.remove(function)
        reason = Reason("belongs to a function that residual code may call", definition.span)
        for parameter in variant.parameters:
            self.make_dynamic(parameter, reason)
        # Residual code may call it at any time, so it cannot hold an object that changes.
        captured = function.captured[: len(definition.captures)]
        for label in self.labels_within(captured) if self.changing else ():
            if isinstance(label, ObjectLabel) and label in self.changing:
                self.force(label.origin, Reason("is held by a residual closure", label.origin.span))
        return [*function.captured[len(captured) :], variant.result]

    def variants_in_use(self) -> list[Variant]:
        found = [self.goal, *(v for v in self.escaping.values() if v is not self.goal)]
        for variant in found:
            for let in variant.lets():
                if self.modes.get(let) is Mode.UNFOLD:
                    found += [v for v in self.plans[let].unfolded.values() if v not in found]
        return found

    # Explaining.

    def explain(self, value: Atom) -> list[str]:
        """Why `value` is dynamic, as a chain of steps that ends at a first cause."""
        steps: list[tuple[Atom, Reason]] = []
        current: Atom | None = value
        while current is not None and current in self.reasons and len(steps) < 200:
            steps.append((current, self.reasons[current]))
            current = self.reasons[current].source
        lines = []
        # Temporaries have no names: a step over them is told as one.
        shown = [(var, why) for var, why in steps if var.name or var is value or not why.source]
        home = next((why.span.file for _, why in shown if why.span), "")
        for index, (var, why) in enumerate(shown):
            text = f"{_describe(var)} {why.text}"
            if why.source is not None:
                text += " " + _describe(shown[index + 1][0] if shown[index + 1 :] else why.source)
            lines.append(text + (f" ({_place(why.span, home)})" if why.span else ""))
        return lines


_FOUND_IN_FIELDS = {
    Found.GENERAL: "takes too many values under dynamic control",
    Found.SHARED: "is assigned by a function that recurses under dynamic control",
}


def _place(span: Span, home: str) -> str:
    return f"line {span.line}" + f" of {Path(span.file).name}" * (span.file != home)


def _describe(value: Atom) -> str:
    if value.name.isidentifier():
        return f"`{value.name}`"
    return value.name or "an intermediate value"
