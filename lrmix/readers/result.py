"""What a reader returns: the grammar, remarks about it, and the settings that the file asks for."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from general_parsers.theory.automaton import Automaton
from general_parsers.theory.conflicts import conflicts
from general_parsers.theory.grammar import Grammar, Position
from lrmix.options import DEFAULT_METHOD, Options


class Notice(NamedTuple):
    """Something to tell the author of a grammar."""

    position: Position
    message: str
    severity: str = "warning"  # or "note" or "error"; "" is not shown

    @property
    def after_file(self) -> str:
        """The notice as it is shown, without the name of the file."""
        label = self.severity and f"{self.severity}: "
        return f":{self.position.line}:{self.position.column}: {label}{self.message}"

    def __str__(self) -> str:
        return self.position.file + self.after_file


class SourceLine(NamedTuple):
    """Where a line of an action comes from: one of the `origins` of a snippet."""

    file: str  # without its folder
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


@dataclass(frozen=True)
class GrammarFile:
    grammar: Grammar
    notices: tuple[Notice, ...] = ()
    method: str | None = None  # from `%define lr.type`
    expect: int | None = None  # shift/reduce conflicts
    expect_rr: int | None = None
    # The other files that were asked for, each with its digest as it was read, or None if missing.
    dependencies: tuple[tuple[str, bytes | None], ...] = field(default=(), kw_only=True)
    # Stands in for the method, where another tool's automaton is to be matched.
    automaton: Callable[[Grammar], Automaton] | None = field(default=None, kw_only=True)

    def own_automaton(self, method: str, k: int) -> Callable[[Grammar], Automaton] | None:
        """Return `automaton`, unless another method or k is asked for."""
        return self.automaton if (method, k) == (self.method or method, 1) else None

    def method_for(self, options: Options) -> str:
        # A parser that tries every action is right with any method, and IELR can explode on it.
        tries_all = self.grammar.glr or self.grammar.earley
        return options.method or self.method or ("lalr" if tries_all else DEFAULT_METHOD)


def conflict_notices(
    file: GrammarFile, automaton: Automaton, severity: str = "warning"
) -> list[Notice]:
    """A notice for each kind of conflict whose number is not the one that the file expects."""
    found = conflicts(automaton)
    notices = []
    for kind, counts, expected in (
        ("shift/reduce", [conflict.shift_reduce for conflict in found], file.expect),
        ("reduce/reduce", [conflict.reduce_reduce for conflict in found], file.expect_rr),
    ):
        total = sum(counts)
        if total == (expected or 0):
            continue
        message = f"{total} {kind} conflict{'' if total == 1 else 's'}"
        if expected is not None:
            message += f", {expected} expected"
        places = (c.rules[-1].position for c, count in zip(found, counts, strict=True) if count)
        notices.append(Notice(next(places, file.grammar.rules[0].position), message, severity))
    return notices
