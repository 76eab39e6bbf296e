"""Factors out of the states what they have in common: all that it takes to parse one nonterminal.

Hinze and Paterson, "Derivation of a typed functional LR parser" (2005), section 6.3. If nothing
else in a state waits for a symbol that can begin a B, then the state's dealings with those symbols
depend only on what it does once it has the B. States that agree on them share one `StatePart`.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any

from general_parsers.steps import may_clear, needs_lookahead
from general_parsers.theory.analysis import rules_by_lhs
from general_parsers.theory.automaton import Automaton, Lookahead, Reduce, State, decide
from general_parsers.theory.grammar import Rule
from general_parsers.theory.items import Item, Prediction
from general_parsers.theory.notation import identifier, show_symbol
from general_parsers.typed.places import Place, types_of
from specializer.lazy import cached_property

NO_GOAL = -1


def start_parts(automaton: Automaton) -> dict[int, "StatePart"]:
    factoring = Factoring(automaton)
    return {number: factoring.whole(state) for number, state in enumerate(automaton.starts)}


class Factoring:
    def __init__(self, automaton: Automaton) -> None:
        self.grammar = automaton.grammar
        self._rules_of = rules_by_lhs(self.grammar)
        self._beginnings: dict[int, dict[int, int]] = {}
        self._parts: dict[Hashable, StatePart] = {}
        self.separable = {state: dict(self._separable(state)) for state in automaton.states}
        self.users = Counter(key for keys in self.separable.values() for key in keys.values())

    def beginnings(self, goal: int) -> dict[int, int]:
        """How many predicted items wait for each other symbol that can begin `goal`.

        It is empty if a single continuation cannot connect those items with the rest of a state.
        """
        if goal not in self._beginnings:
            prediction = Prediction((goal,), self._rules_of)
            moves = dict(prediction.moves)
            is_tangled = any(rule.lhs != goal for rule, _ in moves.pop(goal, ()))
            counts = {symbol: len(items) for symbol, items in moves.items()}
            self._beginnings[goal] = {} if is_tangled or prediction.empty_rules else counts
        return self._beginnings[goal]

    def _separable(self, state: State) -> Iterator[tuple[int, Hashable]]:
        """The nonterminals that can be left to a part, each with all that the part depends on."""
        decision = decide(state, defaults=True)
        if not isinstance(decision, Lookahead) or decision.position:
            return
        if not isinstance(decision.default, Reduce | None) or types_of(self.grammar).reads_below:
            return
        for goal in state.nonterminals:
            counts = self.beginnings(goal)
            targets = {symbol: state.transitions.get(symbol) for symbol in counts}
            if counts and all(t and len(t.kernel) == counts[s] for s, t in targets.items()):
                cases = tuple(decision.cases.get(symbol) for symbol in counts)
                if not any(map(_may_reduce, cases)):
                    yield goal, (goal, *targets.values(), *cases)

    def whole(self, state: State) -> "StatePart":
        if state not in self._parts:
            self._parts[state] = StatePart(self, state, NO_GOAL)
        return self._parts[state]

    def shared(self, state: State, goal: int) -> "StatePart":
        key = self.separable[state][goal]
        if key not in self._parts:
            self._parts[key] = StatePart(self, state, goal)
        return self._parts[key]


def _may_reduce(decision: object) -> bool:
    if isinstance(decision, Lookahead):
        return any(map(_may_reduce, (*decision.cases.values(), decision.default)))
    return isinstance(decision, Reduce)


class StatePart:
    """A whole state, with a continuation for each of `kernel`, or else with one for `goal`."""

    def __init__(self, factoring: Factoring, state: State, goal: int) -> None:
        self.factoring, self.state, self.goal = factoring, state, goal
        grammar = factoring.grammar
        self.terminal_names = grammar.terminal_names
        self.reads = goal == NO_GOAL and grammar.reads_on_demand and needs_lookahead(state)
        self.may_clear = may_clear(grammar)
        self.reach = state.active if types_of(grammar).reads_below else 0
        # Ordered by what follows the dot, states that differ only before it come out the same.
        self.items = sorted(state.kernel, key=lambda item: item.rule.rhs[item.dot :])
        self.kernel = tuple(Place(grammar, *item) for item in self.items)
        self.residual_name, self.residual_comment = state.residual_name, state.residual_comment
        if goal != NO_GOAL:
            self.residual_name = f"for_{identifier(grammar.symbols[goal].name)}"
            self.residual_comment = f"Shared by states that predict {show_symbol(grammar, goal)}"
        self._moves: dict[int, Transition] = {}

    def completed(self, rule: Rule) -> int:
        return self.items.index(Item(rule, len(rule.rhs)))

    def move(self, symbol: int) -> "Transition":
        if symbol not in self._moves:
            self._moves[symbol] = Transition(self, symbol)
        return self._moves[symbol]

    @cached_property
    def decision(self) -> Any:
        """Like `decide`, with one more kind of leaf: a part that is to take over."""
        factoring, decision = self.factoring, decide(self.state, defaults=True)
        keys = factoring.separable[self.state]
        if not keys or not isinstance(decision, Lookahead):
            return decision
        cases: dict[int, Any] = dict(decision.cases)
        default: Any = decision.default
        goals, users = list(keys), 1
        if self.goal != NO_GOAL:
            mine, users = factoring.beginnings(self.goal), factoring.users[keys[self.goal]]
            cases, default = {kind: cases[kind] for kind in cases if kind in mine}, None
            goals = [goal for goal in goals if goal in mine]
        # A further part is worth its closure only if it serves states that this one does not.
        goals = [goal for goal in goals if factoring.users[keys[goal]] > users]
        covered: set[int] = set()
        for goal in sorted(goals, key=lambda goal: -len(factoring.beginnings(goal))):
            if goal not in covered:
                part, symbols = factoring.shared(self.state, goal), factoring.beginnings(goal)
                covered.update(symbols)
                cases.update({kind: part for kind in cases if kind in symbols})
                default = part if default is None else default  # it rejects what is not its own
        cases = {kind: action for kind, action in cases.items() if action is not default}
        return Lookahead(0, cases, default) if cases else default


class Transition:
    """What becomes of a part's continuations when it is given the value of `symbol`."""

    def __init__(self, part: StatePart, symbol: int) -> None:
        grammar = part.factoring.grammar
        self.part, self.is_goal = part, symbol == part.goal
        self.type = types_of(grammar).passed(symbol)
        self.is_late = symbol in types_of(grammar).late
        self.target = part.factoring.whole(part.state.transitions[symbol])
        self.value_name = self.target.state.value_name
        # For each item of the target: which continuation it had, or itself if it was predicted.
        self.sources: tuple[int | Place, ...] = tuple(
            part.items.index(before) if before in part.items else place
            for place in self.target.kernel
            for before in [Item(place.rule, place.dot - 1)]
        )
        untested = isinstance(decide(self.target.state, defaults=True), Reduce)
        self.is_last = untested and len(self.sources) == 1 and self.target.kernel[0].is_complete
        only = self.sources[0]
        self.unit = only.rule if self.is_last and isinstance(only, Place) else None
        self.residual_name = f"{identifier(grammar.symbols[symbol].name)}_{part.residual_name}"
        self.residual_comment = "" if self.is_goal else self.target.residual_comment

    def back_to(self, predicted: Place) -> "Transition":
        """The move that follows once the item is complete."""
        return self.part.move(predicted.rule.lhs)
