"""Lark's interface on lrmix's parsers: `from lrmix.lark import Lark, Transformer`.

constructor.py    `Lark`, which inherits all but the parser from Lark's class
internals.py      what we use of Lark's private parts; which releases we know, and patches to them
texts.py          what Lark makes of a grammar's text, kept in the cache
messages.py       what Lark logs about it
compiled.py       the rules as plain data; terminals.py has the facts about terminals
front_end.py      what stands in `Lark.parser`, and the open way back to Lark's engine
building.py       how each rule's value is made
lalr.py           `parse` for parser="lalr"

The first tier:

tables.py         its table; automata.py has Lark's variant of LALR
lexers.py         its lexer
stepping.py       its parser as Lark's `ParserState`, also for `parse_interactive` and `on_error`

The specialized tier:

engine.py         runs a residual module; tokens.py has the layers between that and a text
residuals.py      builds the module; actions.py gives the rules their actions
replaying.py      hands a faulty text to the first tier

earley/           parser="earley"
visitors.py       `Transformer`, `Visitor` and `Interpreter`; transforming.py has their walks
loaded.py         the same classes for `lrmix.load(..., lark_trees=True)`
installing.py     `install`, and Lark's other modules under this package's name; lark.py is one
"""

import sys
from typing import TYPE_CHECKING, Any

from lark import (
    Discard,
    GrammarError,
    LarkError,
    LexError,
    ParseError,
    ParseTree,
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

from lrmix.imports import import_whole
from lrmix.lark.constructor import Lark
from lrmix.lark.installing import SharedModules, add_cache, install
from lrmix.lark.visitors import Transformer, Transformer_NonRecursive, Visitor

if TYPE_CHECKING or hasattr(sys.modules["lark"], "TextSlice"):  # from Lark 1.3 on
    from lark import TextSlice

sys.meta_path.insert(0, SharedModules())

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
    "add_cache",
    "install",
    "logger",
    "v_args",
]
# Whichever Lark is installed, its names are ours.
globals()["__all__"] = [name for name in __all__ if name in globals()]


def __getattr__(name: str) -> Any:
    """Return one of Lark's modules, or a name that a later Lark has."""
    larks = sys.modules["lark"]
    if not name.startswith("__"):
        try:
            return import_whole(f"{__name__}.{name}")
        except ModuleNotFoundError:
            if hasattr(larks, name):
                return getattr(larks, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
