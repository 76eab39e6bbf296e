"""Sets a parser to go over an array of tokens again and again, without its lexer.

A worker process is sent one of the `load_` functions, with all of its arguments but the tokens.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from general_parsers.runtime.entry import Parser
from general_parsers.runtime.input.pairs import kind_of
from general_parsers.runtime.run import Run
from general_parsers.theory.grammar import END
from lrmix.building.general import with_tail_calls
from lrmix.building.pipeline import Build
from lrmix.loader.instances import parser_of
from lrmix.options import Options
from lrmix.reproduction.paper import file_named
from lrmix.reproduction.systems import System, automaton_of, residual_of
from lrmix.reproduction.table_driven import table_loop
from lrmix.styles import find_style

Repeat = Callable[[int], None]  # parses its sentence so many times; an error is raised
Load = Callable[[Sequence[Any]], Repeat]


@cache
def _entry(style: str, method: str, grammar: str) -> Parser:
    """Return a module's entry object. Only a style that descends runs that module's own code."""
    options = Options(style, method, actions="none")
    build = Build(f"{grammar}.y", options, file=file_named(grammar))
    parser = parser_of(build.module() if build.style.descends else build.general_module())
    assert isinstance(parser, Parser)
    return parser


def repeater(entry: Parser, parse: Callable[[int, Run], Any], tokens: Sequence[int]) -> Repeat:
    """Return a loop that calls `parse` as `entry` calls its own parsing code, on these tokens."""
    parser = object.__new__(Parser)  # `copy` would give the module's one instance again
    vars(parser).update(vars(entry), parsing_code=parse)
    # The end is shifted like any token, and one more is read after that.
    k = entry.language.k
    kinds = (*tokens, *[END] * (k + 1))
    pairs = [(kinds[i], None, *kinds[i + 1 : i + k]) for i in range(len(tokens) + 2)]
    run, attempt, length = Run(), parser.attempt, len(tokens)
    run.read = next

    def repeat(times: int) -> None:
        for _ in range(times):
            run.source = iter(pairs)
            attempt(run, 0, length)

    return repeat


@cache
def _compiled(source: str) -> Any:
    namespace: dict[str, Any] = {"__name__": "residual"}
    exec(source, namespace)
    return namespace["parse"]


def load_source(system: System, grammar: str, source: str, tokens: Sequence[int]) -> Repeat:
    return repeater(_entry(system.style, system.method, grammar), _compiled(source), tokens)


def load_system(system: System, grammar: str, tokens: Sequence[int]) -> Repeat:
    """Specialize anew: for code that still needs the automaton, and so cannot be sent as text."""
    return repeater(
        _entry(system.style, system.method, grammar), residual_of(system, grammar).function, tokens
    )


def load_general(system: System, grammar: str, tokens: Sequence[int]) -> Repeat:
    parse = with_tail_calls(find_style(system.style))
    return repeater(
        _entry(system.style, system.method, grammar),
        partial(parse, automaton_of(grammar, system.method)),
        tokens,
    )


def load_table_driven(grammar: str, tokens: Sequence[int]) -> Repeat:
    recognize = table_loop(automaton_of(grammar, "lalr"))
    pairs = [(kind, None) for kind in (*tokens, END)]  # the input that the other parsers have

    def repeat(times: int) -> None:
        for _ in range(times):
            recognize(map(kind_of, pairs))

    return repeat
