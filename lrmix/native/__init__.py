"""Native parsers: the residual code as Cython, its support code, and compiling and loading it."""
