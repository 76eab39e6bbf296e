"""Parser combinators for any context-free grammar, and the GLL engine behind them.

>>> s = forward()
>>> s <<= s + "a" | "a"
>>> s.parse("aaa")
(('a', 'a'), 'a')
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
