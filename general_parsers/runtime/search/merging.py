"""One value for several derivations: Lark's `_ambig` nodes, and Bison's `%dprec` and `%merge`."""

from collections import deque
from collections.abc import Generator
from copy import copy
from functools import cmp_to_key
from itertools import product
from typing import Any

from general_parsers.runtime.positions import Spliced
from general_parsers.runtime.search.policy import GlrStack
from general_parsers.runtime.search.preference import Derivation, Preference, derivations_of

GROWING = frozenset({list, deque, Spliced})
Evaluation = Generator[tuple[Any, GlrStack, bool, int], GlrStack, GlrStack]


class Alternatives(list[Any]):
    """The values of an ambiguous symbol that makes no node. Its parent takes each in turn."""


class Merger:
    """Evaluates a forest on a stack. A phrase that is in several readings is evaluated once."""

    def __init__(self, run: Any) -> None:
        self.run, self.policy = run, run.policy
        self.preference = Preference(run.policy, run.scans)
        self.done: dict[int, GlrStack] = {}

    def evaluate(self, forest: list[Any], stack: GlrStack) -> GlrStack:
        """A trampoline for `evaluate_phrase`, since forests may be deep."""
        path = [self.evaluate_phrase(forest, stack, False, 0)]
        result = None
        while path:
            try:
                path.append(self.evaluate_phrase(*path[-1].send(result)))
                result = None
            except StopIteration as stop:
                result = stop.value
                path.pop()
        return result

    def evaluate_phrase(
        self, phrase: list[Any], stack: GlrStack, is_shared: bool, above: int
    ) -> Evaluation:
        """`above` has the bits of the symbols that are being derived over the same text."""
        run, policy, done = self.run, self.policy, self.done
        derivations = derivations_of(phrase)
        if policy.cyclic:
            own = 1 << policy.left_sides[derivations[0][0]]
            if above & own:
                return None
            above |= own
        if len(derivations) > 1:
            derivations = self.choose(derivations, stack)
            is_shared = is_shared or len(derivations) > 1
        tops = []
        for rule, parts in derivations:
            top = stack
            for part in parts:
                if type(part) is not list:
                    top = (
                        (*part[0][:2], top, part[0][3])
                        if len(part) == 1
                        else run.perform(top, [part], run)
                    )
                elif id(part) in done:
                    state, position, _, value = done[id(part)]
                    top = state, position, top, value
                elif len(part) == 2 and type(part[1]) is int and is_token(part[0]):
                    top = done[id(part)] = run.perform(top, part, run)  # not worth a generator
                else:
                    spans = above and self.preference.width(part) == self.preference.width(phrase)
                    top = yield part, top, is_shared, above if spans else 0
                    if top is None:
                        break
                    done[id(part)] = top
                if is_shared and type(top[3]) in GROWING and policy.inlined:
                    top = top[0], top[1], top[2], unshared(top[3])
            else:
                tops.append(run.perform(top, [rule], run))
        if len(tops) < 2:
            return tops[0] if tops else None
        return (*tops[0][:3], self.join(derivations[0][0], [top[3] for top in tops]))

    def choose(self, readings: list[Derivation], stack: GlrStack) -> list[Derivation]:
        raise NotImplementedError

    def join(self, rule: int, values: list[Any]) -> Any:
        raise NotImplementedError


class LarkMerger(Merger):
    def choose(self, readings: list[Derivation], stack: GlrStack) -> list[Derivation]:
        return self.preference.in_order(readings)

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

    def lift(self, rule: int, stack: GlrStack) -> GlrStack | None:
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
    def choose(self, readings: list[Derivation], stack: GlrStack) -> list[Derivation]:
        """Those with the highest `%dprec`, if that is one or if one `%merge` joins them."""
        preferences = {rule: self.policy.preferences.get(rule, (0, None)) for rule, _ in readings}
        ranks = [dprec for dprec, _ in preferences.values()]
        if all(ranks):
            readings = [each for each in readings if preferences[each[0]][0] == max(ranks)]
        readings.sort(key=cmp_to_key(self.compare))
        kinds = {preferences[rule] for rule, _ in readings}
        if len(readings) == 1 or (len(kinds) == 1 and min(kinds)[1] is not None):
            return readings[::-1]  # Bison, too, mostly begins with what Yacc would try last
        if self.run.takes_first:
            return readings[:1]
        shown = [(reading[0], self.widths(reading)) for reading in readings[:2]]
        raise self.run.unsettled(stack[1], shown)

    def compare(self, *pair: Derivation) -> int:
        """By the first move in which they differ: Yacc prefers a shift, and then an early rule."""
        one: Any
        one, other = ([rule, *reversed(parts)] for rule, parts in pair)
        while one and other:
            if one[-1] is other[-1]:
                del one[-1], other[-1]
            elif lists := [steps for steps in (one, other) if type(steps[-1]) is list]:
                wider: Any = max(lists, key=lambda steps: self.preference.width(steps[-1]))
                wider += wider.pop()[1::-1]
            elif settled := [steps for steps in (one, other) if not is_move(steps[-1])]:
                settled[0].pop()
            else:
                moves = [step if type(step) is int else -1 for step in (one.pop(), other.pop())]
                if moves[0] != moves[1]:
                    return moves[0] - moves[1]
        return 0

    def widths(self, reading: Derivation) -> list[int]:
        return [self.preference.width(part) for part in reading[1]]

    def join(self, rule: int, values: list[Any]) -> Any:
        merged = values[0]
        for value in values[1:]:
            merged = self.run.merge(rule, merged, value)
        return merged


def is_move(step: Any) -> bool:
    return type(step) is int or is_token(step)


def is_token(part: Any) -> bool:
    return type(part) is tuple and len(part) > 1


def unshared(value: Any) -> Any:
    """A reduction may grow a list of children in place, which another reading still needs."""
    if type(value) is list or type(value) is deque:
        return value.copy()
    if type(value) is Spliced:
        value = copy(value)
        value.children = value.children.copy()
    return value
