"""The objects that a PLY program meets. `lrmix.ply` uses them, and written modules get a copy.

specification.py  finds the rules in a module, class or instance
lexer.py          `Lexer` and its tokens
states.py         which of its rules are tried where
symbols.py        the entries of the parser's stack, and the `p` that a rule's function gets
parser.py         `LRParser`, which starts the general parser in open_stacks.py
recovery.py       what that does after a syntax error
logs.py           the loggers
standalone.py     `lex`, `yacc` and `parse` for a written module
"""
