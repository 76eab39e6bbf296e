"""Finds the derivation that Lark's Earley parser would choose.

For each phrase that is one by a rule that is not empty, then by the highest sum of priorities, then
by the earliest rule. Within one rule, the last symbol in which two derivations differ decides: the
longer token wins, and the shorter phrase unless it is empty. So `1-2-3` groups to the left.
"""

from math import inf
from typing import Any

from general_parsers.runtime.search.policy import Policy

# Of the best derivation: its priority, its width, its rule and the ranks of its parts from the last
# one back, and the bits of the nonterminals in it that are as wide as it is.
Score = tuple[int, int, tuple[float, ...], int]


class Preference:
    """`scans` says that tokens come from the dynamic lexer, and so have widths and priorities."""

    def __init__(self, policy: Policy, scans: bool) -> None:
        self.policy, self.scans = policy, scans
        self.scores: dict[int, Score] = {}

    def put_first(self, forest: list[Any]) -> None:
        """Make the best pair of each list its first. None may lead back to that list."""
        scores = self.scores
        barred = {id(forest)}  # the lists on the path, and those that have failed because of them
        failed: list[int] = []
        path = [(forest, iter(forest))]
        while path:
            node, parts = path[-1]
            for part in parts:
                if type(part) is list and id(part) not in scores and id(part) not in barred:
                    barred.add(id(part))
                    path.append((part, iter(part)))
                    break
            else:
                path.pop()
                if not self.decide(node):
                    failed.append(id(node))
                elif failed:
                    barred.difference_update(failed)
                    failed.clear()

    def decide(self, node: list[Any]) -> bool:
        scores, policy = self.scores, self.policy
        best: Any = None
        for index in range(0, len(node), 2):
            left, right = node[index], node[index + 1]
            if type(right) is int:
                if left is None:
                    rest = policy.rules[right][1], 0, (right,), 1 << policy.left_sides[right]
                    if best is None or (True, False, -rest[0], (right,)) < best[:4]:
                        best = True, False, -rest[0], (right,), None, index, 0, rest[3]
                    continue
                after: Score | None = policy.rules[right][1], 0, (right,), 0
            else:
                after = scores.get(id(right))
            part = self.measure(left)
            if after is None or part is None:
                continue
            priority, width, rank, spanning = part
            repeats = False
            if policy.cyclic:
                repeats, spanning = self.spanning(width, spanning, after)
            key = False, repeats, -priority - after[0], after[2], rank, index, width + after[1]
            if best is None or key < best:
                best = (*key, spanning)
        if best is None:
            return False
        _, _, penalty, order, rank, index, width, spanning = best
        scores[id(node)] = -penalty, width, order if rank is None else (*order, rank), spanning
        if index:
            node[: index + 2] = node[index : index + 2] + node[:index]
        return True

    def measure(self, part: Any) -> tuple[int, int, float, int] | None:
        """A symbol's priority, width and rank, and the nonterminals that span it."""
        if type(part) is list:
            score = self.scores.get(id(part))
            return score and (score[0], score[1], score[1] or inf, score[3])
        if len(part) == 1:
            width = part[0][1] - part[0][2][1]
            return 0, width, width or inf, 0
        if not self.scans:
            return 0, 1, 0, 0
        kind, start, end, offset = part
        # Of two that start alike, the one with more ignored text before it wins.
        rank = start + offset / (end + 1)
        return self.policy.terminal_priorities.get(kind, 0), end - offset, rank, 0

    def spanning(self, width: int, inner: int, after: Score) -> tuple[bool, int]:
        """Whether a phrase would contain itself. The graph may have it more than once."""
        bits = (0 if after[1] else inner) | (0 if width else after[3])
        rule = int(after[2][0])
        if len(after[2]) < self.policy.rules[rule][0]:
            return False, bits
        own = 1 << self.policy.left_sides[rule]
        return bool(bits & own), bits | own
