"""A general parser with its binding times, and its residual code with the origins, as data."""

import linecache
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import general_parsers
from general_parsers.fast.plan import plan_of
from general_parsers.theory.automaton import Automaton
from lrmix.building.pipeline import Build
from lrmix.explorer.tables import Catalogue, Json
from lrmix.explorer.values import describe, state_in
from lrmix.sizes import parts_of, size_of
from lrmix.styles import STYLES
from specializer.analysis.division import Division, Mode
from specializer.analysis.listing import NEVER, TimedSpan, columns_of, line_notes, timed_spans
from specializer.core.origins import CodeOrigin
from specializer.core.syntax import Let
from specializer.errors import Span
from specializer.generating.values import Closure

States = tuple[int, ...]
MOST_ORIGINS = 8  # of one line
_TIMES = {Mode.PARTIAL: "partially static", Mode.UNFOLD: "unfolded"}
_HOME = Path(general_parsers.__file__).parent.parent


def _short_name(file: str) -> str:
    """The page may be passed on, so it has no path of the machine that wrote it."""
    path = Path(file)
    return path.relative_to(_HOME).as_posix() if path.is_relative_to(_HOME) else path.name


def general_data(division: Division) -> Json:
    """Each file with an analysed function. Its lines are cut where the binding time changes."""
    variants, marks = division.variants_in_use(), Catalogue()
    by_span: dict[Span, list[TimedSpan]] = {}
    for found in timed_spans(division, variants):
        if found.time != NEVER:
            by_span.setdefault(found.span, []).append(found)
    painted: defaultdict[tuple[str, int], dict[int, int]] = defaultdict(dict)
    for variant in variants:  # all is static but what is marked otherwise
        whole = variant.definition.span
        for number in range(whole.line, whole.end_line + 1):
            painted[whole.file, number] = {}
    for span, found_here in by_span.items():
        mark = marks[_mark(division, found_here)]
        for number in range(span.line, span.end_line + 1):
            text = linecache.getline(span.file, number).rstrip()
            painted[span.file, number] |= dict.fromkeys(columns_of(span, number, text), mark)
    notes = {
        (v.definition.span.file, n): note for v in variants for n, note in line_notes(division, v)
    }

    def line_data(file: str, number: int, text: str) -> Json:
        columns = painted.get((file, number))
        runs = groupby(enumerate(text), lambda pair: (columns or {}).get(pair[0]))
        pieces = [("".join(char for _, char in run), mark) for mark, run in runs]
        return {
            "pieces": pieces,
            "isAnalysed": columns is not None,
            "note": notes.get((file, number)),
        }

    files = {
        _short_name(file): [
            line_data(file, number, text.rstrip())
            for number, text in enumerate(linecache.getlines(file), 1)
        ]
        for file in dict.fromkeys([division.subject.goal.span.file, *(file for file, _ in painted)])
    }
    return {"files": files, "marks": [*marks]}


def _mark(division: Division, found: list[TimedSpan]) -> tuple[str, str, tuple[str, ...], bool]:
    """The text, the binding time, why, and whether it is earlier in some calls of its function."""
    codes = [each for each in found if not isinstance(each.code, Let)] or found
    times = [_TIMES.get(division.modes[c], t) if isinstance(c, Let) else t for _, t, c in codes]
    latest = next((t for t in ("dynamic", "partially static") if t in times), times[0])
    span, _, code = codes[times.index(latest)]
    reasons = _reasons(division, code) if latest == "dynamic" else []
    return _source_of(span), latest, tuple(reasons), len(set(times)) > 1


def _reasons(division: Division, code: Any) -> list[str]:
    if not isinstance(code, Let):
        return division.explain(code)
    if code in division.forced:
        return [f"it {division.forced[code].text}"]
    return next(filter(None, map(division.explain, (*code.targets, *code.args))), [])


