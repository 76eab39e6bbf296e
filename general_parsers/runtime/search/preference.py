"""Ranks derivations as Lark's Earley parser does.

For each phrase it prefers a rule that is not empty, then the highest sum of priorities, then the
earliest rule. Between derivations by one rule, `agenda.py` decides.

In the GLR parser's forests, a phrase by the rule `A: B C` is `[b, [c, rule]]`, where `b` and `c`
are phrases, tokens, or `(entry,)` for what was on the stack. Either list may have further pairs.
"""

from collections.abc import Iterator
from math import inf

from general_parsers.runtime.search.agenda import Agenda
from general_parsers.runtime.search.choosing import Choosing
from general_parsers.runtime.search.forest import (
    Derivation,
    Forest,
    Packed,
    Recursion,
    Step,
    Steps,
    last_step,
    sole_reading,
    trampoline,
)
from general_parsers.runtime.search.policy import GlrStack, Policy

CROWDED = 12  # a forest of this length may lack some of its pairs


class Preference:
    """The chooser for Lark's `ambiguity="resolve"`. If it `keeps_all`, it ranks every reading."""

    def __init__(self, run: Choosing, keeps_all: bool = False) -> None:
        self.run, self.keeps_all = run, keeps_all
        self.policy: Policy = run.policy
        # By the identity of a list:
        self.priorities: dict[int, float] = {}
        self.replayed: dict[int, Forest] = {}  # the phrases that are an agenda's, and its forests
        self.acyclic: dict[int, Packed] = {}  # families
        self.visited: dict[int, tuple[Packed, list[int]]] = {}  # what was kept, and what not
        self.path: set[int] = set()
        self.without_ties: set[int] = set()

    def root(self, forest: Packed) -> Forest:
        """Return the forest to choose from.

        A cycle, or a derivation that Lark loses, bears on the phrases around it too.
        """
        if self.policy.cyclic or (self.run.lattice.gaps_overlap and self.policy.has_priorities):
            return self.replay(forest)
        return forest

    def evaluate(self, forest: Packed, stack: GlrStack) -> GlrStack:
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

    def only_reading(self, phrase: Packed) -> Derivation | None:
        """Return the reading of `phrase`; None if it has a choice of rules or cuts."""
        if id(phrase) not in self.replayed:
            return sole_reading(phrase)
        parts: list[Forest] = []
        node: Forest = phrase
        while node is not None and len(node) == 2:
            node, part = node[0]
            if part is not None:
                parts.append(part)
                self.replayed[id(part)] = part
        return None if node else (phrase[1], parts[::-1])

    def readings(self, phrase: Packed) -> Iterator[Derivation]:
        """Yield the readings of `phrase`, the best first."""
        given = []
        if id(phrase) in self.replayed:
            pass
        elif len(phrase) >= CROWDED or (self.keeps_all and self.has_tie(phrase)):
            phrase = self.replay(phrase)  # once, and not for each of the phrases that overlap in it
        else:
            rules = [last_step(rest) for rest in phrase[1::2]]
            for index in self.order(phrase) if len(set(rules)) > 1 else (0,):
                rule, reading = rules[index // 2], sole_reading(phrase[index : index + 2])
                if reading is None or rules.count(rule) > 1:
                    break
                given.append(rule)
                yield reading
            else:
                return
            phrase = self.replay(phrase)
        pending: list[tuple[Forest, Step, tuple[Forest, ...]]] = [(phrase, None, ())]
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

    def has_tie(self, phrase: Packed) -> bool:
        """Whether one rule derives some part of `phrase` in several ways."""
        seen, pending = set(), [phrase]
        while pending:
            node = pending.pop()
            if id(node) not in seen and id(node) not in self.without_ties:
                seen.add(id(node))
                if len(node) > 2 and len(set(map(last_step, node[1::2]))) < len(node) // 2:
                    return True
                pending += [part for part in node if type(part) is list]
        self.without_ties |= seen
        return False

    def order(self, node: Packed) -> list[int]:
        """Return the indices of the pairs of `node`, the best first."""
        rules, keys = self.policy.rules, []
        has_priorities = self.policy.has_priorities and len(node) > 2
        for index in range(0, len(node), 2):
            rule = last_step(node[index + 1])
            priority = self.priority(node[index : index + 2]) if has_priorities else 0
            keys.append((rule is not None and not rules[rule][0], -priority, rule or 0, index))
        return [key[3] for key in sorted(keys)]

    def replay(self, phrase: Packed) -> Forest:
        """Return the forest of `phrase` as Lark's agenda would have built it."""
        forest = Agenda(self.run, phrase, self.keeps_all).forest()
        self.replayed[id(forest)] = forest
        if self.policy.cyclic:
            if self.policy.has_priorities:
                self.priority([forest, None])  # in a cycle they depend on where the walk starts
            forest = trampoline(self.without_cycles, forest)
            self.replayed[id(forest)] = forest
        return forest

    def without_cycles(self, node: Packed) -> Recursion[Packed]:
        """Return an agenda's node in order, without the families that lead to a node above them.

        As in Lark, a family that has once been kept stays, and the others are tried at each visit.
        """
        if id(node) in self.path:
            return []
        kept, untried = self.visited.get(id(node)) or ([], self.order(node))
        failed, acyclic = [], self.acyclic
        self.path.add(id(node))
        for index in untried:
            before, last = node[index]
            if (before is not None and not (before := (yield (before,)))) or (
                type(last) is list and not (last := (yield (last,)))
            ):
                failed.append(index)
            elif self.keeps_all:
                acyclic[id(node[index])] = [before, last]
            else:
                kept = [[before, last], node[index + 1]]
                break
        self.path.remove(id(node))
        if self.keeps_all:
            if len(failed) < len(untried):
                indices = (index for index in self.order(node) if id(node[index]) in acyclic)
                kept = [each for i in indices for each in (acyclic[id(node[i])], node[i + 1])]
            self.visited[id(node)] = kept, failed
        return kept

    def priority(self, pair: Packed) -> float:
        """Return the highest priority of a derivation. What was on the stack counts alike."""
        trampoline(self.add_up, pair)
        return self.priorities.pop(id(pair))

    def add_up(self, node: Packed) -> Recursion[float]:
        """Return the highest sum of priorities among the derivations of `node`, and note it."""
        known, rules, cyclic = self.priorities, self.policy.rules, self.policy.cyclic
        terminals = self.policy.terminal_priorities if self.run.lattice.scans else {}
        known[id(node)] = best = -inf  # what a cycle finds
        for left, right in zip(parts := iter(node), parts):  # noqa: B905
            total = 0.0
            # Most lists are families, which are not worth a call, or a note outside a cycle.
            is_family = type(left) is list and len(left) == 2 and not cyclic
            for part in (left[0], left[1], right) if is_family else (left, right):
                if type(part) is list:
                    total += known[key] if (key := id(part)) in known else (yield (part,))
                elif type(part) is int:
                    total += rules[part][1]
                elif terminals and part is not None and len(part) > 1:
                    total += terminals.get(part[0], 0)
            if total > best:
                best = total
        known[id(node)] = best
        return best
