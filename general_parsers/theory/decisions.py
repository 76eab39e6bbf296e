"""A row of the action table as a trie of tests on one lookahead token at a time.

Sperber and Thiemann, "The essence of LR parsing" (1995), section 3.1.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from general_parsers.theory.grammar import END, ERROR, Rule
from general_parsers.theory.lookaheads import Lookaheads, String
from general_parsers.theory.precedence import Row, winners

Leaf = TypeVar("Leaf")


@dataclass(frozen=True)
class Shift:
    terminal: int


@dataclass(frozen=True)
class Reduce:
    rule: Rule


@dataclass(frozen=True, eq=False)
class Lookahead(Generic[Leaf]):
    """Go on by the kind of the token `position` places ahead; 0 is the next one."""

    position: int
    cases: "dict[int, Leaf | Lookahead[Leaf]]"
    default: "Leaf | Lookahead[Leaf]"


Move: TypeAlias = Shift | Reduce
Decision: TypeAlias = Shift | Reduce | Lookahead[Shift | Reduce | None] | None
Choices: TypeAlias = tuple[Move, ...] | Lookahead[tuple[Move, ...]]


class Tries:
    """Builds the tries of one automaton, so that equal ones are one object."""

    def __init__(self, sets: Lookaheads) -> None:
        self._sets = sets
        self._shifts = [Shift(terminal) for terminal in range(sets.grammar.terminal_count)]
        self._lexer_fails = any(ERROR in action.kinds for action in sets.grammar.token_actions)
        self._decisions: dict[tuple[Row, bool, Rule | None], Decision] = {}
        self._nodes: dict[object, Lookahead[Any]] = {}

    def decision(self, row: Row, eager: bool, default: Rule | None) -> Decision:
        """Return the trie of a row, whose conflicts are settled as in Yacc.

        `default` is reduced on unforeseen tokens. `eager` stops testing at the last action.
        """
        key = (row, eager, default)
        if key not in self._decisions:
            if default and not (row.shifts or row.errors) and len(row.reductions) == 1:
                return self._decisions.setdefault(key, Reduce(default))
            row = winners(row)
            leaves: dict[String, Move | None] = dict.fromkeys(self._sets.strings(row.errors))
            for string in self._sets.strings(row.shifts):
                leaves[string] = self._shifts[string[0]]
            for rule, lookaheads in row.reductions:
                leaves.update(dict.fromkeys(self._sets.strings(lookaheads), Reduce(rule)))
            fallback = Reduce(default) if default else None
            trie = self._trie(leaves, 0, fallback, _likeliest if eager else None)
            if self._lexer_fails and default and isinstance(trie, Lookahead) and not trie.position:
                # As in Bison, `YYerror` from the lexer is an error before any default reduction.
                trie = Lookahead(0, {ERROR: None} | trie.cases, trie.default)
            self._decisions[key] = trie
        return self._decisions[key]

    def choices(self, row: Row) -> Choices:
        leaves: dict[String, tuple[Move, ...]] = {
            string: (self._shifts[string[0]],) for string in self._sets.strings(row.shifts)
        }
        for rule, lookaheads in row.reductions:
            for string in self._sets.strings(lookaheads & ~row.errors):
                leaves[string] = (*leaves.get(string, ()), Reduce(rule))
        return self._trie(leaves, 0, (), None)

    def _trie(
        self,
        leaves: dict[String, Leaf],
        position: int,
        default: Leaf,
        guess: Callable[[dict[String, Leaf]], Leaf] | None,
    ) -> Leaf | Lookahead[Leaf]:
        """Return the tests that tell `leaves` apart, from the token at `position` on.

        An unforeseen token leads to `default`. After a foreseen one, `guess` may choose another.
        """
        cases: dict[int, Leaf | Lookahead[Leaf]] = {}
        if position + 1 == self._sets.k:
            cases = {string[position]: leaf for string, leaf in leaves.items()}
        else:
            groups: dict[int, dict[String, Leaf]] = {}
            for string, leaf in leaves.items():
                groups.setdefault(string[position], {})[string] = leaf
            for terminal, group in groups.items():
                if terminal in (END, ERROR):  # no later token can tell more
                    cases[terminal] = group[min(group)]
                else:
                    fallback = guess(group) if guess else default
                    cases[terminal] = self._trie(group, position + 1, fallback, guess)
        # Further ahead, `error` stands for whatever token is wrong there.
        on_error = cases.pop(ERROR, default)
        return self._node(position, cases, on_error if position else default)

    def _node(
        self,
        position: int,
        cases: dict[int, Leaf | Lookahead[Leaf]],
        default: Leaf | Lookahead[Leaf],
    ) -> Leaf | Lookahead[Leaf]:
        if len(cases) == self._sets.grammar.terminal_count - 1:  # every token is foreseen: k = 0
            default = Counter(cases.values()).most_common(1)[0][0]
        # A wide row has few distinct objects besides its shifts, and only those are compared.
        others = {id(case): case for case in cases.values() if type(case) is type(default)}
        usual = {identity for identity, case in others.items() if case == default}
        tested = {kind: cases[kind] for kind in sorted(cases) if id(cases[kind]) not in usual}
        if not tested:
            return default
        key = (position, tuple(tested), tuple(tested.values()), default)
        return self._nodes.setdefault(key, Lookahead(position, tested, default))


def _likeliest(leaves: dict[String, Move | None]) -> Move | None:
    """What to do when the first token fits and a later one does not: the error can wait."""
    return Counter(leaves[string] for string in sorted(leaves)).most_common(1)[0][0]
