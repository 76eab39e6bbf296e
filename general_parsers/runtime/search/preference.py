"""Finds the derivation that Lark's Earley parser would choose.

For each phrase that is one by a rule that is not empty, then by the highest sum of priorities, then
by the earliest rule. Within one rule, the last symbol in which two derivations differ decides: the
longer token wins, and the shorter phrase unless it is empty. So `1-2-3` groups to the left.

In the GLR parser's forests, a phrase by the rule `A: B C` is `[b, [c, rule]]`, where `b` and `c`
are phrases, tokens, or `(entry,)` for what was on the stack. Either list may have further pairs.
"""

from collections.abc import Callable
from math import inf
from typing import Any

from general_parsers.runtime.search.forest import Steps
from general_parsers.runtime.search.policy import Policy

Derivation = tuple[int, tuple[Any, ...]]  # of one phrase: a rule, and the forests of its symbols


def only_derivation(phrase: list[Any]) -> Steps | None:
    """The forests of its symbols and then its rule, unless there is a choice among those."""
    parts, rest = [], phrase
    while type(rest) is list:
        if len(rest) > 2:
            return None
        part, rest = rest
        if part is not None:
            parts.append(part)
    parts.append(rest)
    return parts


def derivations_of(phrase: list[Any]) -> list[Derivation]:
    found = []
    pending: list[tuple[Any, tuple[Any, ...]]] = [(phrase, ())]
    while pending:
        rest, parts = pending.pop()
        while type(rest) is list:
            for index in range(len(rest) - 2, 0, -2):
                part = rest[index]
                pending.append((rest[index + 1], parts if part is None else (*parts, part)))
            if rest[0] is not None:
                parts += (rest[0],)
            rest = rest[1]
        found.append((rest, parts))
    return found


class Preference:
    """`scans` says that tokens come from the dynamic lexer, and so have widths and priorities."""

    def __init__(self, policy: Policy, scans: bool) -> None:
        self.policy, self.scans = policy, scans
        # By the identity of a list:
        self.widths: dict[int, int] = {}
        self.priorities: dict[int, float] = {}
        self.chosen: dict[int, Derivation] = {}

    def steps(self, forest: list[Any]) -> Steps:
        """Those of the preferred derivation."""
        steps: Steps = []
        pending: Steps = [forest]
        while pending:
            node = pending.pop()
            if type(node) is not list:
                steps.append(node)
            elif (parts := only_derivation(node)) is not None:
                pending += reversed(parts)
            elif self.policy.cyclic:
                pending += reversed(self.without_cycle(node, frozenset()) or ())
            else:
                rule, best = self.best(node)
                pending += rule, *reversed(best)
        return steps

    def best(self, rest: Any) -> Derivation:
        """The preferred derivation of a phrase, or of its last symbols."""
        if type(rest) is int:
            return rest, ()
        if id(rest) not in self.chosen:
            found = []
            for index in range(0, len(rest), 2):
                rule, parts = self.best(rest[index + 1])
                found.append((rule, parts if rest[index] is None else (rest[index], *parts)))
            self.chosen[id(rest)] = found[0] if len(found) == 1 else self.in_order(found)[0]
        return self.chosen[id(rest)]

    def without_cycle(self, phrase: list[Any], above: frozenset[int]) -> Steps | None:
        """The best derivation in which no phrase is within itself, with its symbols as forests.

        `above` has the nonterminals whose phrases are being derived over the same text.
        """
        derivations = derivations_of(phrase)
        symbol = self.policy.left_sides[derivations[0][0]]
        if symbol in above:
            return None
        for rule, parts in self.in_order(derivations):
            steps: Steps = []
            for part in parts:
                if type(part) is not list or self.width(part) < self.width(phrase):
                    steps.append(part)
                elif (inner := self.without_cycle(part, above | {symbol})) is not None:
                    steps += inner
                else:
                    break
            else:
                return [*steps, rule]
        return None

    def in_order(self, derivations: list[Derivation]) -> list[Derivation]:
        rules, has_priorities = self.policy.rules, self.policy.has_priorities
        has_ties = len({rule for rule, _ in derivations}) < len(derivations)

        def key(derivation: Derivation) -> Any:
            rule, parts = derivation
            priority = has_priorities and rules[rule][1] + sum(map(self.priority, parts))
            if not has_ties or not parts:
                return not parts, -priority, rule
            # Where the others agree, a phrase that comes first does too.
            ranked = parts[: 0 if type(parts[0]) is list else None : -1]
            return False, -priority, rule, [*map(self.rank, ranked)]

        return sorted(derivations, key=key)

    def rank(self, part: Any) -> float:
        if type(part) is list or len(part) == 1 or not self.scans:
            return self.width(part) or inf
        _, start, end, offset = part
        return float(start + offset / (end + 1))  # at one start, the more ignored text the better

    def width(self, part: Any) -> int:
        """In tokens, or for the dynamic lexer in characters."""
        if type(part) is list:
            if id(part) not in self.widths:
                fold(part, self.widths, self.first_width, 2)
            return self.widths[id(part)]
        if type(part) is not tuple:
            return 0
        if len(part) == 1:
            return int(part[0][1] - part[0][2][1])
        return part[2] - part[3] if self.scans else 1

    def first_width(self, node: list[Any]) -> int:
        return self.width(node[0]) + self.width(node[1])

    def priority(self, part: Any) -> float:
        """The highest that a derivation has. What was on the stack counts alike for all."""
        if type(part) is list:
            if id(part) not in self.priorities:
                fold(part, self.priorities, self.highest_priority, None)
            return self.priorities[id(part)]
        if type(part) is int:
            return self.policy.rules[part][1]
        is_token = self.scans and part is not None and len(part) > 1
        return self.policy.terminal_priorities.get(part[0], 0) if is_token else 0

    def highest_priority(self, node: list[Any]) -> float:
        totals = [*map(self.priority, node)]
        return max(map(sum, zip(totals[::2], totals[1::2], strict=True)))


def fold(forest: list[Any], known: dict[int, Any], value: Callable[[Any], Any], cut: Any) -> None:
    """Note the `value` of each list after those among its first `cut` items, without recursion."""
    known[id(forest)] = -inf  # what a cycle finds
    path = [(forest, iter(forest[:cut]))]
    while path:
        node, parts = path[-1]
        for part in parts:
            if type(part) is list and id(part) not in known:
                known[id(part)] = -inf
                path.append((part, iter(part[:cut])))
                break
        else:
            known[id(node)] = value(node)
            path.pop()
