"""How a function of the fast parser tells its caller which reduction has ended it.

Fig. 3 of Sperber and Thiemann passes on a left side and a count of states to pop. Here the two
are one small integer, the *exit code*, which is set only where a caller has to test it.
"""

from typing import NamedTuple

from general_parsers.fast.corners import Corner, CornerRow
from general_parsers.fast.layout import Layout
from general_parsers.theory.automaton import State
from general_parsers.theory.grammar import ERROR

States = tuple[State, ...]


class Landing(NamedTuple):
    """Pop `depth` states, then go on with `symbol`. With ERROR, pop until a state shifts it."""

    depth: int
    symbol: int


FAILURE = Landing(0, ERROR)


class Landings(NamedTuple):
    """Where to go on after a call, by exit code. None: return as well, and leave the code."""

    cases: dict[int, Landing | None]
    default: Landing | None


def depth_of(states: States, landing: Landing) -> int:
    """Return how many of `states` the landing pops. For an error that may be all."""
    if landing.symbol != ERROR:
        return landing.depth
    able = [depth for depth, state in enumerate(reversed(states)) if ERROR in state.transitions]
    return min(able, default=len(states))


def beyond(states: States, landing: Landing) -> Landing | None:
    """Return the landing as seen from the first of `states`, if it is not within them."""
    depth = depth_of(states, landing)
    if depth < len(states) and landing.symbol in states[-1 - depth].transitions:
        return None
    return Landing(depth - len(states) + 1, landing.symbol)


class Exits:
    """The exit codes of one automaton, and where a caller goes on for each."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._grammar = layout.grammar
        self.code_count = len(self._grammar.symbols) - self._grammar.terminal_count + 1
        self._errors = [ERROR] if self._grammar.recovers else []
        self._after: dict[object, Landings] = {}
        self._rows: dict[Corner, dict[int, CornerRow]] = {}

    def symbol_code(self, symbol: int) -> int:
        return 0 if symbol == ERROR else symbol - self._grammar.terminal_count + 1

    def _code(self, first: State, landing: Landing) -> int:
        # Depths count from the start of the longest item. That stays put while the dot moves on,
        # so most codes can be handed down through several functions as they are.
        offset = 0 if landing.symbol == ERROR else first.active - landing.depth
        return self.symbol_code(landing.symbol) + offset * self.code_count

    def _exits(self, state: State) -> set[Landing]:
        reductions = {Landing(dot, rule.lhs) for rule, dot in state.kernel}
        return reductions | {FAILURE} if self._errors else reductions

    def _announces(self, state: State) -> bool:
        return state in self.layout.called_from_tables or len(self._exits(state)) > 1

    def onward(self, states: States, landing: Landing | None) -> int | None:
        """The code to set when returning from `states`, if any."""
        outside = landing and beyond(states, landing)
        return self._code(states[0], outside) if outside and self._announces(states[0]) else None

    def after(self, states: States, target: State) -> Landings:
        """Return where a function that has entered `states` goes on after its call of `target`."""
        tabled = self.layout.tabled.get(states[-1], set())
        key = (states, target.active if target in tabled else target)
        if key not in self._after:
            # Calls can only share a table if the same code follows them.
            alike = (
                [t for t in tabled if t.active == target.active] if target in tabled else [target]
            )
            is_set = self._announces(self.layout.merged(target))
            cases: dict[int, Landing | None] = {}
            for out in sorted({out for state in alike for out in self._exits(state)}):
                code = self._code(target, out)
                landing = out if out == FAILURE else Landing(out.depth - 1, out.symbol)
                onward = self.onward(states, landing)
                is_done = beyond(states, landing) and (
                    onward is None or (is_set and onward == code)
                )
                needs_value = out == FAILURE and ERROR in self._grammar.located
                cases[code] = None if is_done and not needs_value else landing
            self._after[key] = _with_default(cases)
        return self._after[key]

    def after_corner(self, corner: Corner) -> Landings:
        if corner not in self._after:
            results = [*self._errors, *corner.results]
            cases: dict[int, Landing | None] = {self.symbol_code(s): Landing(0, s) for s in results}
            self._after[corner] = _with_default(cases)
        return self._after[corner]

    def from_corner(self, corner: Corner, symbol: int) -> int | None:
        return self.symbol_code(symbol) if self.after_corner(corner).cases else None

    def testing(self, corner: Corner) -> frozenset[int]:
        """The codes after which `corner` looks at the next token."""
        return frozenset(code for code, row in self.rows(corner).items() if row.cases)

    def rows(self, corner: Corner) -> dict[int, CornerRow]:
        if corner not in self._rows:
            inner = [s for s in corner.transitions if not self._grammar.is_terminal(s)]
            symbols = sorted({*self._errors, *corner.made, *inner})
            self._rows[corner] = {self.symbol_code(s): corner.row(s) for s in symbols}
        return self._rows[corner]


def _with_default(cases: dict[int, Landing | None]) -> Landings:
    landings = list(cases.values())
    default = None if None in landings else landings[-1]
    return Landings({code: to for code, to in cases.items() if to != default}, default)
