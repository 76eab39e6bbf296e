"""Sets of LR(0) items, made on demand: the cores that every method adds its lookaheads to.

Knuth, "On the translation of languages from left to right" (1965).
"""

from __future__ import annotations

from collections import namedtuple
from typing import TYPE_CHECKING, NamedTuple

from general_parsers.theory.analysis import rules_by_lhs
from general_parsers.theory.limits import Budget
from specializer.lazy import cached_property

if TYPE_CHECKING:
    from general_parsers.theory.grammar import Grammar, Rule

    class Item(NamedTuple):
        rule: Rule
        dot: int

else:  # `NamedTuple` would compile the annotations, and a process's first `compile` is slow
    Item = namedtuple("Item", ["rule", "dot"])

Kernel = tuple[Item, ...]


class Prediction:
    """The items that closure adds for some nonterminals. Many cores share one."""

    def __init__(self, nonterminals: tuple[int, ...], rules_of: list[list[Rule]]) -> None:
        self.nonterminals = reached = list(nonterminals)  # and those that they begin with
        seen = set(reached)
        self.empty_rules: list[Rule] = []
        self.moves: dict[int, list[Item]] = {}  # the items after a step over each symbol
        for nonterminal in reached:
            for rule in rules_of[nonterminal]:
                if not rule.rhs:
                    self.empty_rules.append(rule)
                    continue
                symbol = rule.rhs[0]
                self.moves.setdefault(symbol, []).append(Item(rule, 1))
                if rules_of[symbol] and symbol not in seen:
                    seen.add(symbol)
                    reached.append(symbol)
        self.targets: dict[int, Core] = {}  # where a step leads if no kernel item joins in


class Core:
    """An LR(0) state. IELR makes several with the same kernel."""

    def __init__(self, kernel: Kernel, cores: Cores) -> None:
        self.kernel = kernel
        self.cores = cores

    def copy(self) -> Core:
        """Another state with the same items, whose successors are yet to be set."""
        other = Core(self.kernel, self.cores)
        other.shifts = self.shifts
        return other

    @cached_property
    def prediction(self) -> Prediction:
        return self.cores.predict(self.kernel)

    @cached_property
    def completed(self) -> list[Rule]:
        """The rules that can be reduced here, in the grammar's order."""
        rules = [rule for rule, dot in self.kernel if dot == len(rule.rhs)]
        return sorted(rules + self.prediction.empty_rules, key=lambda rule: rule.number)

    @cached_property
    def successors(self) -> dict[int, Core]:
        """The core that each symbol leads to, in ascending order of the symbols."""
        prediction = self.prediction
        own: dict[int, list[Item]] = {}
        for rule, dot in self.kernel:
            if dot < len(rule.rhs):
                own.setdefault(rule.rhs[dot], []).append(Item(rule, dot + 1))
        for symbol in prediction.moves.keys() - prediction.targets.keys() - own.keys():
            prediction.targets[symbol] = self.cores.core(prediction.moves[symbol])
        successors = dict(prediction.targets)
        for symbol, items in own.items():
            successors[symbol] = self.cores.core(items + prediction.moves.get(symbol, []))
        return {symbol: successors[symbol] for symbol in sorted(successors)}

    @cached_property
    def shifts(self) -> int:
        """The terminals that have a successor, as a bit set."""
        count = self.cores.grammar.terminal_count
        return sum(1 << symbol for symbol in self.successors if symbol < count)

    @cached_property
    def places(self) -> dict[Item, int]:
        return {item: place for place, item in enumerate(self.kernel)}


class Cores:
    """The LR(0) automaton of a grammar.

    With `keeps_order`, items stay in the order in which they are found, and the same items in
    another order make another state, as in PLY.
    """

    def __init__(self, grammar: Grammar, budget: Budget, keeps_order: bool = False) -> None:
        self.grammar, self.keeps_order = grammar, keeps_order
        self.rules_of = rules_by_lhs(grammar)
        self._budget = budget
        self._cores: dict[Kernel, Core] = {}
        self._predictions: dict[tuple[int, ...], Prediction] = {}
        self.starts = [self.core([Item(rule, 0)]) for rule in grammar.rules[: len(grammar.starts)]]

    def core(self, items: list[Item]) -> Core:
        if not self.keeps_order:
            items = sorted(items, key=lambda item: (item.rule.number, item.dot))
        kernel = tuple(items)
        if kernel not in self._cores:
            self._cores[kernel] = Core(kernel, self)
            self._budget.count_states(len(self._cores))
        return self._cores[kernel]

    def predict(self, kernel: Kernel) -> Prediction:
        ahead = (rule.rhs[dot] for rule, dot in kernel if dot < len(rule.rhs))
        found = dict.fromkeys(symbol for symbol in ahead if self.rules_of[symbol])
        nonterminals = tuple(found if self.keeps_order else sorted(found))
        if nonterminals not in self._predictions:
            prediction = self._predictions[nonterminals] = Prediction(nonterminals, self.rules_of)
            self._budget.spend(len(prediction.moves))
        return self._predictions[nonterminals]


def reachable(starts: list[Core]) -> list[Core]:
    """Return the cores that `starts` lead to, breadth first, as Bison numbers its states."""
    found = list(starts)
    seen = set(found)
    for core in found:
        for successor in core.successors.values():
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found