def _source_of(span: Span) -> str:
    text = linecache.getline(span.file, span.line).rstrip()
    columns = columns_of(span, span.line, text)
    return text[columns.start : columns.stop] + " …" * (span.end_line > span.line)


def residual_data(build: Build) -> Json:
    """The lines, and for each its origins and the states that it is code of."""
    residual, grammar = build.residual_parser, build.grammar
    places, values, frames, lists = Catalogue(), Catalogue(), Catalogue(), Catalogue()
    known: dict[CodeOrigin, int] = {}
    described: dict[int, str | None] = {}  # by identity

    def variable(name: str, value: Any) -> int:
        if id(value) not in described:
            described[id(value)] = describe(value, grammar)
        state = state_in(value)
        return values[name, described[id(value)], state and state.number]

    def frame(origin: CodeOrigin) -> int:
        if origin not in known:
            span = origin.span
            columns = columns_of(span, span.line, linecache.getline(span.file, span.line).rstrip())
            place = _short_name(span.file), span.line, columns.start, columns.stop, origin.function
            variables = tuple(variable(*pair) for pair in origin.values.items())
            caller = origin.caller and frame(origin.caller)
            known[origin] = frames[places[place], lists[variables], caller]
        return known[origin]

    lines, origins = residual.source.rstrip("\n").split("\n"), residual.origins
    traced, owners = [], []
    for number in range(1, len(lines) + 1):
        # Of the operations in one line, it takes one for each source line and state.
        found: dict[tuple[str, int, int | None], CodeOrigin] = {}
        for origin in origins.get(number, ()):
            found.setdefault((origin.span.file, origin.span.line, _state_of(origin)), origin)
        shown = [(frame(origin), key[2]) for key, origin in [*found.items()][:MOST_ORIGINS]]
        traced.append(lists[tuple(shown)])
        owners.append(tuple(dict.fromkeys(state for *_, state in found if state is not None)))
    if build.style.module == STYLES["fast"]:
        owners = _with_merged_states(owners, build.automaton)
    return {
        "lines": lines,
        "origins": traced,
        "states": [lists[each] for each in _with_gaps_filled(owners, lines, origins)],
        "places": [*places],
        "values": [*values],
        "frames": [*frames],
        "lists": [*lists],
        "size": size_of(residual.code)._asdict(),
        "shares": [
            (share.states, share.nodes)
            for share in parts_of(residual.code, residual.remarks, build.state_count)
            if share.states
        ],
    }


def _state_of(origin: CodeOrigin) -> int | None:
    """The state whose code this is: the top of a static stack, or the function's own state.

    A function that serves many states has the code of one where it hands that to a helper.
    """
    is_in_helper = origin.caller is not None
    while origin.caller:
        origin = origin.caller
    entry = origin.entry.values if origin.entry else {}
    tops = [value[-1] for value in origin.values.values() if type(value) is tuple and value]
    for value in (*tops, *entry.values(), *(origin.values.values() if is_in_helper else ())):
        for part in value.captured if type(value) is Closure else (value,):
            if state := state_in(getattr(part, "state", part)):
                return state.number
    return None


def _with_merged_states(owners: list[States], automaton: Automaton) -> list[States]:
    """The style `fast` calls one state for all that do the same, so those leave no origin."""
    having, merged = (
        {state for states in owners for state in states},
        plan_of(automaton).layout.merged,
    )
    served: defaultdict[int, States] = defaultdict(tuple)
    for state in automaton.states:
        served[merged(state).number] += (state.number,) * (state.number not in having)
    return [states + sum(map(served.__getitem__, states), ()) for states in owners]


def _with_gaps_filled(
    owners: list[States], lines: list[str], origins: Container[int]
) -> Iterator[States]:
    """A line without an origin, such as a comment or an `else:`, goes with the next one."""
    filled: list[States] = [()]
    for number in range(len(lines), 0, -1):
        is_gap = lines[number - 1] and number not in origins
        filled.append(filled[-1] if is_gap else owners[number - 1])
    return reversed(filled[1:])
