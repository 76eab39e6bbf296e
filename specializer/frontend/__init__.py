"""Translate Python functions into the core language.

sources.py      find the syntax tree of a live function
scopes.py       which names a function binds, and which its closures must share
definitions.py  the functions of a subject program
builder.py      blocks, joins and variables; each of the next five extends it
expressions.py  expressions
calls.py        calls, annotations, loops and comprehensions
patterns.py     the patterns of `match`
exceptions.py   `raise`, `try` and `with`
statements.py   the other statements, and whole functions
verbatim.py     inner classes and generators, which are left as they are
"""
