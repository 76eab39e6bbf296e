"""The second back end: from the residual core to Cython.

In reading order:

    interface.py  the C types, and what the host of the code declares
    module.py     the steps from a program to Cython
    inference.py  finds the type of every variable, field and result
    transfers.py  the graph along which values travel
    tuples.py     keeps the parts of tuples in variables
    erasure.py    removes the values that are known or never read
    lowering.py   rewrites operations to the forms that Cython compiles to C
    switches.py   makes tables of wide choices; tables.py writes them
    scope.py      the names and constants that the functions of a module share
    functions.py  writes one function
    snippets.py   keeps the Python meaning of pasted code
    support.pxi   what all compiled code needs, with stack.h and records.h
"""
