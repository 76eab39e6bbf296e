"""What a backtracking parser keeps: the derivation so far, and the ways that it has not tried."""

from collections.abc import Callable, Iterator
from copy import copy
from itertools import tee
from typing import Any

from general_parsers.runtime.input.pairs import windows
from general_parsers.runtime.run import Rejected, Run
from general_parsers.runtime.search.deferring import Search, SearchingParser


class Backtracking(Search):
    __slots__ = ("failures", "farthest", "rewinds", "trail")

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.trail: list[Any] = []
        # Failure continuations, each with the length of the trail and the input that it needs.
        self.failures: list[tuple[Callable[[], Any], int, Any]] = []
        self.rewinds = False  # the source is a `tee`, of which each continuation has a copy
        self.farthest: tuple[int, Any] = -1, None  # where the longest way failed, and its contexts

    def on_failure(self, resume: Callable[[], Any], kind: int, contexts: tuple[int, ...]) -> None:
        """Note a way to go on from here, where the next token is of this `kind`.

        If lexing is contextual, there are `contexts`, and each way lexes for itself. A postlexer
        cannot go back, so behind one all ways share the tokens.
        """
        if self.read is not next and contexts and not self.postlexed:
            place: Any = self.source.start, self.source.end, self.contexts
        else:
            if not self.rewinds:
                if self.read is not next:
                    self.source = read_after(self.read, self.source, kind, contexts)
                self.read, self.source, self.rewinds = next, tee(self.source, 1)[0], True
            place = copy(self.source)
        self.failures.append((resume, len(self.trail), place))

    def backtrack(self) -> Callable[[], Any]:
        """Go back to the latest failure continuation, and return it."""
        if self.read is not next and self.source.start > self.farthest[0]:
            self.farthest = self.source.start, self.contexts
        if not self.failures:
            raise Rejected
        resume, length, place = self.failures.pop()
        del self.trail[length:]
        if self.rewinds:
            self.source = place
        else:
            self.source.start, self.source.end, self.contexts = place
        return resume

    def derivations(self) -> Iterator[list[Any]]:
        k = self.parser.language.k
        if k > 1:
            self.source = windows(self.read, self.source, k)
            self.read = next
        if not self.finds_one():
            self.contexts = self.farthest[1] or self.contexts
            raise self.syntax_error(*self.parser.diagnose(self.start, self.replayed()))
        while self.failures:
            yield self.trail[:]
            if not self.finds_one():
                return
        yield self.trail

    def finds_one(self) -> bool:
        try:
            self.parser.parsing_code(self.start, self)
        except Rejected:
            return False
        return True


def read_after(
    read: Callable[[Any, int], Any], source: Any, kind: int, contexts: tuple[int, ...]
) -> Iterator[Any]:
    """Tokens that serve every state: the kind of each gives the context for the next."""
    while True:
        token = read(source, contexts[kind] if contexts else 0)
        kind = token[0]
        yield token


class BacktrackingParser(SearchingParser):
    search = Backtracking
