"""Show a division: the source with its dynamic parts underlined, and why variables are dynamic."""

import linecache
from collections import defaultdict
from collections.abc import Iterator

from specializer.analysis.division import Division, Mode
from specializer.analysis.labels import COLLAPSED, Closure
from specializer.analysis.regions import branches_dynamically
from specializer.core.flow import blocks_of
from specializer.core.syntax import Atom, Var
from specializer.errors import Span
from specializer.frontend.definitions import Definition
from specializer.frontend.scopes import body_of

LEGEND = "^^^ dynamic: stays in the residual program    ~~~ partially static    the rest is static"
_MARKS = {"dynamic": "^", "partially static": "~"}


def binding_time(division: Division, atom: Atom) -> str:
    if division.is_dynamic(atom):
        return "dynamic"
    labels = division.labels_of(atom)
    if not labels:
        return "never reached"
    if all(isinstance(label, Closure) or label is COLLAPSED for label in labels):
        return "static closure"
    return "static" if division.is_static(atom) else "partially static"


def listing(division: Division) -> str:
    """Functions that only ever run on static arguments are not analysed, and not shown."""
    groups: defaultdict[Definition, list[Definition]] = defaultdict(list)
    for definition in division.results:
        outermost = definition
        while outermost.parent is not None:
            outermost = outermost.parent
        groups[outermost].append(definition)
    parts = [LEGEND]
    for outermost, definitions in groups.items():
        parts.append("\n".join([str(outermost.span), *_source(division, outermost, definitions)]))
        parts += ["\n".join(_variables(division, definition)) for definition in definitions]
    return "\n\n".join(parts) + "\n"


def _marked_spans(division: Division, definition: Definition) -> Iterator[tuple[Span, str, bool]]:
    """Spans with their binding times, and whether they are variables."""
    for block in blocks_of(definition.core):
        for let in block.lets:
            if let.span and let in division.modes and let.op.kind not in ("frame", "lambda"):
                is_late = division.modes[let] is Mode.DYNAMIC
                yield let.span, "dynamic" if is_late else "static", False
    for occurrence in definition.occurrences:
        yield occurrence.span, binding_time(division, occurrence.atom), True


def _source(
    division: Division, outermost: Definition, definitions: list[Definition]
) -> Iterator[str]:
    whole = outermost.span
    lines = {
        number: linecache.getline(whole.file, number).rstrip()
        for number in range(whole.line, whole.end_line + 1)
    }
    marks = {number: [" "] * len(text) for number, text in lines.items()}
    spans = [found for definition in definitions for found in _marked_spans(division, definition)]
    # Inner expressions are painted over the outer ones.
    spans.sort(
        key=lambda found: (
            found[0].line - found[0].end_line,
            found[0].column - found[0].end_column,
            found[2],
        )
    )
    for span, time, _ in spans:
        for number in range(span.line, span.end_line + 1):
            data = lines[number].encode()
            start = span.column if number == span.line else len(data) - len(data.lstrip())
            end = span.end_column if number == span.end_line else len(data)
            for column in range(len(data[:start].decode()), len(data[:end].decode())):
                marks[number][column] = _MARKS.get(time, " ")
    notes = dict(note for definition in definitions for note in _notes(division, definition))
    for number, text in lines.items():
        yield f"{number:4} | {text}".rstrip()
        underline = "".join(marks[number]).rstrip()
        if underline or number in notes:
            yield f"     | {underline:{len(text)}}  {notes.get(number, '')}".rstrip()


def _notes(division: Division, definition: Definition) -> Iterator[tuple[int, str]]:
    for block in blocks_of(definition.core):
        if block.exit.span and block in division.reached and branches_dynamically(division, block):
            is_point = division.regions.get(block) in division.memoization_points
            yield block.exit.span.line, "<- dynamic test" + (", memoized" if is_point else "")
    if definition.is_memoized:
        yield body_of(definition.node)[0].lineno - 1, "<- declared memoization point"


def _variables(division: Division, definition: Definition) -> Iterator[str]:
    times: defaultdict[str, dict[str, Atom]] = defaultdict(dict)
    for occurrence in definition.occurrences:
        time = binding_time(division, occurrence.atom)
        if occurrence.is_binding or occurrence.name in times:
            times[occurrence.name].setdefault(time, occurrence.atom)
    for name in definition.scope.shared:
        times[name] = {}
    result = division.results[definition]
    times["(result)"] = {binding_time(division, result): result}
    yield f"  in {definition.name}:"
    width = max(map(len, times))
    for name, found in times.items():
        found.pop("never reached", None)
        summary = ", then ".join(found)
        if name in definition.scope.shared:
            summary = "dynamic: it changes after a closure has captured it"
        yield f"    {name:{width}}  {summary or 'never reached'}"
        atom = found.get("dynamic")
        for step in division.explain(atom) if isinstance(atom, Var) else ():
            yield f"    {'':{width}}    because {step}"
