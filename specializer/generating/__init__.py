"""Write a generating extension, and run it.

values.py       the values of specialization time, and the tables that an extension has
cogen.py        a whole extension, with its tables
regions.py      its functions: one for each region
plain_lets.py   the code for a wholly static let; each of the next two extends it
residual_lets.py  the code that emits a dynamic let
lets.py         the code for any let, as the division says
advice.py       the warnings about calls that stay
paths.py        how a written extension reaches objects that have no names
shapes.py       memo keys: the static part of values, and of the objects that they reach
emitter.py      emit lets, and lift values; each of the next four extends it
identities.py   tuples and records whose identity matters
objects.py      objects that change during specialization
tasks.py        memoization points, dynamic tests, continuations and handlers
calls.py        unfold a call, run it, or leave it
termination.py  notice specialization that will not end
escapes.py      what residual code does with the static objects that it gets
watching.py     judge properties and operators as static code comes to run them
origins.py      note where residual code comes from, if that is asked for
released.py     what the extensions of version 0 ask for besides
engine.py       the entry point
"""
