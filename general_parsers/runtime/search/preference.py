"""Ranks derivations as Lark's Earley parser does.

For each phrase it prefers a rule that is not empty, then the highest sum of priorities, then the
earliest rule. Between derivations by one rule, `agenda.py` decides.

In the GLR parser's forests, a phrase by the rule `A: B C` is `[b, [c, rule]]`, where `b` and `c`
are phrases, tokens, or `(entry,)` for what was on the stack. Either list may have further pairs.
"""

from collections.abc import Generator
from functools import reduce
from operator import add
from typing import Any

from general_parsers.runtime.search.agenda import Agenda
from general_parsers.runtime.search.forest import Steps, fold, last_step, sole_steps, trampoline
from general_parsers.runtime.search.policy import Policy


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


def has_tie(forest: list[Any]) -> bool:
    """Whether one rule derives some phrase in two ways."""
    pending, seen = [forest], set()
    for node in pending:  # grows
        if len(node) > 2 and 2 * len({last_step(rest)[0] for rest in node[1::2]}) < len(node):
            return True
        for part in node:
            if type(part) is list and id(part) not in seen:
                seen.add(id(part))
                pending.append(part)
    return False


class Preference:
    def __init__(self, run: Any, keeps_all: bool = False) -> None:
        self.run, self.keeps_all = run, keeps_all
        self.policy: Policy = run.policy
        # By the identity of a list:
        self.priorities: dict[int, float] = {}
        self.unfolded: dict[int, list[Any]] = {}
        self.path: set[int] = set()
        self.forests: list[Any] = []  # keeps those identities from being used again

    def steps(self, forest: list[Any]) -> Steps:
        """Those of the preferred derivation."""
        # A cycle, or a derivation that Lark loses, bears on the phrases around it too.
        if self.policy.cyclic or (self.run.gaps_overlap and self.policy.has_priorities):
            forest = self.by_agenda(forest)
        steps: Steps = []
        pending: Steps = [forest]
        while pending:
            node = pending.pop()
            if type(node) is not list:
                steps.append(node)
            elif parts := only_derivation(node) or self.best(node):
                pending += reversed(parts)
            else:
                steps += sole_steps(self.by_agenda(node)) or ()
        return steps

    def best(self, phrase: list[Any]) -> Steps | None:
        """As for `only_derivation`, unless the best rule has several."""
        if len(phrase) == 2:
            return None
        (_, _, rule, index), *others = self.ranking(phrase)
        if any(other[2] == rule for other in others):
            return None
        return only_derivation(phrase[index : index + 2])

    def ranking(self, node: list[Any]) -> list[tuple[bool, float, int, int]]:
        """For each pair, the best first: if it is empty, its priority, rule and index."""
        rules, has_priorities, keys = self.policy.rules, self.policy.has_priorities, []
        for index in range(0, len(node), 2):
            part, rest = node[index], node[index + 1]
            rule = last_step(rest)[0]
            priority = self.priority(part) + self.priority(rest) if has_priorities else 0
            keys.append((rule is not None and not rules[rule][0], -priority, rule or 0, index))
        return sorted(keys)

    def by_agenda(self, phrase: list[Any]) -> Any:
        """The phrase with its derivations in Lark's order or only the first, and without cycles."""
        self.forests.append(forest := Agenda(self.run, phrase).forest())
        if self.policy.has_priorities:
            self.priority(forest)
        return trampoline(self.unfold, forest)[0][0]

    def unfold(self, node: list[Any]) -> Generator[Any, Any, list[tuple[Any, ...]]]:
        """The sequences of parts that a node of the agenda's forest stands for."""
        known, cyclic = self.unfolded, self.policy.cyclic
        if id(node) in self.path:
            return []
        self.path.add(id(node))
        found: list[Any] = []
        for *_, index in self.ranking(node) if len(node) > 2 else [(0,)]:
            family, rule = node[index], node[index + 1]
            if (sequences := known.get(id(family))) is None:
                sequences = [()]
                for part in family:
                    if type(part) is list and sequences:
                        tails = known.get(id(part)) or (yield (part,))
                        sequences = [head + tail for head in sequences for tail in tails]
                    elif part is not None:
                        sequences = [(*head, part) for head in sequences]
                if sequences and self.keeps_all:
                    known[id(family)] = sequences
            if rule is None:
                found += sequences
            else:
                for parts in sequences:
                    found += reduce(
                        lambda rest, part: [part, rest], reversed(parts or [None]), rule
                    )
            if found and not self.keeps_all:
                break
        self.path.remove(id(node))
        if found and node[1] is not None:
            found = [(found,)]
        if not cyclic:  # otherwise it depends on the path
            known[id(node)] = found
        return found

    def priority(self, part: Any) -> float:
        """The highest that a derivation has. What was on the stack counts alike for all."""
        if type(part) is list:
            if id(part) not in self.priorities:
                fold(part, self.priorities, self.highest_priority, None)
            return self.priorities[id(part)]
        if type(part) is int:
            return self.policy.rules[part][1]
        is_token = self.run.scans and part is not None and len(part) > 1
        return self.policy.terminal_priorities.get(part[0], 0) if is_token else 0

    def highest_priority(self, node: list[Any]) -> float:
        totals = [*map(self.priority, node)]
        return float(max(map(add, totals[::2], totals[1::2])))
