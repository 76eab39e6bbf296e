"""Facts about Python source code, before it is translated.

sources.py   find the syntax tree of a live function
scopes.py    which names a function binds, and which its closures must share
renaming.py  the variables of comprehensions, and private names
reach.py     which code may get to a construct, such as `next`, through the calls in it
"""
