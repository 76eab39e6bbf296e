"""Translate Python functions into the core language.

definitions.py     the functions of a subject program
builder.py         blocks, joins and variables
translator.py      the state of a translation; each of the next eight is functions over it
loops.py           assignments, and the skeletons of loops
exceptions.py      `raise`, `try` and `with`
comprehensions.py  comprehensions, and lazy generator expressions
consumers.py       `sum`, `dict`, `any` and the like, on generator expressions
expressions.py     the other expressions
calls.py           calls, and annotations
patterns.py        the patterns of `match`
statements.py      statements
functions.py       whole functions, and which of the above takes which expression
verbatim.py        inner classes and generators, which are left as they are
"""
