"""Puts residual code, the support code and the grammar's own code together into one module.

layout.py     the order of the sections; read it first
entry.py      the last section, which makes the public functions
text.py       the header, titles and plain data
support.py    reads the support code, and cuts it into fragments
folding.py    decides its tests on the static facts of a grammar
pruning.py    keeps the fragments that a module can then reach
user_code.py  the names that the grammar's own Python uses
namespace.py  shares the module's names out between all of these
names.py      finds and renames the globals of Python source
"""
