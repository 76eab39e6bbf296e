"""Write a generating extension, and run it.

Writing an extension:

    values.py         the values of specialization time, and the tables that an extension has
    cogen.py          a whole extension, with its tables
    regions.py        its functions: one for each region
    lets.py           the code for a let, as the division says
    residual_lets.py  the code that emits a dynamic let
    let_writer.py     what both are written with; plain_lets.py copies wholly static code
    advice.py         the warnings about calls that stay
    paths.py          how a written extension reaches objects that have no names

Running it:

    engine.py         the entry point
    parts.py          the engine that an extension calls; the next nine files are its parts
    shapes.py         memo keys: the static part of values, and of the objects that they reach
    emitter.py        emit lets
    leftovers.py      the warnings about data that stays
    identities.py     tuples and records whose identity matters
    lifting.py        static values become residual code
    objects.py        objects that change during specialization
    census.py         give up on what takes too many values
    tasks.py          memoization points, dynamic tests, continuations and handlers
    calls.py          unfold a call, run it, or leave it
    termination.py    notice specialization that will not end
    escapes.py        what residual code does with the static objects that it gets
    watching.py       judge properties and operators as static code comes to run them
    origins.py        note where residual code comes from, if that is asked for
    released.py       what the extensions of version 0 ask for besides
"""
