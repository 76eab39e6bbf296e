"""The general scanner: it runs an automaton over the characters, and keeps the last match.

It is meant for the native back end, where a step is two loads from tables. Specialization leaves
only the parts that the grammar's terminals need: classes beyond ASCII, ignored text, and `re`.
"""

from typing import Protocol

from general_parsers.lexing.dfa.alphabet import END_CLASS, PAGE_BITS, PAGE_SIZE, UNKNOWN_CLASS
from general_parsers.lexing.dfa.machine import IGNORED, Machine
from general_parsers.theory.grammar import END
from specializer.annotations import generalize

__all__ = ["next_kind"]


class TextCursor(Protocol):
    text: str
    length: int
    start: int  # of the token that was read last
    end: int
    mark: int
    unicode: int  # the version that `re` follows here

    def code(self, position: int) -> int: ...


def next_kind(machine: Machine, cursor: TextCursor, context: int) -> int:
    """Move the cursor to the next token among the terminals of `context`. At the end it stays."""
    first = machine.starts[context] if len(machine.starts) > 1 else machine.starts[0]
    start = cursor.end
    while start < cursor.length:
        row, position = generalize(first), start
        mark, end = generalize(0), start + 1  # without a match, one character is invalid
        while True:
            move = row + class_at(machine, cursor, position)
            if machine.marks[move] != 0:
                mark, end = machine.marks[move], position
            row = machine.targets[move]
            if row < machine.first_row:
                break
            position += 1
        if machine.first_row > 1:  # noqa: SIM102
            if row != 0:
                cursor.mark, cursor.end = machine.fallback.ask(row, cursor.text, start, mark, end)
                mark, end = cursor.mark, cursor.end
        kind = machine.kinds[mark]
        if kind != IGNORED:
            cursor.start = start
            cursor.end = end
            return kind
        start = end
    return END


def class_at(machine: Machine, cursor: TextCursor, position: int) -> int:
    alphabet = machine.alphabet
    if position >= cursor.length:
        return END_CLASS
    code = cursor.code(position)
    if code < 128:
        return alphabet.classes[code]
    if alphabet.wide is not None:
        return alphabet.wide
    if cursor.unicode != machine.unicode:
        return UNKNOWN_CLASS
    return alphabet.classes[alphabet.pages[code >> PAGE_BITS] + (code & PAGE_SIZE - 1)]
