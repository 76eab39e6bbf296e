"""Write a core program as Python. The files are in the order in which the work is done.

module.py       the whole module; read it first
output.py       what comes out: each definition with its uses, and a line map
labels.py       which integers stand for a key with a name
trampolines.py  tail calls must not grow the stack
fusion.py       a cycle of known tail calls becomes one loop
switches.py     a switch becomes tests or a table
functions.py    one `def`; with templates.py for operations, and snippets.py for pasted code
guards.py       guarded blocks as `try` statements
variables.py    nests temporaries, and names the other variables; names.py hands out the names
constants.py    spells static values; references.py imports what cannot be spelled
graph.py        the statements as a flow graph, and its repairs
structure.py    that graph as `if`, `while` and `for`
idioms.py       forms of Python that the core language spells in several steps
origins.py      which operation of the subject program each line comes from, if that was noted
printing.py     the text, with comments; unparsing.py spells it, and wrapping.py breaks long lines
portable.py     literals that are the same on every Python
"""
