"""The few lines that make a bare parser run: it has no lexer, and no diagnosis."""

from collections.abc import Callable, Iterable
from typing import Any

from general_parsers.runtime.run import Rejected


class ParseError(Exception):
    """The tokens are no sentence of the grammar."""


class BareRun:
    """One parse. The parser calls `read(source, context)` for the next `(kind, value)`."""

    def __init__(self, pairs: Iterable[tuple[str, Any]], kinds: dict[str, int]) -> None:
        self.source, self.kinds, self.count, self.name = iter(pairs), kinds, 0, ""

    def read(self, source: Any, context: int) -> Any:
        self.count += 1
        self.name, value = next(source, ("$end", None))
        return self.kinds.get(self.name, 2), value  # kind 2 is in no rule

    def parse(self, parse_from: Callable[[int, Any], Any], start: int, **services: Any) -> Any:
        vars(self).update(services)
        try:
            return parse_from(start, self)
        except Rejected:
            raise ParseError(f"token {self.count}: unexpected {self.name!r}") from None


class WindowRun(BareRun):
    """One parse for k > 1, where the kinds of k - 1 more tokens follow. An error names all k."""

    k: int
    window: tuple[tuple[str, Any], ...] = ()

    def read(self, source: Any, context: int) -> Any:
        self.count += 1
        self.window = self.window[1:]
        while len(self.window) < self.k:
            self.window += (next(source, ("$end", None)),)
        self.name = " ".join(name for name, _ in self.window)
        kind, *ahead = (self.kinds.get(name, 2) for name, _ in self.window)
        return kind, self.window[0][1], *ahead


def no_recovery() -> bool:
    raise Rejected
