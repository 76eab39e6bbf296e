"""Refuses terminals that grow without end, before Lark copies each one into those that use it."""

import os
from graphlib import CycleError, TopologicalSorter
from typing import Any

from general_parsers.theory.grammar import GrammarError, Position

Name = tuple[str, str]  # of a file without its suffix, and of a terminal in it


class TerminalUses:
    """Which terminals each terminal is made of, in all the files that have been read so far."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.uses: dict[Name, list[Name]] = {}
        self.positions: dict[Name, Position] = {}

    def check(self, statements: list[Any], file: str) -> None:
        """Take in one more file, as Lark's parser for its notation gives it."""
        module = os.path.splitext(os.path.basename(file))[0]
        for statement in statements:
            if statement.data == "import":
                for alias, original in imported(statement):
                    self.uses[module, alias] = [original]
                continue
            for term in statement.find_data("term"):
                name, *_, body = term.children
                used = [(module, str(use.children[0])) for use in body.find_data("terminal")]
                earlier = self.uses.get((module, name), []) if statement.data == "extend" else []
                self.uses[module, str(name)] = earlier + used
                self.positions[module, str(name)] = Position(file, name.line, name.column)
        self.require_bounded()

    def require_bounded(self) -> None:
        copies: dict[Name, int] = {}
        try:
            order = list(TopologicalSorter(self.uses).static_order())
        except CycleError as cycle:
            self.refuse_cycle(cycle.args[1])
            return
        for name in order:
            copies[name] = sum(copies[used] + 1 for used in self.uses.get(name, ()))
            if copies[name] > self.limit and name in self.positions:
                raise GrammarError(
                    self.positions[name],
                    f"{name[1]} expands to {copies[name]:,} copies of other terminals and the "
                    f"limit is {self.limit:,}; use `~` for repetition, or raise max_expansion",
                )

    def refuse_cycle(self, names: list[Name]) -> None:
        """Raise `GrammarError` for terminals that use one another.

        A cycle through imports may be two files of one name, and is left to Lark.
        """
        if all(name in self.positions for name in names):
            message = f"Recursion in terminal {names[0][1]!r}; only rules may use themselves"
            raise GrammarError(self.positions[names[0]], message)


def imported(statement: Any) -> list[tuple[str, Name]]:
    """The names that an `%import` defines, each with what it stands for."""
    path, *rest = statement.children
    steps = [str(step) for step in path.children]
    if rest and hasattr(rest[0], "children"):
        return [(str(name), (steps[-1], str(name))) for name in rest[0].children]
    return [(str((rest or steps)[-1]), (steps[-2], steps[-1]))] if len(steps) > 1 else []
