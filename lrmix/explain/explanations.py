"""Gathers what can be said about each conflict: derivations, an example, and what removes it."""

from dataclasses import dataclass

from general_parsers.theory.automaton import Automaton, Item, State
from general_parsers.theory.conflicts import Conflict, conflicts
from general_parsers.theory.grammar import END, ERROR
from general_parsers.theory.lookaheads import String
from lrmix.explain.derivations import POINT, Derivation, show_word
from lrmix.explain.places import Path, items_before
from lrmix.explain.remedies import Phase, Remedy, find_remedies
from lrmix.explain.search import CounterexampleSearch

# Steps of the search for an ambiguity. They are counted, not timed, so the output is repeatable.
STEPS_PER_CONFLICT = 60_000
STEPS_IN_ALL = 600_000
_LONGEST_EXAMPLE = 200


@dataclass(frozen=True)
class Option:
    """One of the things that the parser could do."""

    item: Item
    derivation: Derivation | None = None
    example: str | None = None
    is_possible: bool = True  # False if no input was found in which the lookahead follows it

    @property
    def shifts(self) -> bool:
        return self.item.dot < len(self.item.rule.rhs)


@dataclass
class Explanation:
    conflicts: list[Conflict]  # between the same moves at the same items, in one state or several
    options: list[Option]  # the one that the parser takes comes first
    is_ambiguous: bool = False  # the first two options have derivations of the same sentence
    remedy: Remedy | None = None

    @property
    def lookaheads(self) -> list[String]:
        return sorted({ahead for conflict in self.conflicts for ahead in conflict.lookaheads})


def list_conflicts(automaton: Automaton) -> list[Explanation]:
    """The conflicts in the order of the file, without any search."""
    groups: dict[object, list[Conflict]] = {}
    for conflict in conflicts(automaton):
        groups.setdefault((conflict.state.kernel, conflict.shifts, conflict.rules), []).append(
            conflict
        )
    return [
        Explanation(
            group, [Option(items[0]) for items in _moves(group[0], _lookaheads(group[0])[0])]
        )
        for group in sorted(groups.values(), key=lambda group: group[0].rules[0].position)
    ]


def explain_conflicts(automaton: Automaton, phase: Phase) -> list[Explanation]:
    explanations = list_conflicts(automaton)
    if not explanations:
        return []
    search = CounterexampleSearch(automaton)
    limit = max(min(STEPS_PER_CONFLICT, STEPS_IN_ALL // len(explanations)), 100)
    for number, explanation in enumerate(explanations, 1):
        with phase(f"explaining conflict {number} of {len(explanations)}"):
            _Explainer(search, explanation.conflicts[0]).fill_in(explanation, limit)
    curable = [c for e in explanations if not e.is_ambiguous for c in e.conflicts]
    remedies = find_remedies(automaton, curable, phase)
    for explanation in explanations:
        left = set(explanation.conflicts)
        for remedy in remedies:
            left -= remedy.removes
            if not left:
                explanation.remedy = remedy
                break
    return explanations


def _lookaheads(conflict: Conflict) -> list[String]:
    return sorted(conflict.lookaheads, key=lambda ahead: ERROR in ahead)


def _moves(conflict: Conflict, lookahead: String) -> list[list[Item]]:
    """For each action, the items that ask for it."""
    shifting = [items_before(conflict.state, lookahead[0])] if conflict.shifts else []
    return shifting + [[Item(rule, len(rule.rhs))] for rule in conflict.rules]


class _Explainer:
    def __init__(self, search: CounterexampleSearch, conflict: Conflict) -> None:
        self._search = search
        self._conflict = conflict
        self._state = conflict.state

    def fill_in(self, explanation: Explanation, limit: int) -> None:
        lookaheads = _lookaheads(self._conflict)[:2]
        for lookahead in lookaheads:
            these, those, *others = _moves(self._conflict, lookahead)
            pair = self._search.ambiguity(
                self._state, these, those, lookahead, limit // len(lookaheads)
            )
            if pair:
                explanation.is_ambiguous = True
                explanation.options = [*map(self._option, pair)]
                explanation.options += [self._after(pair[0], items, lookahead) for items in others]
                return
        first, second, *_ = explanation.options = self._separate(lookaheads[0])
        # The shortest inputs for the two actions may be the same, though no search unified them.
        explanation.is_ambiguous = first.example is not None and first.example == second.example

    def _separate(self, lookahead: String) -> list[Option]:
        """A derivation for each action, all after the same input if one's input suits the rest."""
        moves = _moves(self._conflict, lookahead)
        alone = [self._search.example(self._state, items, lookahead) for items in moves]
        for leader in filter(None, reversed(alone)):
            path = self._path(leader)
            shared = [self._search.example(self._state, items, lookahead, path) for items in moves]
            if all(shared):
                return [self._option(derivation) for derivation in shared if derivation]
        return [
            self._option(derivation) if derivation else Option(items[0], is_possible=False)
            for derivation, items in zip(alone, moves, strict=True)
        ]

    def _after(self, leader: Derivation, items: list[Item], lookahead: String) -> Option:
        derivation = self._search.example(self._state, items, lookahead, self._path(leader))
        derivation = derivation or self._search.example(self._state, items, lookahead)
        return self._option(derivation) if derivation else Option(items[0], is_possible=False)

    def _path(self, derivation: Derivation) -> Path:
        assert derivation.root.rule
        path: list[State] = [self._state.automaton.starts[derivation.root.rule.number]]
        for symbol in derivation.prefix:
            path.append(path[-1].transitions[symbol])
        return tuple(path)

    def _option(self, derivation: Derivation) -> Option:
        shortest = self._search.shortest
        symbols = derivation.root.leaves()
        # A nonterminal stays as it is if even its shortest sentence is too long to read.
        words = [
            word
            for symbol in symbols
            for word in (
                shortest.sentence([symbol])
                if symbol != POINT and shortest.lengths[symbol] <= _LONGEST_EXAMPLE
                else [symbol]
            )
        ]
        if words[-1] == END:
            words.pop()
        grammar = self._state.automaton.grammar
        return Option(derivation.item, derivation, " ".join(show_word(grammar, w) for w in words))
