"""Takes the steps: specializes the parser of each to the grammar, and measures what is left."""

import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from general_parsers.runtime.run import Rejected
from lrmix.building.progress import Phases
from lrmix.derivation.script import Step
from lrmix.derivation.subject import StepGrammar
from lrmix.derivation.versions import Version, module_of
from lrmix.errors import Failure
from lrmix.loader.instances import parser_of
from lrmix.reproduction.runners import repeater
from lrmix.reproduction.timing import Effort, Timing, no_collections, time_here
from lrmix.sizes import Size, size_of
from specializer.analysis.listing import VariableTime, variables
from specializer.core.syntax import Program
from specializer.errors import NonTermination
from specializer.passes.postprocessor import PASSES
from specializer.pipeline import GeneratingExtension, Residual, cogen, run_extension

EFFORT = Effort(processes=1, values=7, seconds=0.02)
# For a step that may not end. Its growth shows long before the specializer's usual limit.
SHORT_LIMIT = 1500
MOST_PATHS = 2000
_STATE_FUNCTION = re.compile(r"(?:parser|cps_parse)_\d+")


@dataclass
class Outcome:
    """What has come of a step. If it has no residual `code`, `why` says why not."""

    step: Step
    variables: list[VariableTime]
    code: str | None = None
    why: str = ""
    is_endless: bool = False
    size: Size | None = None
    state_functions: int = 0  # the memo table's entries for the parser, before any pass
    needs_theory: bool = False  # it still computes with sets of items
    function: Callable[..., Any] | None = None
    timing: Timing | None = None


@no_collections()
def take_step(step: Step, subject: StepGrammar, runnable: bool) -> Outcome:
    """Return the step's binding times, and its residual parser if specialization ends."""
    outcome = Outcome(step, _variables(step.version))
    limit = sys.maxsize
    if step.copies_states:
        paths = subject.paths()
        has_cycle = not paths.keys() >= {*subject.build.automaton.starts}
        if (most := max(paths.values(), default=0)) > MOST_PATHS:
            outcome.is_endless, outcome.why = has_cycle, _not_tried(most, has_cycle)
            return outcome
        limit = SHORT_LIMIT if has_cycle else limit
    try:
        residual, outcome.state_functions = _specialized(step, subject, limit)
    except NonTermination as error:
        outcome.is_endless = True
        outcome.why = str(error).replace(f"<{module_of(step.version).__name__}>:", "At line ")
        return outcome
    outcome.code, outcome.size = residual.code, size_of(residual.code)
    outcome.needs_theory = bool(residual.unimportable)
    outcome.function = residual.function if runnable else None
    return outcome


def _not_tried(paths: int, has_cycle: bool) -> str:
    start = "A state would be copied for each path that leads to it"
    if has_cycle:
        return (
            f"{start}, and the automaton has a cycle, so this does not end. The specializer was "
            f"not run: it could go through {paths:,} other paths before it notices"
        )
    return f"{start}. There are {paths:,} paths, so this step was not tried"


@cache
def _extension(version: Version) -> GeneratingExtension:
    return cogen(module_of(version).parse, {"plan": None})


def _variables(version: Version) -> list[VariableTime]:
    """Return those of the function that the figure shows, and of the functions inside it."""
    division = _extension(version).division
    found: dict[tuple[str, str], VariableTime] = {}
    for variant in division.variants_in_use():
        definition = variant.definition
        if definition.is_memoized or (definition.parent and definition.parent.is_memoized):
            for variable in variables(division, variant):
                found.setdefault((variable.function, variable.name), variable)
    return [*found.values()]


def _specialized(step: Step, subject: StepGrammar, limit: int) -> tuple[Residual, int]:
    """Return the residual parser, and how many functions it had for states at first."""
    counts: list[int] = []

    def count(program: Program) -> None:
        if not counts:
            counts.append(sum(bool(_STATE_FUNCTION.fullmatch(f.name)) for f in program.functions))

    residual = run_extension(
        _extension(step.version).function,
        {"plan": subject.build.plan.static},
        without=PASSES.keys() - step.passes,
        limit=limit,
        after_each_pass=count,
    )
    return residual, counts[0]


def time_steps(
    outcomes: Sequence[Outcome], subject: StepGrammar, tokens: Sequence[int], phases: Phases
) -> None:
    """Give each residual parser its time for `tokens`."""
    entry = parser_of(subject.build.general_module())
    timed = [(o, repeater(entry, o.function, tokens)) for o in outcomes if o.function]
    try:
        with phases("timing"):
            timings = time_here([repeat for _, repeat in timed], EFFORT)
    except Rejected:
        raise Failure(
            f"{subject.path}: the input is a sentence only with the help of actions that steer the "
            "parser, and the paper's parsers have none: take another input"
        ) from None
    for (outcome, _), timing in zip(timed, timings, strict=True):
        outcome.timing = timing
