"""The part of a state that its kernel has no say in, shared between states.

From a state, some symbols lead to items that were all predicted there. The parser treats
these *inner* symbols alike in every state that has them, until it has made a
symbol that a kernel item waits for. That is Hinze and Paterson's sharing of actions and gotos
(2005, section 6.3). We call the shared part a corner, as it climbs the left corner of a phrase.
"""

from collections import Counter
from typing import NamedTuple

from general_parsers.semantics import is_identity
from general_parsers.theory.automaton import Decision, Lookahead, Reduce, Shift, State, decide
from general_parsers.theory.grammar import ERROR, BuildNode, Rule
from general_parsers.theory.notation import identifier, show_symbol
from specializer.lazy import cached_property

_LONGEST_CHAIN = 16  # each link takes a frame
# A corner's table grows with the square of its chains of unit rules, and each link of a chain may
# have a corner of its own. So a chain that is longer than any in a usual grammar is cut into bands.
_TALLEST = 32
_BAND = 12


class UnitChain(NamedTuple):
    """A unit rule that makes a node, and those that follow on the same lookahead.

    It ends with a symbol, and calls no state: its frames must not pile up in deep input.
    """

    state: State  # where it is reduced
    rule: Rule
    then: "UnitChain | int"
    length: int

    @property
    def residual_name(self) -> str:
        return identifier(self.state.automaton.grammar.symbols[self.rule.lhs].name)


# Go on in a state, or leave the corner with a symbol, perhaps after some unit reductions.
Step = State | int | UnitChain


class CornerRow(NamedTuple):
    cases: dict[int, Step]
    default: Step


def inner_transitions(state: State) -> dict[int, State]:
    start_count = len(state.automaton.starts)
    return {
        symbol: target
        for symbol, target in state.transitions.items()
        if symbol != ERROR and target.active == 1 and target.kernel[0].rule.number >= start_count
    }


def bands(transitions: dict[int, State]) -> list[dict[int, State]]:
    """Return the transitions in parts, by the length of the unit chain below each symbol."""
    if len(transitions) <= _TALLEST:
        return [transitions]
    above = {
        symbol: [r.lhs for r, _ in target.kernel if len(r.rhs) == 1 and r.lhs in transitions]
        for symbol, target in transitions.items()
    }
    waiting = Counter(lhs for symbols in above.values() for lhs in symbols)
    heights = dict.fromkeys(transitions, 0)
    ready = [symbol for symbol in transitions if not waiting[symbol]]
    for symbol in ready:  # grows
        for lhs in above[symbol]:
            heights[lhs] = max(heights[lhs], heights[symbol] + 1)
            waiting[lhs] -= 1
            ready += [lhs] * (not waiting[lhs])
    if max(heights.values()) <= _TALLEST:
        return [transitions]
    parts: dict[int, dict[int, State]] = {}
    for symbol, target in transitions.items():
        parts.setdefault(heights[symbol] // _BAND, {})[symbol] = target
    return [parts[band] for band in sorted(parts)]


class Corner:
    """The transitions that a state has by its predicted items alone."""

    def __init__(self, transitions: dict[int, State], shifts: dict[int, State]) -> None:
        self.transitions = transitions
        self.shifts = shifts  # the terminals on which the corner is entered
        self._grammar = next(iter(transitions.values())).automaton.grammar
        self._rows: dict[int, CornerRow] = {}
        self._chains: dict[Rule, CornerRow] = {}

    @cached_property
    def made(self) -> list[int]:
        """The symbols that the corner's states reduce to."""
        targets = self.transitions.values()
        return sorted({item.rule.lhs for target in targets for item in target.kernel})

    @cached_property
    def results(self) -> list[int]:
        return [symbol for symbol in self.made if symbol not in self.transitions]

    @cached_property
    def called(self) -> set[State]:
        rows = [self.row(symbol) for symbol in self.transitions if symbol not in self.shifts]
        steps = [step for row in rows for step in (*row.cases.values(), row.default)]
        return {*self.shifts.values(), *(step for step in steps if isinstance(step, State))}

    def row(self, symbol: int) -> CornerRow:
        """Return what follows once `symbol` is made, by lookahead, past identity reductions."""
        if symbol not in self.transitions:
            return CornerRow({}, symbol)
        if symbol not in self._rows:
            target = self.transitions[symbol]
            decision = decide(target, True)
            is_test = isinstance(decision, Lookahead)
            tested = decision.cases if isinstance(decision, Lookahead) else {}
            fallback = self._after(target, decision.default if is_test else decision)  # type: ignore[union-attr]
            cases = dict(fallback.cases)
            for kind, action in tested.items():
                row = self._after(target, action)
                cases[kind] = row.cases.get(kind, row.default)
            self._rows[symbol] = CornerRow(cases, fallback.default)
        return self._rows[symbol]

    def _after(self, target: State, action: Decision) -> CornerRow:
        if rule := self._passing_rule(action):
            return self.row(rule.lhs)
        if isinstance(action, Reduce) and _makes_a_node(action.rule):
            return self._chained(target, action.rule)
        is_needed = ERROR in target.transitions or ERROR in self._grammar.located
        if isinstance(action, Shift) and not is_needed:
            # If every reduction from there pops `target` too, the parser need not stop in it.
            shifted = target.transitions[action.terminal]
            if all(item.dot == 2 for item in shifted.kernel):
                return CornerRow({}, shifted)
        return CornerRow({}, target)

    def _chained(self, state: State, rule: Rule) -> CornerRow:
        if rule not in self._chains:
            cases, default = self.row(rule.lhs)
            chains = {step: _before(state, rule, step) for step in {*cases.values(), default}}
            self._chains[rule] = CornerRow(
                {k: chains[s] for k, s in cases.items()}, chains[default]
            )
        return self._chains[rule]

    def leaf(self, target: State) -> Rule | None:
        """Return the rule of `target`, if all that it does is pass its token on."""
        return self._passing_rule(decide(target, True))

    def _passing_rule(self, action: Decision) -> Rule | None:
        if not isinstance(action, Reduce) or len(action.rule.rhs) != 1:
            return None
        return action.rule if is_identity(action.rule) or self._grammar.is_valueless else None

    @cached_property
    def residual_name(self) -> str:
        return identifier(self._grammar.symbols[(self.results or self.made)[0]].name)

    @cached_property
    def residual_comment(self) -> str:
        return "Up to " + ", ".join(show_symbol(self._grammar, symbol) for symbol in self.results)


def _makes_a_node(rule: Rule) -> bool:
    return len(rule.rhs) == 1 and isinstance(rule.action, BuildNode)


def _before(state: State, rule: Rule, step: Step) -> UnitChain:
    if isinstance(step, UnitChain) and step.length < _LONGEST_CHAIN:
        return UnitChain(state, rule, step, step.length + 1)
    return UnitChain(state, rule, step if isinstance(step, int) else rule.lhs, 1)
