"""Binding-time analysis: which operations run during specialization, and which stay.

labels.py     the abstract values
variants.py   a function, analysed for one division of its arguments
division.py   binding times, flows of values, and escapes into residual code
context.py    what a rule works on; each of the next eight is functions over it
rules.py      the rules for plain values and tuples
containers.py the rules for lists, deques, dicts and sets
arguments.py  which arguments meet which parameters
calls.py      the rules for calls
instances.py  the rules for attributes and frames
operators.py  the rules for special methods
built_ins.py  the rules for built-in functions and methods
dispatch.py   the choice of a rule
control.py    memoization points, and which calls are specialized with their continuations
variation.py  static variables that would only multiply residual code
solver.py     the fixed point
listing.py    what `lrmix bta` prints
"""
