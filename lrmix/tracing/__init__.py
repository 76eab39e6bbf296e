"""Follows a general parser move by move, for `parse --trace` and for `explore`.

steps.py      what a step is, and its line of text; read it first
tracer.py     turns the moves of a parser with one stack into steps
branches.py   the same for the GLR parser
attaching.py  makes a module whose parser reports to a tracer
"""
