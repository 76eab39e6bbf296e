"""Makes a module whose general parser tells each of its steps."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain, islice, repeat
from types import ModuleType
from typing import Any

from general_parsers import observed
from general_parsers.nondeterministic.plan import Plan
from general_parsers.runtime.input.reading import Lexer, Reading
from general_parsers.runtime.run import Run
from general_parsers.runtime.tokens import Lines, Token, make_token
from lrmix.building.pipeline import Build
from lrmix.errors import UsageError
from lrmix.loader.instances import parser_of
from lrmix.tracing.branches import BranchTracer
from lrmix.tracing.steps import ParseStep
from lrmix.tracing.tracer import Tracer

Read = Callable[[Any, int], Any]
# The styles that make default reductions in any grammar. The paper's make them only if they must.
_WITH_DEFAULTS = ("fast", "typed")


def traced_module(
    build: Build,
    tell: Callable[[ParseStep], object],
    text: str,
    words: list[tuple[str, Token]] | None = None,
) -> ModuleType:
    """The module's next parse is told. It is of `text`, or of its `words` as tokens."""
    style, grammar = build.style, build.grammar
    if style.plan.searches and not isinstance(build.plan.static, Plan):
        raise UsageError(
            f"the style {style.name} has no states or stack to trace: use --style nondeterministic"
        )
    module = build.general_module()
    parser, tokens = parser_of(module), list[Token]()
    end = make_token("$end", "", len(text), len(text), Lines(text))
    given = chain((token for _, token in words or ()), repeat(end))
    if words is None:
        _note_tokens(parser.lexer, tokens)
    if style.plan.searches:
        tokens += islice(given, 0 if words is None else len(words) + 1)
        observer = BranchTracer(build.automaton, tokens, tell)
        traced = partial(style.parse, replace(build.plan.static, observer=observer))
    else:
        recovers = style.recovers and grammar.recovers
        defaults = style.name in _WITH_DEFAULTS or recovers or grammar.reads_on_demand
        tracer = Tracer(build.automaton, tokens, tell)
        traced = partial(observed.parse, build.automaton, defaults, recovers, tracer)
    plain, runs = parser.parsing_code, list[Run]()

    def parsing_code(start: int, run: Run) -> Any:
        runs[:] = runs or [run]
        if run is not runs[0]:  # an action has begun a parse of its own
            return plain(start, run)
        if words is not None and not style.plan.searches:
            tokens.extend(islice(given, build.automaton.sets.k - 1))
            run.read = _noting(run.read, tokens, lambda token, context: next(given))
        return traced(start, run)

    # These two would take a way past the lexer's `open`, and past the check of `max_depth`.
    parser.parsing_code, parser.is_plain, parser.descends = parsing_code, False, False
    return module


def _noting(read: Read, tokens: list[Token], describe: Callable[[Any, int], Token]) -> Read:
    def read_and_note(source: Any, context: int) -> Any:
        tokens.append(describe(token := read(source, context), context))
        return token

    return read_and_note


def _note_tokens(lexer: Lexer, tokens: list[Token]) -> None:
    """Of the lexer's next pass over a text. Later ones only look for the place of an error."""

    def open_once(*arguments: Any) -> Reading:
        del lexer.open
        reading = lexer.open(*arguments)
        reading.read = _noting(reading.read, tokens, lambda t, at: reading.last(t[0], t[1], at))
        return reading

    lexer.bulk = None  # it would read ahead
    lexer.open = open_once  # type: ignore[method-assign, assignment]
