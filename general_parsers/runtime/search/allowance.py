"""The limit on the work that ambiguous input may cause."""

from math import inf

from general_parsers.runtime.errors import ParseError, error_at
from general_parsers.runtime.tokens import Token

MAX_WORK = 2000  # steps for each token
RESERVE = 1000  # an allowance holds the steps of so many tokens


class TooAmbiguousError(ParseError):
    """The input takes more work than `max_work` allows."""


def too_ambiguous(text: str | None, found: Token, rule: str | None, max_work: float) -> ParseError:
    """Return the error for a `rule`, or else a terminal, that has used up the allowance."""
    culprit = "a terminal" if rule is None else f"the rule `{rule}`"
    message = (
        f"the input is too ambiguous: {culprit} matches in too many ways; make the grammar "
        f"less ambiguous, or raise max_work, which is {max_work}"
    )
    return TooAmbiguousError(*error_at(text, found, message).args)


class Allowance:
    """The steps that a parse has left. Each token adds to them, but only so many can be saved.

    So a long, harmless beginning buys no time for what follows. The reserve does grow a little with
    the input, since the last token of a right-recursive list ends all of that list at once.
    """

    __slots__ = ("left", "per_token", "position")

    def __init__(self, per_token: float) -> None:
        self.per_token, self.left, self.position = per_token, per_token * RESERVE, 0

    def covers(self, steps: int, position: int) -> bool:
        """Spend `steps` at the token with this number, and return whether there were enough."""
        if position > self.position:
            most = self.per_token * RESERVE + max(self.per_token / 100, 1) * position
            self.left = min(self.left + self.per_token * (position - self.position), most)
            self.position = position
        self.left -= steps
        return self.left >= 0


def work_limit(max_work: object) -> float:
    """Return the value of the keyword `max_work` as a number."""
    if max_work is None:
        return inf
    if not isinstance(max_work, int | float) or not max_work >= 1:
        raise ValueError(f"max_work must be 1 or more, or None for no limit, not {max_work!r}")
    return max_work
