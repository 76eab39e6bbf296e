"""Native parsers: the residual code as Cython, its support code, and compiling and loading it.

In reading order:

    target.py          puts a native module together: a compiled part and a Python part
    interfaces.py      tells the back end which C functions and fields the support code has
    reading.pxi        the state of a parse; reads tokens from a text, an array or Python
    layout.pxi         Python's layout rule, for grammars with an indenter
    objects.h          makes trees and tokens
    lark_objects.h     makes tokens of Lark's class
    linking.pxi        what the Python part sees of the compiled part
    toolchain.py       runs Cython and the C compiler, the latter through run_setuptools.py
    extension.py       keeps extensions in the cache, and imports them
    shipping.py        the files that `lrmix specialize --native` writes
    stubs.py           the `.pyi` among them
    timing.py          runs a compiled parser in a loop, for benchmarks
"""
