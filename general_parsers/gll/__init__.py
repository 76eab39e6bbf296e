"""Parser combinators for any context-free grammar, and the GLL engine behind them.

>>> s = forward()
>>> s <<= s + "a" | "a"
>>> s.parse("aaa")
(('a', 'a'), 'a')

engine.py       the GLL algorithm; read it first
slots.py        its static input: the places in the rules, and the moves between them

The style `gll`:

style.py        the engine over a lexer's tokens
plan.py         the slots of a grammar file
precedence.py   Yacc's precedence declarations, without an LR automaton

The combinators:

combinators.py  what users write
terms.py        the terms that those build
rules.py        the slots of a term
characters.py   the engine over characters
chart.py        one parse: its values and errors
"""

from general_parsers.gll.combinators import (
    Forward,
    Parser,
    alt,
    bind,
    forward,
    red,
    regexp,
    seq,
    string,
    succeed,
)
from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.search.ambiguity import AmbiguityError

__all__ = [
    "AmbiguityError",
    "Forward",
    "ParseError",
    "Parser",
    "alt",
    "bind",
    "forward",
    "red",
    "regexp",
    "seq",
    "string",
    "succeed",
]
