"""LALR: the LR(0) states, with the lookaheads that their canonical counterparts have together.

For k = 1 this is DeRemer and Pennello, "Efficient computation of LALR(1) look-ahead sets" (1982).
For larger k the lookaheads of kernel items are passed along transitions until none grows.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from general_parsers.theory.analysis import nullable
from general_parsers.theory.basics import END
from general_parsers.theory.construction import Canonical, Construction, ItemLookaheads, Split
from general_parsers.theory.digraph import digraph
from general_parsers.theory.items import Core, reachable
from general_parsers.theory.lookaheads import Lookaheads, WorkList
from general_parsers.theory.precedence import Row

if TYPE_CHECKING:
    from general_parsers.theory.grammar import Rule


class Lalr1(Construction):
    """LALR(1) lookaheads for any automaton of cores.

    IELR uses it both before and after it splits states.
    """

    def __init__(self, starts: list[Core], sets: Lookaheads) -> None:
        """Compute the sets Read and Follow of each goto, and from those the lookaheads."""
        super().__init__(starts, sets)
        grammar = sets.grammar
        self.cores = reachable(starts)
        self.nullable = nullable(grammar)
        # The transitions on nonterminals are numbered; the lists below are indexed by them.
        self.gotos = [
            (core, symbol)
            for core in self.cores
            for symbol in core.successors
            if symbol >= grammar.terminal_count
        ]
        self.gotos_from: dict[Core, dict[int, int]] = {core: {} for core in self.cores}
        for number, (core, symbol) in enumerate(self.gotos):
            self.gotos_from[core][symbol] = number
        self.read = self._read()
        includes, lookback = self._walk_rules()
        self.follows = digraph(includes, self.read + [0] * (len(includes) - len(self.read)))
        self._of_all_items: LalrK | None = None
        self._lookaheads: dict[tuple[Core, Rule], int] = {}
        for rule, ends in lookback.items():
            for core, gotos in ends.items():
                union = 0
                for goto in gotos:
                    union |= self.follows[goto]
                self._lookaheads[core, rule] = union

    def row(self, core: Core, split: Split) -> Row:
        known = self._lookaheads  # of all but the accepting rules, which no goto leads to
        return Row(core.shifts, tuple((r, known.get((core, r), 1 << END)) for r in core.completed))

    def lookaheads(self, core: Core, split: Split) -> ItemLookaheads:
        """What may follow each item. The relations cover only completed ones, so it propagates."""
        self._of_all_items = self._of_all_items or LalrK(self.starts, self.sets)
        return self._of_all_items.lookaheads(core, split)

    def _read(self) -> list[int]:
        """The terminals that can be shifted after each goto, if need be after empty reductions."""
        targets = [core.successors[symbol] for core, symbol in self.gotos]
        reads = [
            [goto for symbol, goto in self.gotos_from[target].items() if symbol in self.nullable]
            for target in targets
        ]
        return digraph(reads, [target.shifts for target in targets])

    def _walk_rules(self) -> tuple[list[list[int]], dict[Rule, dict[Core, list[int]]]]:
        """Follow each rule from each state that predicts it, for `includes` and `lookback`.

        Gotos whose rules take the same first steps go on together, as a node that includes them.
        """
        grammar = self.sets.grammar
        rules_of = self.starts[0].cores.rules_of
        includes: list[list[int]] = [[] for _ in self.gotos]
        lookback: dict[Rule, dict[Core, list[int]]] = {rule: {} for rule in grammar.rules}
        tails = [self._tail(rule) for rule in grammar.rules]
        firsts = [[rule.rhs[0] for rule in rules if rule.rhs] for rules in rules_of]
        headless = [[rule for rule in rules if not tails[rule.number][0]] for rules in rules_of]

        def walk(rules: list[Rule], origin: Core, node: int) -> None:
            self.sets.budget.spend(len(rules))
            for rule in rules:
                core = origin
                head, tail = tails[rule.number]
                for symbol in head:
                    core = core.successors[symbol]
                for symbol in tail:
                    includes[self.gotos_from[core][symbol]].append(node)
                    core = core.successors[symbol]
                lookback[rule].setdefault(core, []).append(node)

        groups: dict[tuple[object, ...], int] = {}
        for goto, (origin, lhs) in enumerate(self.gotos):
            walk(headless[lhs], origin, goto)
            steps = (lhs, *map(origin.successors.get, firsts[lhs]))
            node = groups.setdefault(steps, len(includes))
            if node == len(includes):
                includes.append([])
                walk([rule for rule in rules_of[lhs] if tails[rule.number][0]], origin, node)
            includes[node].append(goto)
        return includes, lookback

    def _tail(self, rule: Rule) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Cut the rule before the nonterminals that can be the last thing in it."""
        cut = len(rule.rhs)
        while cut and not self.sets.grammar.is_terminal(rule.rhs[cut - 1]):
            cut -= 1
            if rule.rhs[cut] not in self.nullable:
                break
        return rule.rhs[:cut], rule.rhs[cut:]


class LalrK(Construction):
    def __init__(self, starts: list[Core], sets: Lookaheads) -> None:
        super().__init__(starts, sets)
        self._canonical = Canonical(starts, sets)
        cores = reachable(starts)
        numbers = {core: number for number, core in enumerate(cores)}
        self._merged = dict.fromkeys(starts, self._canonical.first_split)
        pending = WorkList(range(len(starts)))
        while pending:
            core = cores[pending.take()]
            for symbol, split in self._canonical.splits_after(core, self._merged[core]).items():
                successor = core.successors[symbol]
                known = self._merged.get(successor)
                if known is not None:
                    split = tuple(old | new for old, new in zip(known, split, strict=True))
                if split != known:
                    self._merged[successor] = split
                    pending.add(numbers[successor])

    def row(self, core: Core, split: Split) -> Row:
        return self._canonical.row(core, self._merged[core])

    def lookaheads(self, core: Core, split: Split) -> ItemLookaheads:
        return self._canonical.lookaheads(core, self._merged[core])
