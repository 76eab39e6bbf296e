"""Show a division: the source with its dynamic parts underlined, and why variables are dynamic."""

import linecache
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from specializer.analysis.control import branches_dynamically
from specializer.analysis.division import Division, Mode
from specializer.analysis.labels import COLLAPSED, FunctionLabel
from specializer.analysis.variants import Variant
from specializer.core import operations as ops
from specializer.core.syntax import Atom, Let
from specializer.errors import Span
from specializer.findings import CODE, KEYS
from specializer.frontend.definitions import Definition
from specializer.source.scopes import body_of

LEGEND = "^^^ dynamic: stays in the residual program    ~~~ partially static    the rest is static"
NEVER = "never reached"
_MARKS = {"dynamic": "^", "partially static": "~"}
_WHOLE_FUNCTIONS = ops.NewFrame | ops.Lambda | ops.New


class VariableTime(NamedTuple):
    function: str
    name: str
    time: str  # its binding times, if it has several: "static, then dynamic"
    reasons: tuple[str, ...]  # why it is dynamic, as steps that end at a first cause


class TimedSpan(NamedTuple):
    span: Span
    time: str
    code: Let | Atom  # the operation, or the variable


def binding_time(division: Division, atom: Atom) -> str:
    if division.is_dynamic(atom):
        return "dynamic"
    labels = division.labels_of(atom)
    if not labels:
        return NEVER
    if all(isinstance(label, FunctionLabel) or label is COLLAPSED for label in labels):
        return "static closure"
    return "static" if division.is_static(atom) else "partially static"


def listing(division: Division, only: Collection[str] = ()) -> str:
    """Return the marked source and the variables of each function, or of those named in `only`.

    Functions that only ever run on static arguments are not analysed, and not shown. A function is
    shown once for each division that gives it other binding times.
    """
    groups: defaultdict[Variant, list[Variant]] = defaultdict(list)
    for variant in division.variants_in_use():
        if outermost := _outermost(variant.definition, only):
            homes = [v for v in (*variant.callers(), *groups) if v.definition is outermost]
            groups[homes[0] if homes else variant].append(variant)
    parts = [LEGEND]
    for home, variants in groups.items():
        source = _source(division, home.definition, variants)
        texts = ["\n".join([str(home.definition.span), *source])]
        texts += [_table(variant, variables(division, variant)) for variant in variants]
        parts.append("\n\n".join(dict.fromkeys(texts)))
    return "\n\n".join(dict.fromkeys([*parts, *(() if only else _objects(division))])) + "\n"


def dynamic_listing(division: Division, only: Collection[str] = ()) -> str:
    """Return just the dynamic variables, with their reasons."""
    told: set[str] = set()
    shown: set[tuple[Definition, str]] = set()
    parts = []
    for variant in division.variants_in_use():
        definition = variant.definition
        found = [v for v in variables(division, variant) if v.reasons]
        found = [variable for variable in found if (definition, variable.name) not in shown]
        if found and _outermost(definition, only):
            shown.update((definition, variable.name) for variable in found)
            found = [without_repeats(variable, told) for variable in found]
            parts.append(f"{definition.span}\n{_table(variant, found)}")
    return "\n\n".join(parts or ["Nothing is dynamic."]) + "\n"


def without_repeats(variable: VariableTime, told: set[str]) -> VariableTime:
    """Return the variable with its reasons cut off where they go on as some that were `told`."""
    count = next((n for n, step in enumerate(variable.reasons) if step in told), None)
    reasons = variable.reasons if count is None else variable.reasons[: max(count, 1)]
    told.update(reasons)
    return variable._replace(reasons=reasons)


def _outermost(definition: Definition, only: Collection[str]) -> Definition | None:
    """Return the outermost function around `definition`, or it itself, that is to be shown."""
    outer = definition.parent and _outermost(definition.parent, only)
    return outer or (definition if not only or definition.name in only else None)


def _objects(division: Division) -> Iterator[str]:
    for label, fields in list(division.fields.items()):
        if fields and label.origin not in division.forced and label.origin in division.modes:
            lines = [f"{label.origin.span}: this {label.cls.__name__} becomes local variables"]
            for name, field in fields.items():
                if name == CODE and label not in division.environments:
                    continue
                title = {KEYS: "(keys)", "*": "(items)", CODE: "(code)"}.get(name, name)
                lines.append(f"    {title}  {binding_time(division, field)}")
                lines += [f"      because {step}" for step in division.explain(field)]
            yield "\n".join(lines)


