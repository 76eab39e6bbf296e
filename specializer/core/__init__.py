"""The core language, shared by subject programs, generating extensions and residual programs.

syntax.py      functions, blocks, lets and exits; read it first
operations.py  what a let can compute
signature.py   how arguments meet parameters
snippets.py    what the phases need to know about pasted code
cursors.py     places in static sequences and iterators
flow.py        algorithms over a function's blocks
value_flow.py  which values may meet in a residual program
remarks.py     comments on residual code
origins.py     where residual code comes from
copying.py     a copy of a program, for a back end to rewrite
printer.py     the core language as text
checker.py     well-formedness, for tests
measure.py     the size of core code
"""
