"""The style `nondeterministic`: a generalized LR (GLR) parser, for any grammar.

parser.py           the general parser, which is plain LR between conflicts; read it first
graph.py            what it does at a conflict: it follows all stacks at once, merged into a graph
moves.py            shifting and reducing on a single stack
predicates.py       `%?{ }` in the graph
recovery.py         `error` rules
plan.py             the static input
tables.py           its LR tables, in which conflicts stay open
policy.py           what the grammar wants done with several parses
dynamic_lexer.py    the lexer that tries every terminal that the parser can take
dynamic_lexicon.py  its static input
conflict_free.py    hands a grammar that needs none of this to `fast`
diagnosis.py        the graph as a recognizer, for use on its own
deferred.py         runs the actions of a derivation for `gll`

What becomes of several parses is up to `general_parsers.runtime.search`.
"""

from general_parsers.nondeterministic.diagnosis import diagnose
from general_parsers.nondeterministic.plan import prepare

__all__ = ["diagnose", "prepare"]
