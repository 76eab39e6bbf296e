"""PLY 3.11's interface: `from lrmix.ply import lex, yacc`. In reading order:

    lex.py, yacc.py  the two modules; their classes are in general_parsers/runtime/ply/
    remembered.py    keeps what is worked out from a specification, and gives its messages
    token_rules.py   checks a lexer's rules, and finds the characters that each can start with
    productions.py   checks a parser's rules
    automata.py      finds PLY's states and lookaheads; tables.py settles conflicts as PLY does
    building.py      the work of `yacc` for a new grammar; sources.py finds lines for messages
    engine.py        runs a parser on its tier; specializing.py makes the second
    inlining.py      spares a rule's function its calls of `p`'s methods; twins.py loads the result
    reports.py       what `debug` writes
    installing.py    `install`
    refusals.py      the names of PLY's own workings, which we do not have

A start that finds its tables in the cache imports no theory, and neither `inspect` nor `logging`.
"""

from lrmix.loader.cache import add_cache
from lrmix.ply import lex, yacc
from lrmix.ply.installing import install

__all__ = ["add_cache", "install", "lex", "yacc"]
__version__ = "3.11"
