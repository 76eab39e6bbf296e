"""Lark's interface on lrmix's parsers: `from lrmix.lark import Lark, Transformer`.

constructor.py    `Lark`, which inherits all but the parser from Lark's class
front_end.py      what stands in `Lark.parser`, and the open way back to Lark's engine
grammars.py       Lark's compiled rules as a `Grammar`, and the residual module for them
lalr.py           `parse` for parser="lalr", and what happens after a syntax error
engine.py         a residual module, and the layers between its parser and a text
tokens.py         those layers: line counting, Lark's regexes, postlexers
hooks.py          lexer callbacks, and a transformer's methods for terminals
building.py       how each rule's value is made, and the classes and methods for that
recipes.py        the same as plain data
actions.py        and as static input for the general parser
tables.py         Lark's variant of LALR, and the automaton as Lark's parse table
stepping.py       `parse_interactive` and `on_error`, on the push parser
earley/           parser="earley"
visitors.py       `Transformer`, `Visitor` and `Interpreter`
transforming.py   the transformers' walk
installing.py     `install`, and Lark's other modules under this package's name
"""

from lark import (
    Discard,
    GrammarError,
    LarkError,
    LexError,
    ParseError,
    ParseTree,
    TextSlice,
    Token,
    Tree,
    UnexpectedCharacters,
    UnexpectedEOF,
    UnexpectedInput,
    UnexpectedToken,
    logger,
    v_args,
)
from lark import __version__ as __version__

from lrmix.lark.constructor import Lark
from lrmix.lark.installing import install, share_modules
from lrmix.lark.visitors import Transformer, Transformer_NonRecursive, Visitor

share_modules(__name__)

__all__ = [
    "Discard",
    "GrammarError",
    "Lark",
    "LarkError",
    "LexError",
    "ParseError",
    "ParseTree",
    "TextSlice",
    "Token",
    "Transformer",
    "Transformer_NonRecursive",
    "Tree",
    "UnexpectedCharacters",
    "UnexpectedEOF",
    "UnexpectedInput",
    "UnexpectedToken",
    "Visitor",
    "install",
    "logger",
    "v_args",
]
