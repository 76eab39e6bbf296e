"""What `tolerant=True` adds to a module: `parse_tolerant` and `complete`.

The recognizer goes ahead of the parser, and repairs the tokens before that sees them. So the
parsing code is the usual one, pure or native, and each action runs once.

    vocabulary.py  the static facts
    lexemes.py     the tokens of a text, readable from any place and in any context
    margins.py     the same behind an indenter
    stacks.py      the recognizer's stacks, and the shortest way to finish one
    repairing.py   the search for repairs, and the repaired tokens
    results.py     errors with their repairs, and the marks in the tree
    completing.py  what may come at a cursor
    entry.py       the entry points; native.py has them over compiled code
"""
