"""Readers turn grammar files into grammars.

formats.py       chooses the reader by the file's name
result.py        what a reader returns
bison/           Bison's notation, with Python actions and a lexer
lark/            Lark's notation
ply/             Python modules that use PLY
lark_options.py  Lark's options, which a load from the cache needs without the reader
"""
