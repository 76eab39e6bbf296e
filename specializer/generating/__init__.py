"""Write a generating extension, and run it.

values.py       the values of specialization time, and the tables that an extension has
cogen.py        the functions of an extension: one for each region
lets.py         the code for one let, which does it or emits it
paths.py        how a written extension reaches objects that have no names
shapes.py       memo keys: the static part of values, and of the objects that they reach
emitter.py      emit lets, and lift values; each of the next four extends it
identities.py   tuples and records whose identity matters
objects.py      objects that change during specialization
tasks.py        memoization points, dynamic tests, continuations and handlers
calls.py        unfold a call, run it, or leave it
termination.py  notice specialization that will not end
escapes.py      what residual code does with the static objects that it gets
released.py     what the extensions of version 0 ask for besides
engine.py       the entry point
"""
