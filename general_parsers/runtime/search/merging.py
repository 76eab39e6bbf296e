"""One value for several derivations: Lark's `_ambig` nodes, and Bison's `%dprec` and `%merge`."""

from collections import deque
from collections.abc import Generator
from copy import copy
from itertools import product
from typing import Any

from general_parsers.runtime.positions import Spliced
from general_parsers.runtime.search.policy import Stack
from general_parsers.runtime.search.preference import Preference

Derivation = tuple[int, tuple[Any, ...]]  # a rule, and the forests of its symbols
Evaluation = Generator[tuple[Any, Stack, bool], Stack, Stack]


class Alternatives(list[Any]):
    """The values of an ambiguous symbol that makes no node. Its parent takes each in turn."""


class Merger:
    """Evaluates a forest on a stack. A phrase that is in several readings is evaluated once."""

    def __init__(self, run: Any) -> None:
        self.run, self.policy = run, run.policy
        self.preference = Preference(run.policy, run.scans)

    def evaluate(self, forest: list[Any], stack: Stack) -> Stack:
        self.preference.put_first(forest)
        done: dict[int, Stack] = {}
        path: list[tuple[Any, Any, Evaluation]] = []
        open_phrases: set[tuple[int, int]] = set()
        wanted: Any = forest, stack, False
        while True:
            result = None
            node, stack, is_shared = wanted
            if id(node) in done:
                state, position, _, value = done[id(node)]
                result = state, position, stack, value
            elif (phrase := self.phrase(node)) and phrase not in open_phrases:  # else a cycle
                open_phrases.add(phrase)
                path.append((node, phrase, self.evaluate_phrase(node, stack, is_shared)))
            while True:
                try:
                    wanted = path[-1][2].send(result)
                    break
                except StopIteration as stop:
                    result = stop.value
                node, phrase, _ = path.pop()
                open_phrases.remove(phrase)
                if not path:
                    return result
                if result is not None:
                    done[id(node)] = result

    def phrase(self, node: list[Any]) -> tuple[int, int] | None:
        """Its symbol and width. Within a phrase, only that phrase itself has the same."""
        score = self.preference.scores.get(id(node))
        return score and (self.policy.left_sides[score[2][0]], score[1])

    def evaluate_phrase(self, node: list[Any], stack: Stack, is_shared: bool) -> Evaluation:
        run = self.run
        readings = readings_of(node)
        if len(readings) > 1:
            readings = self.choose(readings, stack)
            is_shared = is_shared or len(readings) > 1
        tops = []
        for rule, parts in readings:
            top = stack
            for part in parts:
                if type(part) is list:
                    top = yield part, top, is_shared
                    if top is None:
                        break
                else:
                    top = run.perform(top, [part], run)
                if is_shared and self.policy.inlined:
                    top = top[0], top[1], top[2], unshared(top[3])
            else:
                tops.append(run.perform(top, [rule], run))
        if len(tops) < 2:
            return tops[0] if tops else None
        return (*tops[0][:3], self.join(readings[0][0], [top[3] for top in tops]))

    def choose(self, readings: list[Derivation], stack: Stack) -> list[Derivation]:
        raise NotImplementedError

    def join(self, rule: int, values: list[Any]) -> Any:
        raise NotImplementedError


class LarkMerger(Merger):
    def choose(self, readings: list[Derivation], stack: Stack) -> list[Derivation]:
        """All of them, the preferred one first."""

        def key(reading: Derivation) -> Any:
            rule, parts = reading
            measures = [self.preference.measure(part) or (0, 0, 0, 0) for part in reversed(parts)]
            priority = self.policy.rules[rule][1] + sum(each[0] for each in measures)
            return not parts, -priority, rule, [each[2] for each in measures]

        return sorted(readings, key=key)

    def join(self, rule: int, values: list[Any]) -> Any:
        run, inlined = self.run, self.policy.left_sides[rule] in self.policy.inlined
        flat = [each for value in values for each in self.alternatives(value, inlined) or [value]]
        run.is_ambiguous = True
        return Alternatives(flat) if inlined else run.node("_ambig", flat)

    def alternatives(self, value: Any, inlined: bool) -> list[Any] | None:
        if inlined:
            return value if type(value) is Alternatives else None
        label = getattr(value, "data", None)
        return value.children if type(label) is str and label == "_ambig" else None

    def lift(self, rule: int, stack: Stack) -> Stack | None:
        """If an inlined symbol is ambiguous, reduce once for each of its values."""
        entries = []
        for _ in range(self.policy.rules[rule][0]):
            entries.append(stack)
            stack = stack[2]
        entries.reverse()
        several = {
            place: found
            for place, inlined in self.policy.lifted[rule]
            if (found := self.alternatives(entries[place][3], inlined))
        }
        if not several:
            return None
        results = []
        for values in product(*(several.get(place, [e[3]]) for place, e in enumerate(entries))):
            top = stack
            for entry, value in zip(entries, values, strict=True):
                top = entry[0], entry[1], top, unshared(value)
            top = self.run.perform(top, [rule], self.run)
            results.append(top[3])
        return (*top[:3], self.join(rule, results))


class BisonMerger(Merger):
    def choose(self, readings: list[Derivation], stack: Stack) -> list[Derivation]:
        """Those with the highest `%dprec`, if that is one or if one `%merge` joins them."""
        preferences = {rule: self.policy.preferences.get(rule, (0, None)) for rule, _ in readings}
        ranks = [dprec for dprec, _ in preferences.values()]
        if all(ranks):
            readings = [each for each in readings if preferences[each[0]][0] == max(ranks)]
        # The longer the last parts, the longer has the parser gone on shifting, as Yacc would.
        readings.sort(key=lambda each: ([-width for width in self.widths(each)[::-1]], each[0]))
        kinds = {preferences[rule] for rule, _ in readings}
        if len(readings) == 1 or (len(kinds) == 1 and min(kinds)[1] is not None):
            return readings
        if self.run.takes_first:
            return readings[:1]
        shown = [(reading[0], self.widths(reading)) for reading in readings[:2]]
        raise self.run.unsettled(stack[1], shown)

    def widths(self, reading: Derivation) -> list[int]:
        return [(self.preference.measure(part) or (0, 0))[1] for part in reading[1]]

    def join(self, rule: int, values: list[Any]) -> Any:
        merged = values[0]
        for value in values[1:]:
            merged = self.run.merge(rule, merged, value)
        return merged


def readings_of(node: list[Any]) -> list[Derivation]:
    readings = []
    pending: list[tuple[Any, tuple[Any, ...]]] = [(node, ())]
    while pending:
        rest, parts = pending.pop()
        if type(rest) is int:
            readings.append((rest, parts))
            continue
        for index in range(len(rest) - 2, -1, -2):
            part = rest[index]
            pending.append((rest[index + 1], parts if part is None else (*parts, part)))
    return readings


def unshared(value: Any) -> Any:
    """A reduction may grow a list of children in place, which another reading still needs."""
    if type(value) is list or type(value) is deque:
        return value.copy()
    if type(value) is Spliced:
        value = copy(value)
        value.children = value.children.copy()
    return value
