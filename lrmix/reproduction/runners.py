"""Sets a parser to go over an array of tokens again and again, without lexer or entry point.

A worker process is sent one of the `load_` functions, with all of its arguments but the tokens.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from general_parsers.runtime.input.pairs import kind_of
from general_parsers.runtime.run import Run
from general_parsers.theory.grammar import END
from lrmix.general import with_tail_calls
from lrmix.reproduction.systems import System, automaton_of, residual_of
from lrmix.reproduction.table_driven import table_loop
from lrmix.styles import find_style

Repeat = Callable[[int], None]  # parses its sentence so many times; an error is raised
Load = Callable[[Sequence[int]], Repeat]


def repeater(parse: Callable[[int, Run], Any], tokens: Sequence[int]) -> Repeat:
    # The end is shifted like any token, and one more is read after that.
    pairs = [(kind, None) for kind in (*tokens, END, END)]
    run = Run()
    run.read = next

    def repeat(times: int) -> None:
        for _ in range(times):
            run.source = iter(pairs)
            parse(0, run)

    return repeat


@cache
def _compiled(source: str) -> Any:
    namespace: dict[str, Any] = {"__name__": "residual"}
    exec(source, namespace)
    return namespace["parse"]


def load_source(source: str, tokens: Sequence[int]) -> Repeat:
    return repeater(_compiled(source), tokens)


def load_system(system: System, grammar: str, tokens: Sequence[int]) -> Repeat:
    """For residual code that still needs the automaton, and so cannot be sent as text."""
    return repeater(residual_of(system, grammar).function, tokens)


def load_general(system: System, grammar: str, tokens: Sequence[int]) -> Repeat:
    parse = with_tail_calls(find_style(system.style))
    return repeater(partial(parse, automaton_of(grammar, system.method)), tokens)


def load_table_driven(grammar: str, tokens: Sequence[int]) -> Repeat:
    recognize = table_loop(automaton_of(grammar, "lalr"))
    pairs = [(kind, None) for kind in (*tokens, END)]  # the input that the other parsers have

    def repeat(times: int) -> None:
        for _ in range(times):
            recognize(map(kind_of, pairs))

    return repeat