def timed_spans(division: Division, variants: Iterable[Variant]) -> list[TimedSpan]:
    """Return the operations and variables of the source, each before those inside it."""
    spans = []
    for variant in variants:
        for let in variant.lets():
            if let.span and let in division.modes and not isinstance(let.op, _WHOLE_FUNCTIONS):
                time = "dynamic" if division.modes[let] is Mode.DYNAMIC else "static"
                spans.append(TimedSpan(let.span, time, let))
        for occurrence in variant.occurrences:
            atom = occurrence.atom
            spans.append(TimedSpan(occurrence.span, binding_time(division, atom), atom))

    def outer_first(found: TimedSpan) -> tuple[int, int, bool]:
        span = found.span
        return span.line - span.end_line, span.column - span.end_column, type(found.code) is not Let

    return sorted(spans, key=outer_first)


def columns_of(span: Span, number: int, text: str) -> range:
    """Return the characters that `span` covers of the line `text`, which has that number."""
    data = text.encode()
    start = span.column if number == span.line else len(data) - len(data.lstrip())
    end = span.end_column if number == span.end_line else len(data)
    return range(len(data[:start].decode()), len(data[:end].decode()))


def _source(division: Division, outermost: Definition, variants: list[Variant]) -> Iterator[str]:
    """Yield the function's numbered lines, each followed by its marks if it has any."""
    whole = outermost.span
    lines = {
        number: linecache.getline(whole.file, number).rstrip()
        for number in range(whole.line, whole.end_line + 1)
    }
    marks = {number: [" "] * len(text) for number, text in lines.items()}
    for span, time, _ in timed_spans(division, variants):
        is_inside = span.line in lines and span.end_line in lines
        for number in range(span.line, span.end_line + 1) if is_inside else ():
            for column in columns_of(span, number, lines[number]):
                marks[number][column] = _MARKS.get(time, " ")
    notes = {n: f"<- {note}" for each in variants for n, note in line_notes(division, each)}
    for number, text in lines.items():
        yield f"{number:4} | {text}".rstrip()
        underline = "".join(marks[number]).rstrip()
        if underline or number in notes:
            yield f"     | {underline:{len(text)}}  {notes.get(number, '')}".rstrip()


def line_notes(division: Division, variant: Variant) -> Iterator[tuple[int, str]]:
    """Yield the lines with a dynamic test or a memoization point, each with a note."""
    definition = variant.definition
    for block in variant.blocks:
        if block.exit.span and block in division.reached and branches_dynamically(division, block):
            is_point = division.regions.get(block) in division.memoization_points
            yield block.exit.span.line, "dynamic test" + (", memoized" if is_point else "")
    if definition.is_memoized:
        yield body_of(definition.node)[0].lineno - 1, "declared memoization point"


def variables(division: Division, variant: Variant) -> list[VariableTime]:
    """Return those that the function binds or shares with others, and its result."""
    definition = variant.definition
    times: defaultdict[str, dict[str, Atom]] = defaultdict(dict)
    for occurrence in variant.occurrences:
        time = binding_time(division, occurrence.atom)
        if occurrence.is_binding or occurrence.name in (*times, *definition.scope.shared):
            times[occurrence.name].setdefault(time, occurrence.atom)
    times["(result)"] = {binding_time(division, variant.result): variant.result}
    return [
        VariableTime(
            definition.name,
            name,
            ", then ".join(time for time in found if time != NEVER) or NEVER,
            tuple(division.explain(found["dynamic"])) if "dynamic" in found else (),
        )
        for name, found in times.items()
    ]


def _table(variant: Variant, shown: list[VariableTime]) -> str:
    lines = [f"  in {variant.definition.name}{', which is inlined' * variant.is_inlined}:"]
    width = max(len(variable.name) for variable in shown)
    for variable in shown:
        lines.append(f"    {variable.name:{width}}  {variable.time}")
        lines += [f"    {'':{width}}    because {step}" for step in variable.reasons]
    return "\n".join(lines)
