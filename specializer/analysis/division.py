"""A division: the binding time of every variable, and the flows of values that raise them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from enum import Enum, auto
from types import FunctionType
from typing import NamedTuple

from specializer.analysis.labels import (
    COLLAPSED,
    FUNCTIONS,
    STATIC,
    Closure,
    Inside,
    Known,
    Label,
    Mutable,
    parts_of,
)
from specializer.core.syntax import Atom, Block, Const, Let, Var
from specializer.errors import Span
from specializer.frontend.definitions import Definition, Subject, default_values


class Mode(Enum):
    STATIC = auto()  # runs as it stands during specialization
    PARTIAL = auto()  # also runs then, on a value that has dynamic parts
    UNFOLD = auto()  # a call whose callee is specialized in its place
    DYNAMIC = auto()  # stays in the residual program


class Reason(NamedTuple):
    text: str
    span: Span | None
    source: Var | None = None  # the dynamic variable that is to blame


# Ordered, so that the generating extension does not depend on addresses.
Labels = dict[Label, None]


class Division:
    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.labels: defaultdict[Var, Labels] = defaultdict(dict)
        self.reasons: dict[Var, Reason] = {}  # its keys are the dynamic variables
        self.modes: dict[Let, Mode] = {}
        self.forced: dict[Let, Reason] = {}  # dynamic even on static arguments
        self.results: dict[Definition, Var] = {}  # its keys are the functions that are specialized
        self.escaping: dict[Definition, None] = {}  # closures that residual code may call
        self.run_as_is: set[Definition] = set()  # nested functions that static code may call
        self.reached: set[Block] = set()
        self.regions: dict[Block, Block | None] = {}
        self.memoization_points: set[Block] = set()
        self.mutations: set[Let] = set()
        self.feeds: defaultdict[Var, set[Var]] = defaultdict(set)
        self.changes = 0
        self._constants: dict[Const, Labels] = {}
        self.functions: dict[FunctionType, Closure] = {}
        self._elements: dict[object, Var] = {}

    def is_dynamic(self, atom: Atom) -> bool:
        return atom in self.reasons

    def is_bottom(self, atom: Atom) -> bool:
        return not self.is_dynamic(atom) and not self.labels_of(atom)

    def labels_of(self, atom: Atom) -> list[Label]:
        if isinstance(atom, Var):
            return [] if atom in self.reasons else list(self.labels[atom])
        assert isinstance(atom, Const)
        if atom not in self._constants:
            self._constants[atom] = dict.fromkeys(self.labels_of_value(atom.value))
        return list(self._constants[atom])

    def labels_of_value(self, value: object, depth: int = 3) -> Iterator[Label]:
        if isinstance(value, FunctionType) and self.subject.effects.is_subject(value):
            if value not in self.functions:
                defaults = tuple(map(Const, default_values(value)))
                self.functions[value] = Closure(self.subject.definition(value), defaults)
            yield self.functions[value]
        elif callable(value):
            yield Known(id(value), value)
        else:
            items = value.values() if isinstance(value, dict) else value
            items = items if depth and isinstance(value, dict | list | tuple) else ()
            assert isinstance(items, Collection)
            yield FUNCTIONS if items and all(map(callable, items)) else STATIC
            for item in items:
                for label in self.labels_of_value(item, depth - 1):
                    if isinstance(label, Known | Closure | Inside):
                        yield label.deeper() if isinstance(label, Inside) else Inside(label, 1)

    def walk(self, atom: Atom) -> Iterator[Atom]:
        """`atom` and its parts, at any depth."""
        found = [atom]
        for part in found:
            yield part
            inner = [inner for label in self.labels_of(part) for inner in parts_of(label)]
            found += [new for new in dict.fromkeys(inner) if new not in found]

    def dynamic_part(self, atom: Atom) -> Var | None:
        """What keeps `atom` from being wholly static, if anything."""
        for part in self.walk(atom):
            if isinstance(part, Var) and (part in self.reasons or COLLAPSED in self.labels[part]):
                return part
        return None

    def is_static(self, *atoms: Atom) -> bool:
        return all(self.dynamic_part(atom) is None for atom in atoms)

    def element_of(self, origin: object) -> Var:
        return self._elements.setdefault(origin, Var("an element of a tuple"))

    def add(self, target: Var, labels: Iterable[Label]) -> None:
        for label in labels:
            if target in self.reasons:
                self.escape_label(label)
            elif label not in self.labels[target]:
                self.labels[target][label] = None
                self.changes += 1

    def flow(self, source: Atom, target: Var, span: Span | None, how: str = "is given") -> None:
        if isinstance(source, Var):
            self.feeds[source].add(target)
            if source in self.reasons:
                self.make_dynamic(target, Reason(how, span, source))
        self.add(target, self.labels_of(source))

    def make_dynamic(self, variable: Var, reason: Reason) -> None:
        if variable not in self.reasons:
            self.reasons[variable] = reason
            self.changes += 1

    def force(self, origin: Let | Var, reason: Reason) -> None:
        if isinstance(origin, Var):
            self.make_dynamic(origin, reason)
        elif origin not in self.forced:
            self.forced[origin] = reason
            self.changes += 1

    def specialize(self, closure: Closure) -> Var:
        """Take the closure's function into the analysis, and give the variable for its result."""
        definition = closure.definition
        if definition not in self.results:
            self.results[definition] = Var(f"the result of {definition.name}")
            self.reached.add(definition.core.entry)
            self.changes += 1
        for atom, parameter in zip(closure.captured, definition.core.params, strict=False):
            self.flow(atom, parameter, definition.span, "captures")
        return self.results[definition]

    def escape(self, atom: Atom, only_read: bool = False) -> None:
        """The value is lifted into residual code."""
        for label in self.labels_of(atom):
            if not (only_read and isinstance(label, Mutable) and not label.is_iterator):
                self.escape_label(label)

    def escape_label(self, label: Label) -> None:
        def successors(outer: Label) -> Iterable[Label]:
            if isinstance(outer, Inside):
                return [outer.label]
            if isinstance(outer, Closure):
                return self.labels_of(self._escape_closure(outer))
            if isinstance(outer, Mutable) and outer.certain:
                span = outer.origin.span if isinstance(outer.origin, Let) else None
                self.force(
                    outer.origin, Reason("is mutable, and residual code gets hold of it", span)
                )
            return [inner for part in parts_of(outer) for inner in self.labels_of(part)]

        _visit_in_order(label, successors)

    def _escape_closure(self, closure: Closure) -> Var:
        definition = closure.definition
        result = self.specialize(closure)
        self.escaping[definition] = None
        reason = Reason("belongs to a function that residual code may call", definition.span)
        for parameter in definition.core.params[definition.hidden_count :]:
            self.make_dynamic(parameter, reason)
        for default in closure.captured[len(definition.captures) :]:
            self.escape(default)
        return result

    def explain(self, variable: Var) -> list[str]:
        """Why `variable` is dynamic, as a chain of steps that ends at a first cause."""
        steps: list[tuple[Var, Reason]] = []
        current: Var | None = variable
        while current is not None and current in self.reasons and len(steps) < 200:
            steps.append((current, self.reasons[current]))
            current = self.reasons[current].source
        lines = []
        # Temporaries have no names: a step over them is told as one.
        shown = [(var, why) for var, why in steps if var.name or var is variable or not why.source]
        for index, (var, why) in enumerate(shown):
            text = f"{_describe(var)} {why.text}"
            if why.source is not None:
                text += " " + _describe(shown[index + 1][0] if shown[index + 1 :] else why.source)
            lines.append(text + (f" (line {why.span.line})" if why.span else ""))
        return lines


def _describe(variable: Var) -> str:
    if variable.name.isidentifier():
        return f"`{variable.name}`"
    return variable.name or "an intermediate value"


def _visit_in_order(first: Label, successors: Callable[[Label], Iterable[Label]]) -> None:
    found = [first]
    for label in found:
        found += [new for new in dict.fromkeys(successors(label)) if new not in found]
