"""The combinators of Øye, "General parser combinators in Racket" (2012), with operators."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, Self

from general_parsers.gll import terms
from general_parsers.gll.characters import run_chart
from general_parsers.gll.chart import Chart, Engine
from general_parsers.gll.rules import TermGrammar
from general_parsers.runtime.search.forest import Parses
from specializer.lazy import cached_property

_Function = Callable[..., Any]


class Parser:
    """A grammar that is made of combinators.

    `a + b` is `seq`, `a | b` is `alt` and `a >> f` is `red`. A `str` stands for `string`.
    """

    def __init__(self, term: terms.Term) -> None:
        self._term = term

    def parse_all(self, text: str) -> Iterator[Any]:
        """Return the value of each parse of the whole text, made when it is asked for.

        If there is none, this call raises `ParseError`.
        """
        chart = self._chart(text)
        return Parses(chart.derivations(), chart.value)

    __call__ = parse_all

    def parse(self, text: str, *, first: bool = False) -> Any:
        """Return the value of the only parse.

        Several are an `AmbiguityError`, unless `first` is set.
        """
        chart = self._chart(text)
        found = list(islice(chart.derivations(), 1 if first else 2))
        if len(found) > 1:
            raise chart.ambiguity(*found)
        return chart.value(found[0])

    def count_parses(self, text: str) -> int | float:
        """Return how many parses there are, from 0 to `math.inf`.

        It makes only the values that `bind` needs.
        """
        return self._chart(text).count()

    def specialized(self, specialize: _Function) -> "Parser":
        """Return the same parser on an engine that is specialized to its grammar."""
        faster = Parser(self._term)
        faster._program = self._program
        faster._engine = specialize(run_chart, static={"program": self._program}).function
        return faster

    @cached_property
    def _program(self) -> TermGrammar:
        return TermGrammar(self._term)

    @cached_property
    def _engine(self) -> Engine:
        return partial(run_chart, self._program)

    def _chart(self, text: str) -> Chart:
        if not isinstance(text, str):
            raise TypeError(f"the text must be a str, not {type(text).__name__}")
        return Chart(self._program, self._engine, text)

    def __add__(self, other: "Parser | str") -> "Parser":
        return _Sum(terms.Concatenation((*self._summands, _term_of(other))))

    def __radd__(self, other: str) -> "Parser":
        return _Sum(terms.Concatenation((_term_of(other), self._term)))

    def __or__(self, other: "Parser | str") -> "Parser":
        return alt(self, other)

    def __ror__(self, other: str) -> "Parser":
        return alt(other, self)

    def __rshift__(self, function: _Function) -> "Parser":
        return red(self, function)

    @property
    def _summands(self) -> tuple[terms.Term, ...]:
        return (self._term,)


class _Sum(Parser):
    """The parser `a + b`, which a further `+ c` makes longer."""

    _term: terms.Concatenation

    @property
    def _summands(self) -> tuple[terms.Term, ...]:
        return self._term.parts


class Forward(Parser):
    """A parser that can be used before it is defined."""

    _term: terms.NamedTerm

    def define(self, parser: Parser | str) -> Self:
        if self._term.definition is not None:
            raise ValueError(f"the forward reference {self._term.name} is defined already")
        term = _term_of(parser)
        self._term.definition = lambda: term
        return self

    __ilshift__ = define


def forward(definition: Callable[[], Parser | str] | str = "?") -> Forward:
    """Return a named reference to define later with `<<=`; or decorate a definition."""
    if isinstance(definition, str):
        return Forward(terms.NamedTerm(definition))
    name = getattr(_callable(definition), "__name__", "?")
    return Forward(terms.NamedTerm(name, lambda: _term_of(definition())))


def succeed(value: Any) -> Parser:
    """Read nothing, and give `value`."""
    return Parser(terms.Constant(value))


def string(literal: str) -> Parser:
    """Read `literal`, and give it."""
    if not isinstance(literal, str):
        raise TypeError(f"expected a parser or a str, not {type(literal).__name__}")
    return Parser(terms.Text(literal))


def regexp(pattern: str | re.Pattern[str], name: str | None = None) -> Parser:
    """Read the one match that `re` finds here, and give its text. Errors call it `name`."""
    regex = re.compile(pattern)
    if not isinstance(regex.pattern, str):
        raise TypeError("the pattern must be for str, not for bytes")
    return Parser(terms.Match(regex, name or f"/{regex.pattern}/"))


def seq(*parsers: Parser | str) -> Parser:
    """Read one after the other, and give the tuple of their values."""
    return Parser(terms.Concatenation(tuple(map(_term_of, parsers))))


def alt(*parsers: Parser | str) -> Parser:
    """Give the results of all. Without any, it fails."""
    return Parser(terms.Alternation(tuple(map(_term_of, parsers))))


def red(parser: Parser | str, function: _Function) -> Parser:
    """Apply `function` to the value; to that of a `seq`, with an argument for each part."""
    return Parser(terms.Apply(_term_of(parser), _callable(function)))


def bind(parser: Parser | str, function: Callable[[Any], Parser | str]) -> Parser:
    """Go on with the parser that `function` makes of each value."""
    _callable(function)
    return Parser(terms.Bind(_term_of(parser), lambda value: _term_of(function(value))))


def _term_of(parser: Parser | str) -> terms.Term:
    return (parser if isinstance(parser, Parser) else string(parser))._term


def _callable(function: _Function) -> _Function:
    if not callable(function) or isinstance(function, Parser):
        raise TypeError(f"expected a function, not {type(function).__name__}")
    return function
