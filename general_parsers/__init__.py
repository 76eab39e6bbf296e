"""General parsers: programs that parse as they stand, and that the specializer specializes.

Start with the four parsers of Sperber and Thiemann, "The essence of LR parsing" (1995):

    direct.py          Fig. 2: the parse stack is the stack of calls
    imperative.py      Fig. 3: the same, with variables in place of results
    cps.py             Figs. 4 and 5: continuation-passing style
    stack.py           the stack-based parser that the paper measures against
    observed.py        the parser of the textbooks, for `parse --trace`
    steps.py           small steps that they share
    semantics.py       what a rule computes when it is reduced
    trees.py           the tree that it builds if it has no action

Every other parser has a folder, with what only it uses:

    figures/           Figs. 2, 3 and 4 as they are printed: over a grammar and k
    fast/              the default style, tuned for CPython
    typed/             Hinze and Paterson's typed parser
    nondeterministic/  LR parsing of grammars with conflicts
    gll/               generalized LL parsing, and parser combinators
    ascent/            operators for writing recursive ascent parsers by hand
    table_driven/      the parsers that explain syntax errors, and take deep or pushed input
    open_stacks.py     PLY's parser, whose stacks the user's code may change
    first_tier.py      the table-driven parser that runs until specializing pays

All of them rest on:

    plans.py           what a style works out about a grammar: its static input
    theory/            what a textbook has: grammars, items, lookaheads, automata
    lexing/            the general lexer
    runtime/           the support code that is copied into residual modules

_moved.py keeps the paths of moved modules importable.
"""

import sys

from general_parsers._moved import MovedModules
from specializer.annotations import pure_package

pure_package(__name__, but=["runtime"])
sys.meta_path.insert(0, MovedModules())  # or the files of a moved package would be loaded twice
