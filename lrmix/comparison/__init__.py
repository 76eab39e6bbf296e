"""`lrmix compare` and `lrmix sizes`: residual parsers of the user's grammars, side by side.

In reading order:

    contenders.py  builds a parser for each combination of options, and measures it
    trials.py      tries the parsers on the inputs, and times them
    report.py      the figures as JSON, tables and charts
"""
