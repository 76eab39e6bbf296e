"""Translate Python functions into the core language.

definitions.py  the functions of a subject program
builder.py      blocks, joins and variables; each of the next eight extends the one before
expressions.py  expressions
loops.py        assignments, and the skeletons of loops
exceptions.py   `raise`, `try` and `with`
comprehensions.py  comprehensions, and lazy generator expressions
consumers.py    `sum`, `dict`, `any` and the like, on generator expressions
calls.py        other calls, and annotations
patterns.py     the patterns of `match`
statements.py   the other statements, and whole functions
verbatim.py     inner classes and generators, which are left as they are
"""
