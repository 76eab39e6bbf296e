"""Lark's interface on lrmix's parsers: `from lrmix.lark import Lark, Transformer`.

constructor.py   `Lark`, which inherits all but the parser from Lark's class
front_end.py     what stands in `Lark.parser`, and the open way back to Lark's engine
grammars.py      Lark's compiled rules as a `Grammar`, and the residual module for them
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
    Transformer,
    Transformer_NonRecursive,
    Tree,
    UnexpectedCharacters,
    UnexpectedEOF,
    UnexpectedInput,
    UnexpectedToken,
    Visitor,
    logger,
    v_args,
)

from lrmix.lark.constructor import Lark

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
    "logger",
    "v_args",
]
