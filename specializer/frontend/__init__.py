"""Translate Python functions into the core language.

sources.py      find the syntax tree of a live function
scopes.py       which names a function binds, and which its closures must share
renaming.py     the variables of comprehensions, and private names
definitions.py  the functions of a subject program
reach.py        which code may get to a construct, such as `next`, through the calls in it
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
