"""The LR automaton as general parsers see it, with the names of Sperber and Thiemann (1995).

A state is made when a transition first leads to it. Asking for `Automaton.states` or for a state's
`number` makes them all, and lrmix does that before it specializes a general parser.
"""

from general_parsers.theory.construction import Construction, Split
from general_parsers.theory.decisions import Choices, Decision, Lookahead, Reduce, Shift, Tries
from general_parsers.theory.grammar import ERROR, INVALID, Rule
from general_parsers.theory.items import Core, Item
from general_parsers.theory.notation import name_of_place, show_rule, variable_name
from general_parsers.theory.precedence import Row, resolve, winners
from specializer.lazy import cached_property

__all__ = [
    "Automaton",
    "Choices",
    "Decision",
    "Item",
    "Lookahead",
    "Reduce",
    "Shift",
    "State",
    "acceptable",
    "active",
    "decide",
    "decide_all",
    "goto",
    "nonterminals",
]


class Automaton:
    def __init__(self, construction: Construction, method: str, k: int) -> None:
        self.grammar = construction.sets.grammar
        self.method = method
        self.k = k
        self.construction = construction
        self.sets = construction.sets
        self.tries = Tries(self.sets)
        # If not 0, the lexer has so many contexts, and a reader for each one's first characters.
        self.dispatched_contexts = 0
        self._made: dict[tuple[Core, Split], State] = {}
        self.starts = tuple(self.state(c, construction.first_split) for c in construction.starts)

    def state(self, core: Core, split: Split) -> "State":
        state = self._made.get((core, split))
        if state is None:
            state = self._made[core, split] = State(self, core, split)
            self.sets.budget.count_states(len(self._made))
        return state

    @cached_property
    def numbers(self) -> dict["State", int]:
        found = list(self.starts)
        numbers = {state: number for number, state in enumerate(found)}
        for state in found:
            for successor in state.transitions.values():
                if successor not in numbers:
                    numbers[successor] = len(found)
                    found.append(successor)
        return numbers

    @cached_property
    def states(self) -> tuple["State", ...]:
        """The states, breadth first. Those that precedence has cut off are not among them."""
        return tuple(self.numbers)

    @cached_property
    def reaches(self) -> dict["State", int]:
        """How many values a state must keep for actions that look below their own rule."""
        below = {rule: rule.reach for rule in self.grammar.rules if rule.reach > len(rule.rhs)}
        if not below:
            return {}
        sources: dict[State, list[State]] = {state: [] for state in self.states}
        work = []
        for state in self.states:
            work += [(state, below[rule]) for rule, _ in state.row.reductions if rule in below]
            for target in state.transitions.values():
                sources[target].append(state)
        reaches: dict[State, int] = {}
        for state, count in work:  # grows
            if count > reaches.get(state, 0):
                reaches[state] = count
                work += [(source, count - 1) for source in sources[state]]
        return reaches


class State:
    def __init__(self, automaton: Automaton, core: Core, split: Split) -> None:
        self.automaton = automaton
        self.core = core
        self.split = split
        self.kernel = core.kernel
        rule, dot = core.kernel[0]
        self.symbol = rule.rhs[dot - 1] if dot else None  # by which the state is entered
        self.context = 0  # tells the lexer which terminals to look for
        self.decisions: dict[bool, Decision] = {}

    def __repr__(self) -> str:
        return f"<State {name_of_place(self.automaton.grammar, *self.kernel[0])}>"

    @property
    def number(self) -> int:
        return self.automaton.numbers[self]

    @cached_property
    def candidates(self) -> Row:
        """The actions before precedence has had its say."""
        return self.automaton.construction.row(self.core, self.split)

    @cached_property
    def row(self) -> Row:
        return resolve(self.candidates, self.automaton.sets)

    @cached_property
    def transitions(self) -> dict[int, "State"]:
        automaton = self.automaton
        removed: set[int] = set()
        if self.row.shifts != self.candidates.shifts:
            removed.update(automaton.sets.first_terminals(self.candidates.shifts))
            removed.difference_update(automaton.sets.first_terminals(self.row.shifts))
        splits = automaton.construction.splits_after(self.core, self.split)
        return {
            symbol: automaton.state(core, splits.get(symbol, ()))
            for symbol, core in self.core.successors.items()
            if symbol not in removed
        }

    @cached_property
    def active(self) -> int:
        return max(self.automaton.reaches.get(self, 0), *(dot for _, dot in self.kernel))

    @cached_property
    def nonterminals(self) -> tuple[int, ...]:
        count = self.automaton.grammar.terminal_count
        return tuple(symbol for symbol in self.core.successors if symbol >= count)

    @cached_property
    def is_entered_by_token(self) -> bool:
        """Whether a token is used up on the way in. The terminal `error` uses up none."""
        symbol = self.symbol
        return symbol is not None and symbol != ERROR and self.automaton.grammar.is_terminal(symbol)

    @cached_property
    def is_final(self) -> bool:
        rule, dot = self.kernel[0]
        return rule.number < len(self.automaton.starts) and dot == len(rule.rhs)

    @cached_property
    def default_reduction(self) -> Rule | None:
        """Bison's choice: the first of the rules that win on most lookaheads."""
        if ERROR in self.transitions or not self.row.reductions:
            return None
        if len(self.row.reductions) == 1 and not self.candidates.shifts:
            return self.row.reductions[0][0]
        rule, lookaheads = max(winners(self.row).reductions, key=lambda pair: pair[1].bit_count())
        return rule if lookaheads else None

    def withdraw_default(self) -> None:
        self.default_reduction = None
        self.decisions.clear()

    @cached_property
    def choices(self) -> Choices:
        if self.is_final:
            return (Reduce(self.kernel[0].rule),)
        return self.automaton.tries.choices(self.row)

    @cached_property
    def value_name(self) -> str:
        """A name for the value of the symbol by which the state is entered."""
        return variable_name(self.automaton.grammar, self.symbol or 0)

    @cached_property
    def residual_name(self) -> str:
        return str(self.number)

    @cached_property
    def residual_comment(self) -> str:
        items = (show_rule(self.automaton.grammar, *item, reach=24) for item in self.kernel)
        return "\n".join((state_title(self.number), *items))


def state_title(number: int) -> str:
    """Return the heading that a state's code has in residual comments."""
    return f"State {number}"


def goto(state: State, symbol: int) -> State:
    return state.transitions[symbol]


def active(state: State) -> int:
    """How many symbols at the top of the stack the items of `state` can pop, or read."""
    return state.active


def nonterminals(state: State) -> tuple[int, ...]:
    """The nonterminals for which `state` has a goto."""
    return state.nonterminals


def acceptable(state: State) -> frozenset[int]:
    """The tokens on which `state` shifts or reduces, default reductions aside."""
    lookaheads = state.row.shifts
    for _, reducing in state.row.reductions:
        lookaheads |= reducing & ~state.row.errors
    return frozenset(state.automaton.sets.first_terminals(lookaheads)) - {ERROR, INVALID}


def decide(state: State, defaults: bool = False) -> Decision:
    """What a deterministic parser does in `state`; None is a syntax error.

    With `defaults` it makes Bison's default reductions, and looks no further ahead than it takes
    to tell the actions apart.
    """
    if defaults not in state.decisions:
        default = state.default_reduction if defaults else None
        state.decisions[defaults] = (
            Reduce(state.kernel[0].rule)
            if state.is_final
            else state.automaton.tries.decision(state.row, defaults, default)
        )
    return state.decisions[defaults]


def decide_all(state: State) -> Choices:
    """Like `decide`, with every action that precedence leaves open, the preferred one first."""
    return state.choices
