"""IELR: the parser that canonical LR gives, with about as few states as LALR.

An LALR state is split only where its contexts would settle some conflict differently. Denny and
Malloy, "The IELR(1) algorithm for generating minimal LR(1) parser tables for non-LR(1) grammars
with conflict resolution" (2010), phase 3.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from general_parsers.theory.construction import Canonical, Construction
from general_parsers.theory.inadequacies import Inadequacies
from general_parsers.theory.items import Core, Item, reachable
from general_parsers.theory.lalr import Lalr1, LalrK
from general_parsers.theory.lookaheads import Lookaheads, members


def ielr(starts: list[Core], sets: Lookaheads) -> Construction:
    if sets.k > 1:
        # The algorithm is for one token. Beyond that, merge either all states or none.
        merged = LalrK(starts, sets)
        if any(merged.row(core, ()).contested for core in reachable(starts)):
            return Canonical(starts, sets)
        return merged
    lalr = Lalr1(starts, sets)
    if not any(lalr.row(core, ()).contested for core in lalr.cores):
        return lalr
    isocores = _Splitter(lalr).split()
    if len(isocores) == len(lalr.cores):
        return lalr
    copies = {isocore: isocore.core.copy() for isocore in isocores}
    for isocore, copy in copies.items():
        copy.successors = {symbol: copies[to] for symbol, to in isocore.successors.items()}
    return Lalr1([copies[isocore] for isocore in isocores[: len(starts)]], sets)


@dataclass(eq=False)
class _Isocore:
    """One of the states that a core is split into."""

    core: Core
    successors: dict[int, "_Isocore"]
    lookaheads: list[int] | None = None  # only those that matter; None until it is first entered


class _Splitter:
    def __init__(self, lalr: Lalr1) -> None:
        self._lalr = lalr
        self._inadequacies = Inadequacies(lalr)
        self._annotations = self._inadequacies.annotations()
        self._filters: dict[Core, list[int]] = {}  # the terminals that matter to each kernel item
        for core, annotations in self._annotations.items():
            self._filters[core] = [0] * len(core.kernel)
            for contest, sources in annotations:
                for place in (p for source in sources if source > 0 for p in members(source)):
                    self._filters[core][place] |= 1 << contest.terminal
        self._splits = {core: [_Isocore(core, {})] for core in lalr.cores}
        self._isocores = [splits[0] for splits in self._splits.values()]
        for isocore in self._isocores:
            successors = isocore.core.successors.items()
            isocore.successors = {symbol: self._splits[core][0] for symbol, core in successors}

    def split(self) -> list[_Isocore]:
        for isocore in self._isocores:  # grows
            for symbol, target in isocore.successors.items():
                if target.core in self._filters:
                    self._propagate(isocore, symbol)
                else:
                    target.lookaheads = []
        return self._isocores

    def _propagate(self, source: _Isocore, symbol: int) -> None:
        """Pass lookaheads along a transition, and on from there, depth first, while they grow."""
        path: list[Iterator[tuple[_Isocore, int]]] = [iter([(source, symbol)])]
        while path:
            transition = next(path[-1], None)
            if transition is None:
                path.pop()
            elif grown := self._redirect(*transition):
                path.append(self._entered_transitions(grown))

    def _entered_transitions(self, isocore: _Isocore) -> Iterator[tuple[_Isocore, int]]:
        for symbol, target in isocore.successors.items():
            if target.lookaheads is None:  # `split` has yet to come to these
                return
            if target.core in self._filters:
                yield isocore, symbol

    def _redirect(self, source: _Isocore, symbol: int) -> _Isocore | None:
        """Lead a transition to a state that agrees with it. Return that if it gained lookaheads."""
        current = source.successors[symbol]
        lookaheads = self._carried(source, current.core)
        splits = self._splits[current.core]
        first = splits.index(current)
        for split in splits[first:] + splits[:first]:
            known = split.lookaheads
            if known is None or self._compatible(current.core, known, lookaheads):
                source.successors[symbol] = split
                if known is None:
                    split.lookaheads = lookaheads
                    return None
                split.lookaheads = [old | new for old, new in zip(known, lookaheads, strict=True)]
                return split if split.lookaheads != known else None
        split = source.successors[symbol] = _Isocore(
            current.core, dict(current.successors), lookaheads
        )
        splits.insert(first, split)
        self._isocores.append(split)
        self._lalr.sets.budget.count_states(len(self._isocores))
        return None

    def _carried(self, source: _Isocore, target: Core) -> list[int]:
        known = source.lookaheads or [0] * len(source.core.kernel)
        carried = []
        for (rule, dot), wanted in zip(target.kernel, self._filters[target], strict=True):
            lookaheads = 0
            if wanted and (place := source.core.places.get(Item(rule, dot - 1))) is not None:
                lookaheads = known[place]
            elif wanted:
                goto = self._lalr.gotos_from[source.core][rule.lhs]
                lookaheads = self._inadequacies.always[goto]
                for place in members(self._inadequacies.inherited[goto]):
                    lookaheads |= known[place]
            carried.append(lookaheads & wanted)
        return carried

    def _compatible(self, core: Core, these: list[int], those: list[int]) -> bool:
        if these == those:
            return True
        self._lalr.sets.budget.spend(len(self._annotations[core]))
        return all(
            len({annotation.winner(these), annotation.winner(those)} - {None}) < 2
            for annotation in self._annotations[core]
        )
