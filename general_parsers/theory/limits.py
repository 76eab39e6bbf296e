"""One adjustable limit on the size of an automaton and on the work of building it."""

from collections.abc import Callable

from general_parsers.theory.basics import GrammarError, Position

MAX_STATES = 100_000
STEPS_PER_STATE = 100


class Budget:
    """The limit on one automaton. It counts states and steps, so every machine agrees."""

    def __init__(
        self,
        position: Position,
        subject: str,
        max_states: int = MAX_STATES,
        progress: Callable[[int], None] | None = None,
    ) -> None:
        self._position = position
        self._subject = subject
        self._max_states = max_states
        self._steps_left = max(max_states, 1000) * STEPS_PER_STATE
        self._progress = progress

    def count_states(self, count: int) -> None:
        if count > self._max_states:
            raise self._exceeded(f"has more than {self._max_states:,} states")
        if self._progress and count % 256 == 0:
            self._progress(count)

    def spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise self._exceeded(f"takes more work than {self._max_states:,} states are allowed")

    def _exceeded(self, what: str) -> "TooLarge":
        advice = "try --method lalr, a smaller -k or a larger --max-states"
        return TooLarge(self._position, f"the {self._subject} automaton {what}: {advice}")


class TooLarge(GrammarError):
    """The automaton is past the limit."""
