"""The automaton as small tuples of numbers, for the table-driven parsers.

Sets of terminals are bit masks and are shared. Each symbol has one usual target state, and a state
lists only the transitions that lead elsewhere.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any, Generic, TypeVar

from general_parsers.steps import computation, is_steering
from general_parsers.theory.analysis import nullable
from general_parsers.theory.automaton import Automaton, Decision, Reduce, Shift, decide
from general_parsers.theory.grammar import ERROR, INVALID, Grammar, Rule

T = TypeVar("T", bound=Hashable)

# A move is one of these, or `REDUCE + number` for a rule, or `~number` for a test.
REJECT = 0
SHIFT = 1
REDUCE = 2

Test = tuple[int, int, tuple[tuple[int, int], ...]]  # position, default, (mask's number, move)...
Detours = tuple[tuple[int, ...], tuple[int, ...]]  # symbols, and their targets


@dataclass(frozen=True, eq=False)
class Tables:
    k: int  # at least 1
    accepting: int  # the last move that reduces to `$accept`
    shapes: tuple[tuple[int, int], ...]  # by move: the left side and the length of its rule
    any_terminal: int  # the mask of those that an input can have
    moves: tuple[int, ...]  # by state
    tests: tuple[Test, ...]
    masks: tuple[int, ...]
    targets: tuple[int, ...]  # by symbol
    detours: tuple[Detours, ...]
    detours_of: tuple[int, ...]  # by state
    contexts: tuple[int, ...]  # by state; empty if all are 0
    catching: frozenset[int]  # the states that shift `error`
    steering: frozenset[int]  # the moves whose actions have to know where the parser is
    below_bottom: int  # how many values an action may read below the stack
    pushes: bool  # a push parser uses them
    repairs: bool  # so does the search for repairs
    grammar: Grammar
    actions: dict[int, Rule]  # by move, one rule for all that compute the same; may be left out


class Numbering(Generic[T]):
    def __init__(self) -> None:
        self._numbers: dict[T, int] = {}

    def __call__(self, item: T) -> int:
        return self._numbers.setdefault(item, len(self._numbers))

    def items(self) -> tuple[T, ...]:
        return tuple(self._numbers)


def pack(
    automaton: Automaton, actions: bool = False, pushes: bool = False, repairs: bool = False
) -> Tables:
    """Return the tables of the parser with default reductions, which is the one that recovers."""
    grammar, states = automaton.grammar, automaton.states
    masks: Numbering[int] = Numbering()
    tests: Numbering[Test] = Numbering()
    packed: dict[Any, int] = {}

    def move(decision: Decision) -> int:
        if decision is None:
            return REJECT
        if isinstance(decision, Shift):
            return SHIFT
        if isinstance(decision, Reduce):
            return REDUCE + decision.rule.number
        if decision not in packed:
            groups: dict[int, int] = {}
            for terminal, case in decision.cases.items():
                outcome = move(case)
                groups[outcome] = groups.get(outcome, 0) | 1 << terminal
            cases = tuple((masks(mask), outcome) for outcome, mask in groups.items())
            packed[decision] = ~tests((decision.position, move(decision.default), cases))
        return packed[decision]

    moves = tuple(move(decide(state, defaults=True)) for state in states)
    targets, detours, detours_of = _transitions(automaton)
    contexts = tuple(state.context for state in states)
    return Tables(
        k=max(automaton.k, 1),
        accepting=REDUCE + len(grammar.starts) - 1,
        shapes=((0, 0),) * REDUCE + tuple((rule.lhs, len(rule.rhs)) for rule in grammar.rules),
        any_terminal=(1 << grammar.terminal_count) - 1 & ~(1 << ERROR | 1 << INVALID),
        moves=moves,
        tests=tests.items(),
        masks=masks.items(),
        targets=targets,
        detours=detours,
        detours_of=detours_of,
        contexts=contexts if any(contexts) else (),
        catching=frozenset(state.number for state in states if ERROR in state.transitions),
        steering=frozenset(REDUCE + rule.number for rule in grammar.rules if is_steering(rule)),
        pushes=pushes,
        repairs=repairs,
        below_bottom=max(state.active for state in automaton.starts),
        grammar=grammar,
        actions=_actions(grammar) if actions else {},
    )


def _actions(grammar: Grammar) -> dict[int, Rule]:
    alike: dict[Hashable, Rule] = {}
    return {REDUCE + r.number: alike.setdefault(computation(r), r) for r in grammar.rules}


def _transitions(
    automaton: Automaton,
) -> tuple[tuple[int, ...], tuple[Detours, ...], tuple[int, ...]]:
    entered = Counter(target for state in automaton.states for target in state.transitions.values())
    usual = {target.symbol: target for target, _ in reversed(entered.most_common())}
    numbers = automaton.numbers
    rows: Numbering[Detours] = Numbering()
    rows_of = []
    for state in automaton.states:
        row = {s: numbers[to] for s, to in state.transitions.items() if to is not usual[s]}
        rows_of.append(rows((tuple(row), tuple(row.values()))))
    symbols = range(len(automaton.grammar.symbols))
    targets = tuple(numbers[usual[symbol]] if symbol in usual else 0 for symbol in symbols)
    return targets, rows.items(), tuple(rows_of)


def growth(automaton: Automaton) -> int:
    """Return the most entries that a token can add to the stack: itself, after empty symbols."""
    empty = nullable(automaton.grammar) | {ERROR}
    steps = {
        state: [state.transitions[symbol] for symbol in empty & state.transitions.keys()]
        for state in automaton.states
    }
    longest: dict[Any, int] = {}
    try:
        for state in TopologicalSorter(steps).static_order():
            longest[state] = 1 + max((longest[target] for target in steps[state]), default=0)
    except CycleError:
        # A parser that entered a state twice without reading a token would never end.
        return 1 + len({target for targets in steps.values() for target in targets})
    return max(longest.values())
