"""The static theory of the general lexer: which terminals can start where, and in what order."""
