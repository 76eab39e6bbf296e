"""Grammars and texts for the tests of repair and completion."""

from functools import cache

import lrmix
from general_parsers.runtime.input.postlex import Indenter
from tests.support.native import grammar_file
from tests.support.parsers import EXAMPLES

# `type` is a keyword or a name, and TEXT would take anything: both need the contextual lexer.
BLOCKS = r"""
start: (_NEWLINE | statement)*
?statement: NAME "=" sum _NEWLINE -> assign
    | "type" NAME _NEWLINE -> declare
    | "say" TEXT _NEWLINE -> say
    | "while" sum ":" _NEWLINE _INDENT statement+ _DEDENT -> loop
?sum: power | sum "+" power
?power: atom | atom "**" power
?atom: NAME | NUMBER | "(" sum ")" -> group | "[" [sum ("," sum)*] "]" -> list
NAME: /[a-z]+/
NUMBER: /[0-9]+/
TEXT: /[^ \n][^\n]*/
_NEWLINE: /(\n *)+/
%ignore " "
%declare _INDENT _DEDENT
"""
PROGRAM = """\
type a
a = [1, type + 2,
  (b ** 3)]
while a + 1:
  say anything, at (all
  while b:
    b = [ ]
    c = (b + 10) + d
  a = 2
done = 1
while c:
  c = 0
"""
JSON = '{"a": [1, 2.5, {"b": null}], "c": {"d": [[], true]}, "e": "f"}'


@cache
def blocks(**options):
    path = grammar_file(BLOCKS, ".lark")
    return lrmix.load(path, tolerant=True, postlex=Indenter(), parser="lalr", **options)


@cache
def json_trees():
    return lrmix.load(EXAMPLES / "json.y", tolerant=True, actions="tree")


def leaves(tree):
    return [*tree.scan_values(lambda leaf: leaf is not None)]


def told(result):
    """What a result says, in a form that can be compared."""
    errors = [(str(error), error.expected, error.repairs) for error in result.errors]
    return repr(result.value), errors
