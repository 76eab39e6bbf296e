"""Interpreters to specialize, and the command that times them: python -m bench.interpreters

plain.py    a tree walker, a visitor, a stack machine, a validator and a decoder
objects.py  four more, in object style
libraries.py  real libraries, unchanged: python -m bench.interpreters.libraries
"""
