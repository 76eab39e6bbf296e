"""The style `fast`, which is the default.

parser.py   the general parser; read it first
layout.py   which states get a function, and which are entered in place
corners.py  the predictions that states share
exits.py    how a function tells its caller which reduction ended it
reads.py    where a token has to be read, if that is done on demand
cuts.py     where the parser checks its depth
plan.py     all of that for one automaton
"""

from general_parsers.fast.parser import parse as parse
