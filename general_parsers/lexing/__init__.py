"""The general lexer, and the static theory that says which patterns to try where.

lexer.py           the general lexer: a token's first character picks a few patterns
actions.py         its upper half, for modes and token actions
dispatching.py     the same lexer in pieces, for a parser that picks one by the next character
lexicon.py         their static input
contexts.py        a row of choices for each set of terminals that a parser can ask for
choices.py         what is tried at one first character
priority.py        the order in which lex and Lark try patterns
bulk.py            when one `findall` can take the place of the lexer
regex_syntax.py    reads and writes the syntax trees of `re`
unicode_classes.py the characters of a Unicode class, which we add to their notation
regex_openings.py  the first characters of a regex
regex_analysis.py  its widths, and all else that the lexer's plan asks of it
regex_tuning.py    equal regexes that `re` runs faster
dfa/               the scanner of native parsers
"""
