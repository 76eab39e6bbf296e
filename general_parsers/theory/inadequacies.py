"""Finds the kernel lookaheads that can change how a conflict is settled, here or further on.

Denny and Malloy, "The IELR(1) algorithm for generating minimal LR(1) parser tables for non-LR(1)
grammars with conflict resolution" (2010), phases 1 and 2.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_, or_
from typing import Literal, NamedTuple

from general_parsers.theory.digraph import digraph
from general_parsers.theory.grammar import Rule
from general_parsers.theory.items import Core, Item
from general_parsers.theory.lalr import Lalr1
from general_parsers.theory.lookaheads import members
from general_parsers.theory.precedence import Verdict, verdict

ALWAYS = -1  # in place of a set of kernel items: the lookahead is there in every context

Winner = Rule | Literal["shift", "error"] | None


class Contest(NamedTuple):
    """A conflict of the LALR automaton on one terminal, before precedence."""

    terminal: int
    rules: tuple[Rule, ...]  # the preferred one first
    against_shift: tuple[Verdict, ...] | None  # of each rule; None if there is no shift

    def winner(self, present: Sequence[bool]) -> Winner:
        """The action taken when only some of the rules have the terminal as lookahead."""
        if self.against_shift is None:
            return next((r for r, there in zip(self.rules, present, strict=True) if there), None)
        preferred = None
        for rule, outcome, there in zip(self.rules, self.against_shift, present, strict=True):
            if there and outcome != "shift":
                preferred = preferred or rule
                if outcome != "open":
                    return "error" if outcome == "error" else preferred
        return "shift"


class Annotation(NamedTuple):
    """For each rule of a contest, the kernel items of some state that can pass it the terminal."""

    contest: Contest
    sources: tuple[int, ...]  # bit sets of places in the kernel, or ALWAYS

    def winner(self, lookaheads: Sequence[int]) -> Winner:
        terminal = self.contest.terminal
        having = sum(1 << place for place, bits in enumerate(lookaheads) if bits >> terminal & 1)
        return self.contest.winner([s == ALWAYS or bool(s & having) for s in self.sources])

    def matters(self) -> bool:
        """Whether the winner depends on the context. If it does, some two rules show it."""
        optional = [index for index, source in enumerate(self.sources) if source > 0]
        winners = {
            self.contest.winner([s == ALWAYS or i in pair for i, s in enumerate(self.sources)])
            for pair in [(), *((a, b) for a in optional for b in optional if a <= b)]
        }
        return len(winners) > 1


class _Supply(NamedTuple):
    """Where an item gets its lookaheads."""

    always: int
    kernel: list[tuple[int, int]]  # the bit for a kernel item's place, and that item's lookaheads

    def source(self, terminal: int) -> int:
        """The kernel items from which it can get the terminal, which is given as a bit."""
        if self.always & terminal:
            return ALWAYS
        places = 0
        for place, lookaheads in self.kernel:
            if lookaheads & terminal:
                places |= place
        return places


class Inadequacies:
    def __init__(self, lalr: Lalr1) -> None:
        self._lalr = lalr
        self._predecessors: dict[Core, list[Core]] = {core: [] for core in lalr.cores}
        for core in lalr.cores:
            for successor in core.successors.values():
                self._predecessors[successor].append(core)
        self._item_lookaheads: dict[tuple[Core, int], int] = {}
        self._supplies: dict[tuple[Core, tuple[int, ...]], list[tuple[Core, list[_Supply]]]] = {}
        # A goto is followed by `always`, and by the lookaheads of the kernel items `inherited`.
        internal, direct = self._internal_edges()
        self.always = digraph(internal, lalr.read)
        self.inherited = digraph(internal, direct)

    def _internal_edges(self) -> tuple[list[list[int]], list[int]]:
        """Within one state, what each goto's nonterminal can be the end of."""
        lalr = self._lalr
        rules_of = lalr.starts[0].cores.rules_of
        units = [
            {rule.rhs[0] for rule in rules if rule.rhs and lalr.nullable.issuperset(rule.rhs[1:])}
            for rules in rules_of
        ]
        edges: list[list[int]] = [[] for _ in lalr.gotos]
        direct = [0] * len(lalr.gotos)
        for core, gotos in lalr.gotos_from.items():
            for symbol, goto in gotos.items():
                for inner in units[symbol] & gotos.keys():
                    edges[gotos[inner]].append(goto)
            for place, (rule, dot) in enumerate(core.kernel):
                ahead = rule.rhs[dot:]
                if ahead and ahead[0] in gotos and lalr.nullable.issuperset(ahead[1:]):
                    direct[gotos[ahead[0]]] |= 1 << place
        return edges, direct

    def annotations(self) -> dict[Core, set[Annotation]]:
        """Trace each conflict backwards for as long as the context can decide it."""
        found: dict[Core, set[Annotation]] = {}
        mattering: dict[Annotation, bool] = {}
        pending = [(core, own) for core in self._lalr.cores for own in self._own_annotations(core)]
        while pending:
            core, annotation = pending.pop()
            if (matters := mattering.get(annotation)) is None:
                self._lalr.sets.budget.spend(sum(s > 0 for s in annotation.sources) ** 3 >> 3)
                matters = mattering[annotation] = annotation.matters()
            if matters and annotation not in found.setdefault(core, set()):
                found[core].add(annotation)
                self._lalr.sets.budget.spend(len(self._predecessors[core]))
                pending += self._step_back(annotation, core)
        return found

    def _own_annotations(self, core: Core) -> Iterator[Annotation]:
        row = self._lalr.row(core, ())
        supplies = {r: self._own_supply(core, r) for r, _ in row.reductions if row.contested}
        for terminal in members(row.contested):
            having = [rule for rule, lookaheads in row.reductions if lookaheads >> terminal & 1]
            rules = tuple(sorted(having, key=lambda rule: -rule.priority))
            against_shift = None
            if row.shifts >> terminal & 1:
                against_shift = tuple(self._against_shift(rule, terminal) for rule in rules)
            sources = (supplies[rule].source(1 << terminal) for rule in rules)
            yield Annotation(Contest(terminal, rules, against_shift), tuple(sources))

    def _own_supply(self, core: Core, rule: Rule) -> _Supply:
        """The supply of a completed rule. What follows it in every context is always there."""
        supply = self._supply(core, Item(rule, len(rule.rhs)))
        follows = [self.always[goto] for goto in self._gotos_of(core, rule, len(rule.rhs))]
        return supply._replace(always=supply.always | (reduce(and_, follows) if follows else 0))

    def _against_shift(self, rule: Rule, terminal: int) -> Verdict:
        precedence = self._lalr.sets.grammar.symbols[terminal].precedence
        outcome = verdict(rule.precedence, precedence)
        # Bison splits states as if a tie under %precedence went to the rule, and so do we.
        return "reduce" if outcome == "open" and rule.precedence and precedence else outcome

    def _step_back(self, annotation: Annotation, core: Core) -> Iterator[tuple[Core, Annotation]]:
        contest = annotation.contest
        bit, key = 1 << contest.terminal, (core, annotation.sources)
        if key not in self._supplies:
            self._supplies[key] = [
                (before, [self._supply_before(core, source, before) for source in key[1]])
                for before in self._predecessors[core]
            ]
        for predecessor, supplies in self._supplies[key]:
            sources = tuple([supply.source(bit) for supply in supplies])
            if max(sources) > 0:
                yield predecessor, Annotation(contest, sources)

    def _supply_before(self, core: Core, source: int, predecessor: Core) -> _Supply:
        """The supply of the kernel items in `source`, with the dot one symbol earlier."""
        always, kernel = min(source, 0), []  # ALWAYS stays so
        for rule, dot in (core.kernel[place] for place in members(max(source, 0))):
            supply = self._supply(predecessor, Item(rule, dot - 1))
            always |= supply.always
            kernel += supply.kernel
        return _Supply(always, kernel)

    def _supply(self, core: Core, item: Item) -> _Supply:
        if item in core.places:
            always, places = 0, [core.places[item]]
        else:
            goto = self._lalr.gotos_from[core][item.rule.lhs]
            always, places = self.always[goto], members(self.inherited[goto])
        return _Supply(always, [(1 << place, self._lookaheads(core, place)) for place in places])

    def _lookaheads(self, core: Core, place: int) -> int:
        """The LALR lookaheads of a kernel item."""
        if (core, place) not in self._item_lookaheads:
            follows = (self._lalr.follows[g] for g in self._gotos_of(core, *core.kernel[place]))
            self._item_lookaheads[core, place] = reduce(or_, follows, 0)
        return self._item_lookaheads[core, place]

    def _gotos_of(self, core: Core, rule: Rule, dot: int) -> list[int]:
        """The transitions on the item's left side, from the states in which the item has begun."""
        origins = {core}
        for _ in range(dot):
            origins = {earlier for later in origins for earlier in self._predecessors[later]}
        gotos = map(self._lalr.gotos_from.__getitem__, origins)
        return [each[rule.lhs] for each in gotos if rule.lhs in each]
