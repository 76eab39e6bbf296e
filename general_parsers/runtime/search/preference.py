"""Ranks derivations as Lark's Earley parser does.

For each phrase it prefers a rule that is not empty, then the highest sum of priorities, then the
earliest rule. Between derivations by one rule, `agenda.py` decides.

In the GLR parser's forests, a phrase by the rule `A: B C` is `[b, [c, rule]]`, where `b` and `c`
are phrases, tokens, or `(entry,)` for what was on the stack. Either list may have further pairs.
"""

from collections.abc import Generator, Iterator
from math import inf
from typing import Any

from general_parsers.runtime.search.agenda import Agenda
from general_parsers.runtime.search.forest import Derivation, Steps, last_step, trampoline
from general_parsers.runtime.search.policy import GlrStack, Policy


class Preference:
    def __init__(self, run: Any, nodes: Any = (), keeps_all: bool = False) -> None:
        self.run, self.keeps_all = run, keeps_all
        self.policy: Policy = run.policy
        # By the identity of a list:
        self.priorities: dict[int, float] = {}
        self.replayed: dict[int, Any] = {}  # the phrases that are an agenda's, and its forests
        self.acyclic: dict[int, list[Any]] = {}  # families
        self.path: set[int] = set()

    def root(self, forest: list[Any]) -> Any:
        """A cycle, or a derivation that Lark loses, bears on the phrases around it too."""
        if self.policy.cyclic or (self.run.gaps_overlap and self.policy.has_priorities):
            return self.replay(forest)
        return forest

    def evaluate(self, forest: list[Any], stack: GlrStack) -> GlrStack:
        """Make the moves of the preferred derivation."""
        steps: Steps = []
        pending: Steps = [self.root(forest)]
        while pending:
            node = pending.pop()
            if type(node) is not list:
                steps.append(node)
            else:
                rule, parts = self.only_reading(node) or next(self.readings(node))
                pending += rule, *reversed(parts)
        return self.run.perform(stack, steps, self.run)

    def only_reading(self, phrase: list[Any]) -> Derivation | None:
        """None if there is a choice of its rule, or of where its symbols end."""
        parts: list[Any] = []
        node: Any = phrase
        if id(phrase) not in self.replayed:
            while type(node) is list and len(node) == 2:
                part, node = node
                if part is not None:
                    parts.append(part)
            return None if type(node) is list else (node, parts)
        while node is not None and len(node) == 2:
            node, part = node[0]
            if part is not None:
                parts.append(part)
                self.replayed[id(part)] = part
        return None if node else (phrase[1], parts[::-1])

    def readings(self, phrase: list[Any]) -> Iterator[Derivation]:
        """The best first."""
        given = []
        if id(phrase) not in self.replayed:
            rules = [last_step(rest) for rest in phrase[1::2]]
            for index in self.order(phrase) if len(set(rules)) > 1 else (0,):
                rule, reading = rules[index // 2], self.only_reading(phrase[index : index + 2])
                if reading is None or rules.count(rule) > 1:
                    break
                given.append(rule)
                yield reading
            else:
                return
            phrase = self.replay(phrase)
        pending: list[tuple[Any, Any, tuple[Any, ...]]] = [(phrase, None, ())]
        while pending:
            node, rule, parts = pending.pop()
            if node is None:
                if rule not in given:
                    yield rule, parts
                continue
            is_ordered = len(node) == 2 or self.policy.cyclic
            indices = range(0, len(node), 2) if is_ordered else self.order(node)
            for index in reversed(indices if self.keeps_all else indices[:1]):
                before, last = node[index]
                self.replayed[id(last)] = last
                longer = parts if last is None else (last, *parts)
                pending.append((before, node[index + 1] if rule is None else rule, longer))

    def order(self, node: list[Any]) -> list[int]:
        """The indices of its pairs, the best first."""
        rules, keys = self.policy.rules, []
        has_priorities = self.policy.has_priorities and len(node) > 2
        for index in range(0, len(node), 2):
            rule = last_step(node[index + 1])
            priority = self.priority(node[index : index + 2]) if has_priorities else 0
            keys.append((rule is not None and not rules[rule][0], -priority, rule or 0, index))
        return [key[3] for key in sorted(keys)]

    def replay(self, phrase: list[Any]) -> Any:
        forest = Agenda(self.run, phrase).forest()
        self.replayed[id(forest)] = forest
        if self.policy.cyclic:
            if self.policy.has_priorities:
                self.priority([forest, None])  # in a cycle they depend on where the walk starts
            forest = trampoline(self.without_cycles, forest)
            self.replayed[id(forest)] = forest
        return forest

    def without_cycles(self, node: list[Any]) -> Generator[Any, Any, list[Any]]:
        """An agenda's node in order, without the families that lead to a node above them."""
        kept: list[Any] = []
        if id(node) in self.path:
            return kept
        self.path.add(id(node))
        for index in self.order(node):
            if (family := self.acyclic.get(id(node[index]))) is None:
                before, last = node[index]
                if before is not None and not (before := (yield (before,))):
                    continue
                if type(last) is list and not (last := (yield (last,))):
                    continue
                family = [before, last]
            kept += family, node[index + 1]
            if not self.keeps_all:
                break
            self.acyclic[id(node[index])] = family
        self.path.remove(id(node))
        return kept

    def priority(self, pair: list[Any]) -> float:
        """The highest that a derivation has. What was on the stack counts alike for all."""
        known, rules = self.priorities, self.policy.rules
        terminals = self.policy.terminal_priorities if self.run.scans else {}
        pending = [(pair, False)]
        while pending:
            node, is_ready = pending.pop()
            if not is_ready:
                if id(node) not in known:
                    known[id(node)] = -inf  # what a cycle finds
                    pending.append((node, True))
                    for part in reversed(node):
                        if type(part) is list and id(part) not in known:
                            pending.append((part, False))
                continue
            best, total, is_second = -inf, 0.0, False
            for part in node:
                if type(part) is list:
                    total += known[id(part)]
                elif type(part) is int:
                    total += rules[part][1]
                elif terminals and part is not None and len(part) > 1:
                    total += terminals.get(part[0], 0)
                if is_second:
                    best, total = total if total > best else best, 0
                is_second = not is_second
            known[id(node)] = best
        return known.pop(id(pair))
