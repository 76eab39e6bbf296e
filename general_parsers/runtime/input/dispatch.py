"""Gives tokens to a parser that picks a reader by the context and the next character."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from general_parsers.runtime.input.scanning import Read, Source
from general_parsers.runtime.run import BaseRun

# The parser calls `readers[context][source.firsts[source.end]](source, source.end)`.
Reader = Callable[[Source, int], Any]
UNPREPARED = 0  # its code for text that the cursor has yet to look at


class Undispatched:
    """A stand-in for the cursor, where the tokens do not come straight from the lexer."""

    __slots__ = ("end", "firsts", "read", "source")

    def __init__(self, read: Read, source: Source) -> None:
        self.read, self.source = read, source
        self.firsts, self.end = (UNPREPARED,), 0


@cache
def passing_readers(contexts: int) -> list[list[Reader]]:
    def reader(context: int) -> Reader:
        return lambda given, start: given.read(given.source, context)

    return [[reader(context)] for context in range(contexts)]


def readers_of(run: BaseRun, contexts: int) -> tuple[Sequence[Sequence[Reader]], Source]:
    """Return the readers that do what `run.read` does, and their source."""
    if (readers := getattr(run.read, "readers", None)) is None:
        return passing_readers(contexts), Undispatched(run.read, run.source)
    return readers, run.source
