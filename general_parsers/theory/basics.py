"""The terminals that every grammar has, places in its file, and its error.

They stand apart from `grammar.py`, whose classes take longer to import than a small grammar's LALR
table takes to build. The modules that build one need those classes only as types.
"""

from typing import NamedTuple

# Every grammar starts with these three terminals.
END = 0  # the end of the input
ERROR = 1  # Yacc's `error`
INVALID = 2  # text that no terminal matches; it is in no rule


class Position(NamedTuple):
    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class GrammarError(Exception):
    """The grammar is at fault."""

    def __init__(self, position: Position, message: str) -> None:
        super().__init__(position, message)
        self.position = position
        self.message = message

    def __str__(self) -> str:
        return f"{self.position}: {self.message}"
