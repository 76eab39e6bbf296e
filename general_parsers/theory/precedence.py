"""What a state may do on which lookaheads, and how precedence narrows that down, as in Bison."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from general_parsers.theory.lookaheads import Lookaheads

if TYPE_CHECKING:
    from general_parsers.theory.grammar import Precedence, Rule


class Row(NamedTuple):
    """One row of the action table. Each int is a set of lookahead strings."""

    shifts: int
    reductions: tuple[tuple[Rule, int], ...]  # in the grammar's order
    errors: int = 0  # made so by %nonassoc

    @property
    def contested(self) -> int:
        """The lookaheads with more than one action."""
        seen, twice = self.shifts, 0
        for _, lookaheads in self.reductions:
            twice |= seen & lookaheads
            seen |= lookaheads
        return twice


Verdict = Literal["shift", "reduce", "error", "open"]
_ON_EQUAL_LEVELS: dict[str, Verdict] = {
    "left": "reduce",
    "right": "shift",
    "nonassoc": "error",
    "precedence": "open",
}


def verdict(rule: Precedence | None, terminal: Precedence | None) -> Verdict:
    """Settle a conflict between reducing a rule and shifting a terminal."""
    if rule is None or terminal is None:
        return "open"
    if rule.level == terminal.level:
        return _ON_EQUAL_LEVELS[terminal.associativity]
    return "reduce" if rule.level > terminal.level else "shift"


def resolve(row: Row, sets: Lookaheads) -> Row:
    """Drop the actions that lose by precedence or priority. Real conflicts stay in the row."""
    if not row.contested:
        return row
    shifts, errors = row.shifts, 0
    reductions = []
    # The order matters: a shift that an earlier rule has beaten no longer beats a later one.
    for rule, lookaheads in row.reductions:
        if rule.precedence and lookaheads & shifts:
            outcomes: dict[Verdict, list[tuple[int, ...]]] = {}
            for string in sets.strings(lookaheads & shifts):
                outcome = verdict(rule.precedence, sets.grammar.symbols[string[0]].precedence)
                outcomes.setdefault(outcome, []).append(string)
            forbidden = sets.set_of(outcomes.get("error", ()))
            shifts &= ~(forbidden | sets.set_of(outcomes.get("reduce", ())))
            lookaheads &= ~(forbidden | sets.set_of(outcomes.get("shift", ())))
            errors |= forbidden
        reductions.append((rule, lookaheads))
    return Row(shifts, _by_priority(reductions), errors)


def _by_priority(reductions: list[tuple[Rule, int]]) -> tuple[tuple[Rule, int], ...]:
    claimed: dict[int, int] = {}
    for rule, lookaheads in reductions:
        claimed[rule.priority] = claimed.get(rule.priority, 0) | lookaheads
    kept = []
    for rule, lookaheads in reductions:
        for priority, taken in claimed.items():
            if priority > rule.priority:
                lookaheads &= ~taken
        kept.append((rule, lookaheads))
    return tuple(kept)


def winners(row: Row) -> Row:
    """Leave each lookahead one action: an explicit error, else the shift, else the first rule."""
    taken = row.shifts | row.errors
    reductions = []
    for rule, lookaheads in row.reductions:
        reductions.append((rule, lookaheads & ~taken))
        taken |= lookaheads
    return Row(row.shifts, tuple(reductions), row.errors)
