"""What a GLL parser keeps for its place in the input, and the entry points over its forest."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from general_parsers.runtime.input.pairs import Pair
from general_parsers.runtime.opening import Opener
from general_parsers.runtime.run import Lookahead, RunInput
from general_parsers.runtime.search.allowance import MAX_WORK
from general_parsers.runtime.search.deferring import Search, SearchingParser
from general_parsers.runtime.search.forest import (
    Forest,
    Packed,
    Steps,
    count_derivations,
    derivations_in,
    put_best_first,
)
from general_parsers.runtime.search.token_log import TokenLog

# A node of the graph-structured stack: the `origin` at which a nonterminal was called, and for each
# caller the slot to go on at, its own call, and its forest so far.
Call = tuple[int, list[tuple[int, "Call", Forest]]]
# A slot, its call, and the forests of all but the last symbol before the slot and of that one.
Thread = tuple[int, Call, Forest, Forest]


class Level:
    """The memo tables of one position. No later position needs them, so they start afresh there."""

    __slots__ = ("calls", "kind", "nodes", "origin", "shifted", "token", "work")
    kind: int  # of the lookahead
    token: Lookahead
    origin: int  # the position times the number of slots: with a slot's number it makes a key
    work: list[Thread]
    shifted: list[Thread]  # the work of the next position
    calls: dict[int, Call]  # those made here, by the nonterminal's first slot
    nodes: dict[int, Packed]  # the forests that end here, by origin and slot


class Descent(Search):
    """One parse by the GLL parser."""

    __slots__ = ("dead_end", "endless", "level", "narrowest")
    endless: bool  # some input has endlessly many parses
    dead_end: tuple[int, int]  # the number of the offending token, and the expected kinds' bits

    def __init__(self, parser: Opener, tokens: TokenLog) -> None:
        super().__init__(parser, tokens)
        self.level = Level()
        self.narrowest: dict[int, int] = {}  # the lexer's context for each set of terminals

    def reads_again(self, context: int) -> bool:
        """Whether the last token has been taken back, to be read in `context`."""
        return self.tokens.unread(context)

    def spend(self, steps: int, threads: list[Thread], slot_rules: tuple[int, ...]) -> None:
        """Raise if the work on this token, which `threads` began, has gone past `max_work`."""
        position = self.level.origin // len(slot_rules)
        if not self.can_afford("finding", steps, position):
            rules = Counter(
                last if type(last) is int else slot_rules[key % len(slot_rules)]
                for key, forest in self.level.nodes.items()
                for last in forest[1::2]
            )
            rules.update(slot_rules[thread[0]] for thread in threads)
            raise self.too_ambiguous(max(rules, key=rules.__getitem__), position)

    def forest(self) -> Forest:
        """Return the forest of all parses, or None if the input is no sentence."""
        forest = self.parser.parsing_code(self.start, self)
        del self.level
        return forest

    def derivations(self) -> Iterator[Steps]:
        forest = self.forest()
        if forest is None:
            position, expected = self.dead_end
            raise self.syntax_error(*self.tokens.at(position), expected)
        if any(priority for _, priority, _ in self.rules):
            put_best_first(forest, lambda rule: self.rules[rule][1])
        return derivations_in(forest, self.endless)


class ForestParser(SearchingParser[Descent]):
    """The entry points of the GLL parser."""

    entry_points = (*SearchingParser.entry_points, "count_parses")

    def new_search(self, given: RunInput, pairs: Iterable[Pair], transformer: object) -> Descent:
        return Descent(self, TokenLog(given, self.language, pairs))

    def count_parses(
        self,
        text: str | Iterable[Pair],
        start: str | None = None,
        *,
        max_work: int | None = MAX_WORK,
        **options: Any,
    ) -> int | float:
        """Return how many parses a text or pairs have, from 0 to `math.inf`. It makes none."""
        forest = self.open(text, start, options, max_work).forest()
        return 0 if forest is None else count_derivations(forest)
