"""Shows the steps: as an object for JSON, and that object as text."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lrmix.derivation.changes import flips, piece_of, source_change
from lrmix.derivation.script import STEPS, Step
from lrmix.derivation.subject import StepGrammar
from lrmix.derivation.walk import EFFORT, Outcome
from lrmix.reports.formats import render, show
from lrmix.reports.model import ReportTable
from lrmix.reproduction.timing import method
from specializer.analysis.listing import without_repeats

WIDTH = 100
Object = dict[str, Any]


def document(
    subject: StepGrammar,
    outcomes: Mapping[Step, Outcome],
    shown: Sequence[Step],
    tokens: int | None,
) -> Object:
    """Return all that the command tells. `outcomes` also has the step before each `shown` one."""
    build = subject.build
    return {
        "grammar": subject.path,
        "method": build.method,
        "k": build.options.k,
        "states": build.state_count,
        "conflicts": subject.conflicts,
        "notes": [*subject.notes()],
        "tokens": tokens,
        "timing": None if tokens is None else method(EFFORT),
        "steps": [_step(outcomes[step], outcomes) for step in shown],
    }


def _step(outcome: Outcome, outcomes: Mapping[Step, Outcome]) -> Object:
    """Return one step, with what has changed since the one before it."""
    step = outcome.step
    earlier = [outcomes[each] for each in step.earlier()]
    before = earlier[-1] if earlier else None
    base = next((each for each in reversed(earlier) if each.code), None)
    change = source_change(before.step.version if before else None, step.version)
    piece = outcome.code and piece_of(outcome.code, base.code if base and not step.is_new else None)
    told: set[str] = set()
    return {
        "number": STEPS.index(step) + 1,
        **{key: getattr(step, key) for key in ("name", "section", "title", "idea", "passes")},
        "general_parser": step.version.source,
        "change": change._asdict(),
        "new_passes": [
            name for name in step.passes if not before or name not in before.step.passes
        ],
        "dynamic": [without_repeats(v, told)._asdict() for v in outcome.variables if v.reasons],
        "flips": [flip._asdict() for flip in flips(before.variables, outcome.variables)]
        if before and change.is_diff
        else [],
        "terminates": not outcome.is_endless,
        "why": outcome.why or None,
        "residual": outcome.code,
        "piece": piece._asdict() if piece else None,
        "state_functions": outcome.state_functions if outcome.code else None,
        "needs_theory": outcome.needs_theory,
        **_figures(outcome),
        "compared_with": base and {"number": STEPS.index(base.step) + 1, **_figures(base)},
    }


def _figures(outcome: Outcome) -> Object:
    size, timing = outcome.size, outcome.timing
    return {
        **{key: size and getattr(size, key) for key in ("nodes", "functions", "lines", "bytes")},
        **{key: timing and getattr(timing, key) for key in ("seconds", "spread")},
    }


def text(found: Object, whole: bool) -> str:
    """Return the document for a reader. With `whole`, each residual parser is there in full."""
    automaton = f"{found['method'].upper()}({found['k']})"
    opening = (
        f"{found['grammar']}: {automaton}, {found['states']:,} states. The sections are "
        'those of Sperber and Thiemann, "The essence of LR parsing" (1995). As there, the '
        "parsers only recognize."
    )
    parts = [*map(_paragraph, [opening, *found["notes"]])]
    for step in found["steps"]:
        parts += _step_text(step, found["states"], whole)
    return "\n\n".join([*parts, render([_summary(found)], "text")])


def _step_text(step: Object, states: int, whole: bool) -> Iterator[str]:
    """Yield the paragraphs of one step."""
    title = f"{step['number']}. {step['title']}" + f" ({step['section']})" * bool(step["section"])
    yield f"{title}\n{'=' * len(title)}"
    yield _paragraph(step["idea"])
    change = step["change"]
    if change["lines"]:
        yield _block("The general parser" + " changes" * change["is_diff"], change["lines"])
    if step["new_passes"]:
        yield _paragraph(f"The postprocessor gets: {', '.join(step['new_passes'])}.")
    if not change["is_diff"]:
        yield _block("What is dynamic, and why", _reasons(step["dynamic"]))
    elif step["flips"]:
        lines = ("{function}: {name}: {before} -> {after}".format_map(f) for f in step["flips"])
        yield _block("Binding times that flip", [*lines])
    else:
        yield "No variable changes its binding time."
    if step["residual"] is None:
        yield _paragraph(f"There is no residual parser. {step['why']}.")
        return
    piece = step["piece"]
    if whole:
        yield _block("The residual parser", step["residual"].splitlines())
    elif not piece["lines"]:
        yield "For this grammar the residual parser stays as it is."
    else:
        heading = "How a piece of the residual parser changes"
        yield _block(
            heading if piece["is_diff"] else "A piece of the residual parser", piece["lines"]
        )
    yield _paragraph(" ".join(_measures(step, states)))


def _reasons(dynamic: list[Object]) -> list[str]:
    lines = []
    for variable in dynamic:
        lines.append(f"{variable['function']}: {variable['name']}")
        lines += [f"    because {reason}" for reason in variable["reasons"]]
    return lines


def _measures(step: Object, states: int) -> Iterator[str]:
    """Yield the sentences on a residual parser's states, size and time."""

    def against(key: str) -> str:
        base = step["compared_with"]
        return f" ({step[key] / base[key] - 1:+z.0%} against step {base['number']})" if base else ""

    if step["needs_theory"]:
        yield "No state is static, so this is the general parser again. It still calls `closure`"
        yield "and `goto`, which its size leaves out."
    elif not step["piece"]["is_diff"]:
        yield f"The memo table has made {step['state_functions']:,} functions for sets of items;"
        yield f"the automaton has {states:,} states."
    yield f"Size: {step['nodes']:,} nodes{against('nodes')}."
    if step["seconds"]:
        yield f"Time: {show(step['seconds'] * 1e6)} microseconds{against('seconds')}."


def _summary(found: Object) -> ReportTable:
    """Return the table with a row for each step."""
    columns, notes = ["number", "name", "section", "nodes", "functions", "lines"], []
    if found["tokens"] is not None:
        columns += ["microseconds", "spread_percent"]
        tokens = f"{found['tokens']:,} token" + "s" * (found["tokens"] != 1)
        notes.append(
            f"A time is that of one parse of {tokens}, from an array, and its "
            f"spread is the interquartile range. Method: {found['timing']}."
        )
    rows = [
        step
        | {
            "section": step["section"] or None,
            "microseconds": step["seconds"] and step["seconds"] * 1e6,
            "spread_percent": step["seconds"] and step["spread"] * 100,
            "remark": _remark(step),
        }
        for step in found["steps"]
    ]
    return ReportTable("steps", "Summary", [*columns, "remark"], rows, notes)


def _remark(step: Object) -> str:
    if step["residual"] is None:
        return "not tried" if step["terminates"] else "does not end"
    return "needs closure and goto" if step["needs_theory"] else ""


def _paragraph(words: str) -> str:
    return textwrap.fill(words, WIDTH, break_on_hyphens=False, break_long_words=False)


def _block(heading: str, lines: Sequence[str]) -> str:
    return "\n".join([f"{heading}:", "", *(f"    {line}".rstrip() for line in lines)])
