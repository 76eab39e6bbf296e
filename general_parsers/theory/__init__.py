"""The static theory that general parsers call. In reading order:

    grammar.py       symbols, rules and actions; basics.py has what all grammars share
    automaton.py     states, `goto` and `decide`: what a general parser sees
    decisions.py     a state's row of the action table, as tests on the lookahead
    methods.py       builds an automaton by one of the four methods
    item_sets.py     `closure` and `goto` without an automaton, for the paper's figures

How it is built:

    analysis.py      what each symbol can derive
    items.py         sets of LR(0) items
    lookaheads.py    sets of lookahead strings, FIRST and FOLLOW
    construction.py  LR(0), SLR(k) and canonical LR(k)
    lalr.py          LALR(k), with DeRemer and Pennello's procedure in digraph.py
    ielr.py          IELR(1), which splits the states that inadequacies.py points out
    precedence.py    settles conflicts as Bison does
    bare_grammar.py  as much of a grammar as a table needs
    limits.py        bounds the size of an automaton

What is asked of it:

    conflicts.py     the conflicts that are left
    loops.py         whether a parser could reduce for ever
    soundness.py     refuses an automaton that makes no deterministic parser
    notation.py      symbols, rules and items as text
"""
