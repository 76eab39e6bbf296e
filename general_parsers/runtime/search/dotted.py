"""Earley's dotted rules, by number, for `agenda.py`. Moving the dot on adds one."""

from general_parsers.runtime.search.forest import Step
from general_parsers.runtime.search.policy import Policy

COMPLETE = -1  # in the place of the symbol after the dot
ANY = -1  # the bits of all symbols
AFTER_PHRASE = 1 << 1  # a lookahead that lets every rule end; no token has this bit


class DottedRules:
    """The dotted rules of a grammar, and what the agenda asks of each."""

    def __init__(self, policy: Policy) -> None:
        """Number them rule by rule."""
        corners, nullable = left_corners(policy)
        following = followers(policy, corners, nullable)
        # The symbol after the dot, and the bits of what must come next for the item to matter.
        self.expected: list[tuple[int, int]] = []
        # The rule if it is complete, and how far back the item is whose node it shares.
        self.ending: list[tuple[Step, int]] = []
        # By nonterminal:
        self.initial: dict[int, list[int]] = {}
        self.first_complete: dict[int, int] = {}
        self.predicted: dict[tuple[int, int], list[int]] = {}  # and by lookahead
        for rule, symbols in enumerate(policy.right_sides):
            own = policy.left_sides[rule]
            self.initial.setdefault(own, []).append(len(self.expected))
            for symbol in symbols:
                bits = ANY if symbol in nullable else corners.get(symbol, 1 << symbol)
                self.expected.append((symbol, bits))
                self.ending.append((None, 0))
            end = len(self.expected)
            self.expected.append((COMPLETE, following[own]))
            self.ending.append((rule, end - self.first_complete.setdefault(own, end)))

    def predictions(self, symbol: int, ahead: int) -> list[int]:
        """Return the dotted rules that may start `symbol` before `ahead`, breadth first."""
        if (found := self.predicted.get((symbol, ahead))) is None:
            found, symbols = [], [symbol]
            for each in symbols:  # grows
                for dot in self.initial.get(each, ()):
                    first, bits = self.expected[dot]
                    if bits & ahead:
                        found.append(dot)
                        symbols += [first] * (first not in symbols)
            self.predicted[symbol, ahead] = found
        return found


def left_corners(policy: Policy) -> tuple[dict[int, int], set[int]]:
    """Return the bits of what each nonterminal may start with, and the nullable ones."""
    corners = {own: 1 << own for own in policy.left_sides}
    nullable: set[int] = set()
    while True:
        before = corners.copy(), len(nullable)
        for own, symbols in zip(policy.left_sides[::-1], policy.right_sides[::-1], strict=True):
            for symbol in symbols:
                corners[own] |= corners.get(symbol, 1 << symbol)
                if symbol not in nullable:
                    break
            else:
                nullable.add(own)
        if before == (corners, len(nullable)):
            return corners, nullable


def followers(policy: Policy, corners: dict[int, int], nullable: set[int]) -> dict[int, int]:
    """Return the bits of what may follow each nonterminal. They keep right recursion linear."""
    following = dict.fromkeys(policy.left_sides, AFTER_PHRASE)
    while True:
        before = following.copy()
        for own, symbols in zip(policy.left_sides, policy.right_sides, strict=True):
            bits = following[own]
            for symbol in reversed(symbols):
                if symbol in following:
                    following[symbol] |= bits
                bits = corners.get(symbol, 1 << symbol) | (bits if symbol in nullable else 0)
        if before == following:
            return following
