"""Explains an automaton to the grammar's author: its conflicts, their cures, and its states.

explanations.py  gathers what can be said about each conflict; read it first
search.py        finds derivations that reach a conflict, and ambiguous sentences
places.py        walks the automaton backwards, for that search
derivations.py   the trees that it finds
remedies.py      tries stronger methods and longer lookahead
render.py        all that as text and as JSON
states.py        the listing of the states, and the graph
"""
