"""The style `fast`, which is the default.

parser.py   the general parser; read it first
layout.py   which states get a function, and which are entered in place
corners.py  the predictions that states share
exits.py    how a function tells its caller which reduction ended it
"""

from general_parsers.fast.parser import parse as parse
