"""Support for the parsers that may find more than one parse.

forest.py      shared packed forests, and the derivations in one
ambiguity.py   the error for input with several parses
allowance.py   the limit on the work that ambiguous input may cause
deferring.py   the entry points, which run actions only for a parse that is delivered
token_log.py   the tokens of such a run, found again for an error
gll_parser.py  a run of the GLL parser
policy.py      what a run of the GLR parser has to know of its grammar
choosing.py    what it shares with its choosers, which follow
preference.py  the derivation that Lark's Earley parser would choose
agenda.py      the order in which that parser would find derivations
dotted.py      its dotted rules
merging.py     one value for several derivations, such as Lark's `_ambig`
dprec.py       Bison's `%dprec` and `%merge`
move_order.py  the order in which Yacc and Bison find readings
lattice.py     the GLR parser's place in the input, of which it may have several
branching.py   a run of the GLR parser
one_parse.py   the same entry points over a deterministic parser
"""
