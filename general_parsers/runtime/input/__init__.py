"""Turns a text or a sequence of pairs into the tokens that the parsing code reads.

reading.py         opens a text: the lexer, and the layers that a parse needs around it
scanning.py        the cursor and the regexes that the lexer works with
dispatch.py        serves a parser that picks its reader by the next character
pieces.py          the words of a text, found in bulk
postlex.py         the indenter's settings, and Lark's postlexers
pairs.py           input that comes as `(kind, value)` pairs
regex_fallback.py  where the native scanner asks `re`
"""
