"""Checks that the parsers accept the inputs, and then times them as `lrmix tables` does."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from general_parsers.runtime.entry import Parser
from general_parsers.runtime.errors import ParameterError, ParseError
from general_parsers.runtime.search.ambiguity import AmbiguityError
from lrmix.building.progress import Phases
from lrmix.comparison.contenders import Contender, Measures
from lrmix.errors import Failure, UsageError
from lrmix.reproduction.runners import Repeat
from lrmix.reproduction.timing import Effort, Job, Timing, time_jobs

_UNTIMED = Timing(0.0, 0.0)


class Input(NamedTuple):
    name: str
    content: Sequence[Any]  # a text, or pairs for `parse_tokens`


def load_parser(parser: Parser, keywords: Mapping[str, Any], content: Sequence[Any]) -> Repeat:
    parse: Callable[..., Any] = parser.parse if isinstance(content, str) else parser.parse_tokens
    parse = partial(parse, content, **keywords)

    def repeat(times: int) -> None:
        for _ in range(times):
            parse()

    return repeat


def run_trials(
    contenders: Sequence[Contender],
    inputs: Sequence[Input],
    parameters: Mapping[str, Any],
    first: bool,
    effort: Effort,
    phases: Phases,
) -> None:
    """Fill in the `outcomes`. An input that no parser accepts is a failure."""
    built = [(c.figures, c.figures.parser) for c in contenders if c.figures and c.figures.parser]
    accepted: list[tuple[Measures, int, Job]] = []
    with phases("checking the inputs"):
        for number, given in enumerate(inputs):
            for figures, parser in built:
                chooses = first and "parse_all" in parser.entry_points
                keywords = {**parameters, "first": True} if chooses else parameters
                job = Job(partial(load_parser, parser, keywords), given.content)
                figures.outcomes.append((reason := _objection(job, given.name)) or _UNTIMED)
                accepted += [] if reason else [(figures, number, job)]
            outcomes = [figures.outcomes[number] for figures, _ in built]
            if outcomes and _UNTIMED not in outcomes:
                raise Failure(f"{outcomes[0]} (no parser accepts this input)")
    if accepted:
        with phases("timing"), TemporaryDirectory(prefix="lrmix-compare-") as scratch:
            progress = partial(phases.count, noun=f"of {effort.processes} rounds done")
            timings = time_jobs([job for *_, job in accepted], effort, Path(scratch), progress)
        for (figures, number, _), timing in zip(accepted, timings, strict=True):
            figures.outcomes[number] = timing


def _objection(job: Job, name: str) -> str | None:
    """Return what goes wrong with the very call that is to be timed."""
    try:
        job.load(job.tokens)(1)
    except ParseError as error:
        hint = " (see --first)" * isinstance(error, AmbiguityError)
        return f"{name}:{str(error).splitlines()[0]}{hint}"
    except Exception as error:  # from an action, or from the user's own general parser
        if isinstance(error, ParameterError):
            raise UsageError(f"{error}: see --param") from None
        return f"{name}: parsing it raised {type(error).__name__}: {error}"
    return None
