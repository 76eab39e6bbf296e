"""The style `typed`, after Hinze and Paterson (2005).

parser.py     the general parser; read it first
places.py     items, with the types of the values that they wait for
factoring.py  what the states have in common
"""

from general_parsers.typed.parser import parse as parse
