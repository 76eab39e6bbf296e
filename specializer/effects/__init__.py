"""What may run, and what may be read, during specialization. What is not known to be safe waits.

library.py     what is known about Python's built-ins and standard library
classes.py     what kind of class a class is
identity.py    whether a function can tell equal tuples apart
inspection.py  whether the body of a function is plainly free of effects
contents.py    what a value holds
loaded.py      the code that is loaded and may yet run
changes.py     what that code may do to an object
survey.py      the source of functions, and which names and objects may change
vetting.py     the verdict that data is constant
purity.py      the verdict that a call is pure
"""
