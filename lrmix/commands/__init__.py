"""The commands of the command line.

specialize.py, parse.py, check.py, explore.py, ship.py, steps.py, compare.py, sizes.py, tables.py,
upgrade.py     a command each
programs.py    `mix`, `bta` and `cogen`
generator.py   the command line of a parser generator that `cogen` has written
arguments.py   the options for grammars
inputs.py      the options for a parser's input
reporting.py   the options for reports
running.py     turns failures into messages and an exit status
"""
