"""The way from a grammar to the source of a module.

pipeline.py    the phases of a build
targets.py     what it makes: a whole module; bare.py and ../native/ have the other targets
notices.py     warnings about what a style or an option does not heed
tolerance.py   what a module needs for `parse_tolerant` and `complete`
generators.py  the generating extensions of the general parsers, made once
assembly/      residual code, support code and the grammar's code become one module
general.py     the same interface over a general parser that is not specialized
progress.py    shows the phases of a build
"""
