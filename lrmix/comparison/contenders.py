"""Builds the parser for one combination of options, and measures it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from general_parsers.runtime.entry import Parser
from general_parsers.theory.conflicts import count_conflicts
from general_parsers.theory.grammar import GrammarError
from lrmix.building.generators import generator_of
from lrmix.building.pipeline import Build
from lrmix.errors import Failure, UsageError
from lrmix.loader.instances import parser_of
from lrmix.options import Options
from lrmix.readers.result import GrammarFile
from lrmix.reproduction.paper import file_named
from lrmix.reproduction.timing import Timing, generated
from lrmix.sizes import Share, Size, parts_of, size_of
from lrmix.styles import find_style
from specializer.errors import SpecializationError

_UNBUILDABLE = (GrammarError, UsageError, Failure, SpecializationError)


@dataclass
class Measures:
    states: int
    size: Size
    conflicts: int  # those that are left to a default
    generation_seconds: float
    parts: list[Share] = field(default_factory=list)
    parser: Parser | None = None
    # For each input its time, or why the parser does not accept it.
    outcomes: list[Timing | str] = field(default_factory=list)


@dataclass
class Contender:
    grammar: str
    options: Options
    figures: Measures | None = None
    error: str = ""  # why there are none

    @property
    def labels(self) -> dict[str, Any]:
        names = ("style", "method", "k", "passes")
        return {"grammar": self.grammar} | {name: getattr(self.options, name) for name in names}

    def __str__(self) -> str:
        flags = "{grammar} --style {style} --method {method} -k {k}".format_map(self.labels)
        return flags + f" --passes {self.options.passes}" * (self.options.passes != "all")


@dataclass
class Workshop:
    """Builds and measures contenders. Its fields say which work is wanted."""

    timed: bool  # `generation_seconds` is to be fair
    by_state: bool
    runnable: bool
    _generators: dict[str, Callable[..., Any]] = field(default_factory=dict)

    def contender(self, grammar: str, file: GrammarFile, options: Options) -> Contender:
        try:
            return Contender(grammar, options, self._figures(grammar, file, options))
        except _UNBUILDABLE as error:
            return Contender(grammar, options, error=str(error))

    def _figures(self, grammar: str, file: GrammarFile, options: Options) -> Measures:
        # In a copy, what an earlier row has worked out about the grammar is of no help.
        build = Build(grammar, options, file=replace(file, grammar=replace(file.grammar)))
        build.generate = self._generator(options.style)
        code, seconds = generated(build)
        # A style that searches tries every action, and so leaves nothing to a default.
        conflicts = 0 if build.plan.searches else sum(count_conflicts(build.automaton))
        figures = Measures(build.state_count, size_of(code), conflicts, seconds)
        if self.by_state:
            figures.parts = parts_of(code, build.residual_parser.remarks, build.state_count)
        if self.runnable:
            figures.parser = parser_of(build.module())
        return figures

    def _generator(self, style: str) -> Callable[..., Any]:
        if style not in self._generators:
            self._generators[style] = generator_of(find_style(style).parse)
            if self.timed:  # or a style's first row would pay for its imports
                rehearsal = Build("G1.y", Options(style), file=file_named("G1"))
                rehearsal.generate = self._generators[style]
                with suppress(*_UNBUILDABLE):
                    size_of(rehearsal.residual_parser.code)
        return self._generators[style]
