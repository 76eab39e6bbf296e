"""Type annotations for residual code, from what a subject program says with `ascribe`.

module.py        the back end that writes them; read it first
inference.py     the types
declarations.py  puts them into a function's syntax tree
steps.py         tail calls that cannot become a loop; support.py is their trampoline
"""
