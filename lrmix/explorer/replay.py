"""A parse as data, so that the page can show it at any step."""

import sys
from contextlib import redirect_stdout
from typing import Any, NamedTuple

from general_parsers.runtime.errors import ParameterError, ParseError
from general_parsers.runtime.tokens import Token
from general_parsers.theory.notation import printable
from lrmix.building.pipeline import Build
from lrmix.errors import Failure
from lrmix.explorer.tables import Catalogue, Json
from lrmix.tracing.attaching import traced_module
from lrmix.tracing.steps import ParseStep, StackEntry, included_lines, show_move


class Sample(NamedTuple):
    """The input of `--input`."""

    name: str
    text: str
    words: list[tuple[str, Token]] | None  # its tokens, if it only names them
    parameters: dict[str, Any]


class _Enough(BaseException):
    """Ends a parse that has too many steps. No action's `except Exception` stops it."""


def parse_data(build: Build, sample: Sample, most_steps: float) -> Json:
    """The steps, and the errors by the step at which each was reported. It runs the actions."""
    steps: list[ParseStep] = []
    errors: dict[int, Exception] = {}

    def note(step: ParseStep) -> None:
        if len(steps) >= most_steps:
            raise _Enough
        steps.append(step)

    def report(error: Exception) -> None:
        if error not in errors.values():
            errors[max(len(steps) - 1, 0)] = error

    text, is_cut = sample.text, False
    with redirect_stdout(sys.stderr):  # the page may be on its way to standard output
        module = traced_module(build, note, text, sample.words)
        parse = module.parse if sample.words is None else module.parse_tokens
        try:
            parse(
                text if sample.words is None else sample.words, on_error=report, **sample.parameters
            )
        except _Enough:
            tokens = (step.lookahead.token for step in steps if step.lookahead)
            read = (token.end_pos for token in tokens if not included_lines(token))
            text, is_cut = text[: max(read, default=0)], True
        except Exception as error:
            if not steps:
                hint = ": see --param" * isinstance(error, ParameterError)
                raise Failure(f"the parse has not begun: {error}{hint}") from None
            report(error)
    return {
        "name": printable(sample.name),
        "text": text,
        "isCut": is_cut,
        "errors": {at: _error_data(error, build) for at, error in errors.items()},
        **_steps_data(steps),
    }


def _error_data(error: Exception, build: Build) -> Json:
    if not isinstance(error, ParseError):
        message = f"an action raised {type(error).__name__}: {error}"
        return {"message": message, "origin": "action", "expected": []}
    names, file = build.language.names, f"{error.file}:" * (error.file is not None)
    return {
        "message": f"{file}{error.line}:{error.column}: {error.message}",
        "origin": "included" if file else "input",
        "expected": [names.index(name) for name in error.expected],
    }


def _steps_data(steps: list[ParseStep]) -> Json:
    """Stacks share their entries, and an entry is also a tree. Places count code points."""
    numbers, moves, included = Catalogue(), Catalogue(), Catalogue()

    def place(token: Token | None) -> tuple[int, ...] | None:
        if token is not None and (lines := included_lines(token)):
            return token.start_pos, token.end_pos, included[lines.file, lines.text] + 1
        return None if token is None else (token.start_pos, token.end_pos)

    rows = [
        {
            "verb": step.verb,
            "move": moves[show_move(step)],
            "stack": numbers[step.stack],
            "rule": step.rule and step.rule.number,
            "symbol": step.after.state.symbol,
            "kinds": step.lookahead and step.lookahead.kinds,
            "token": step.lookahead and place(step.lookahead.token),
            "isBranch": step.is_branch,
            "trees": numbers[step.settled or step.stack],
        }
        for step in steps
    ]
    entries: list[Any] = []
    waiting: list[StackEntry] = [*numbers]
    for entry in waiting:  # grows
        linked = [entry.below, *entry.children] if entry.below else []
        waiting += [each for each in linked if each not in numbers]
        links = [numbers[each] for each in linked]
        entries.append((entry.state.number, entry.state.symbol, place(entry.token), links))
    texts = [{"name": printable(name), "text": text} for name, text in included]
    return {"steps": rows, "moves": [*moves], "entries": entries, "included": texts}
