"""The methods that need no automaton beforehand: LR(0), SLR(k) and canonical LR(k).

Knuth, "On the translation of languages from left to right" (1965); DeRemer, "SimpleLr LR(k)
grammars" (1971).
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from general_parsers.theory.items import Core, Item
from general_parsers.theory.lookaheads import Lookaheads
from general_parsers.theory.precedence import Row

# What tells apart states with the same core: for canonical LR, the lookaheads of each kernel item.
Split = tuple[int, ...]
# The lookaheads of each kernel item, and of the items that closure adds, by their left side.
ItemLookaheads = tuple[Sequence[int], Mapping[int, int]]


class Construction(ABC):
    """A way to give lookaheads to cores."""

    first_split: Split = ()

    def __init__(self, starts: list[Core], sets: Lookaheads) -> None:
        self.starts = starts
        self.sets = sets

    @abstractmethod
    def row(self, core: Core, split: Split) -> Row:
        """The actions of a state, before precedence."""

    def splits_after(self, core: Core, split: Split) -> Mapping[int, Split]:
        """The split of each successor, where it has one."""
        return {}

    def lookaheads(self, core: Core, split: Split) -> ItemLookaheads | None:
        """What may follow each item of a state; None if the method has no lookaheads."""
        return None


class NoLookahead(Construction):
    """LR(0): a completed rule is reduced whatever comes next."""

    def row(self, core: Core, split: Split) -> Row:
        anything = (1 << self.sets.grammar.terminal_count) - 1
        return Row(core.shifts, tuple((rule, anything) for rule in core.completed))


class SimpleLr(Construction):
    """SLR(k): an item's lookaheads are all that can ever follow its left side."""

    def row(self, core: Core, split: Split) -> Row:
        return row_of(core, *self.lookaheads(core, split), self.sets)

    def lookaheads(self, core: Core, split: Split) -> ItemLookaheads:
        follow = self.sets.follow
        return [follow[rule.lhs] for rule, _ in core.kernel], follow


class Canonical(Construction):
    """LR(k): states differ as soon as their lookaheads do."""

    def __init__(self, starts: list[Core], sets: Lookaheads) -> None:
        super().__init__(starts, sets)
        self.first_split = (sets.at_end,)
        self._closures: dict[tuple[tuple[int, int], ...], dict[int, int]] = {}
        self._sources: dict[Core, dict[int, list[int]]] = {}

    def row(self, core: Core, split: Split) -> Row:
        return row_of(core, *self.lookaheads(core, split), self.sets)

    def lookaheads(self, core: Core, split: Split) -> ItemLookaheads:
        return split, self._closure(core, split)

    def splits_after(self, core: Core, split: Split) -> Mapping[int, Split]:
        if core not in self._sources:
            self._sources[core] = {
                symbol: [_source(core, item) for item in successor.kernel]
                for symbol, successor in core.successors.items()
            }
        follows = self._closure(core, split)
        self.sets.budget.spend(len(core.successors))
        return {
            symbol: tuple(
                [follows[source] if source >= 0 else split[~source] for source in sources]
            )
            for symbol, sources in self._sources[core].items()
        }

    def _closure(self, core: Core, split: Split) -> dict[int, int]:
        """The lookaheads of the items that closure adds, by their left side."""
        sets = self.sets
        sets.budget.spend(len(split))
        pairs = zip(core.kernel, split, strict=True)
        seeds = sets.seeds([(rule, dot, lookaheads) for (rule, dot), lookaheads in pairs])
        key = tuple(seeds.items())
        if key not in self._closures:
            self._closures[key] = sets.close(seeds)
        return self._closures[key]


def _source(core: Core, item: Item) -> int:
    """Whence a successor's item gets its lookaheads: a nonterminal, or ~place in the kernel."""
    place = core.places.get(Item(item.rule, item.dot - 1))
    return item.rule.lhs if place is None else ~place


def row_of(
    core: Core, of_kernel: Sequence[int], follows: Mapping[int, int], sets: Lookaheads
) -> Row:
    """The actions of `core`, given the lookaheads of its kernel items and of its nonterminals."""

    def lookaheads(item: Item) -> int:
        place = core.places.get(item)
        return follows[item.rule.lhs] if place is None else of_kernel[place]

    reductions = tuple((rule, lookaheads(Item(rule, len(rule.rhs)))) for rule in core.completed)
    if sets.k == 1:
        return Row(core.shifts, reductions)
    shifts = 0
    for symbol, successor in core.successors.items():
        if sets.grammar.is_terminal(symbol):
            for rule, dot in successor.kernel:
                rest = sets.first_of_rest[rule.number][dot - 1]
                shifts |= sets.concat(rest, lookaheads(Item(rule, dot - 1)))
    return Row(shifts, reductions)
