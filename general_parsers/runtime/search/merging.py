"""One value for several derivations, and Lark's way to make it: an `_ambig` node."""

from collections import Counter, deque
from collections.abc import Iterable
from copy import copy
from itertools import product
from typing import Any

from general_parsers.runtime.positions import Spliced
from general_parsers.runtime.search.choosing import Choosing
from general_parsers.runtime.search.forest import Derivation, Packed, Recursion, trampoline
from general_parsers.runtime.search.policy import GlrStack
from general_parsers.runtime.search.preference import Preference

GROWING = frozenset({list, deque, Spliced})


class Alternatives(list[Any]):
    """The values of an ambiguous symbol that makes no node. Its parent takes each in turn."""


class Merger:
    """Evaluates a forest on a stack. A phrase that is in several readings is evaluated once."""

    def __init__(self, run: Choosing) -> None:
        self.run, self.policy = run, run.policy
        self.done: dict[tuple[int, int], GlrStack] = {}  # by phrase, and the state below it

    def evaluate(self, forest: Packed, stack: GlrStack) -> GlrStack:
        return trampoline(self.evaluate_phrase, forest, stack, False)

    def evaluate_phrase(
        self, phrase: Packed, stack: GlrStack, is_shared: bool
    ) -> Recursion[GlrStack]:
        """Return `stack` with `phrase` on top. If it `is_shared`, other readings need its parts."""
        run, policy, done = self.run, self.policy, self.done
        derivations = self.readings(phrase, stack)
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
                elif (key := (id(part), top[0])) in done:
                    state, position, _, value = done[key]
                    top = state, position, top, value
                else:
                    top = done[key] = yield part, top, is_shared
                if is_shared and type(top[3]) in GROWING and policy.inlined:
                    top = top[0], top[1], top[2], unshared(top[3])
            tops.append(run.perform(top, [rule], run))
        if len(tops) == 1:
            return tops[0]
        return (*tops[0][:3], self.join(derivations, [top[3] for top in tops]))

    def listed(self, readings: Iterable[Derivation], position: int) -> list[Derivation]:
        """Return all `readings`, as far as `max_work` allows their evaluation."""
        found = []
        for reading in readings:
            self.run.spend_on_reading(reading[0], len(reading[1]), position)
            found.append(reading)
        return found

    def readings(self, phrase: Packed, stack: GlrStack) -> list[Derivation]:
        """Return those readings of `phrase` that are to be evaluated."""
        raise NotImplementedError

    def join(self, readings: list[Derivation], values: list[Any]) -> Any:
        """Return the one value for those of several readings."""
        raise NotImplementedError


class LarkMerger(Merger):
    """The chooser for Lark's `ambiguity="explicit"`."""

    def evaluate(self, forest: Packed, stack: GlrStack) -> GlrStack:
        self.preference = Preference(self.run, keeps_all=not self.run.takes_first)
        if self.run.takes_first:
            return self.preference.evaluate(forest, stack)
        return super().evaluate(self.preference.root(forest), stack)

    def readings(self, phrase: Packed, stack: GlrStack) -> list[Derivation]:
        reading = self.preference.only_reading(phrase)
        return [reading] if reading else self.listed(self.preference.readings(phrase), stack[1])

    def join(self, readings: list[Derivation], values: list[Any]) -> Any:
        """Return an `_ambig`. Lark splices an inner one in, unless two readings end alike."""
        rule = readings[0][0]
        inlined = self.policy.left_sides[rule] in self.policy.inlined
        nested = [self.alternatives(value, inlined) for value in values]
        if any(nested):
            endings = [(rule, *map(id, parts[-1:])) for rule, parts in readings]
            counts, flat = Counter(endings), list[Any]()
            for ending, value, inner in zip(endings, values, nested, strict=True):
                flat += inner if inner and (inlined or counts[ending] == 1) else [value]
            values = flat
            self.run.spend_on_reading(rule, len(flat), 0)
        return self.ambiguous(rule, values)

    def ambiguous(self, rule: int, values: list[Any]) -> Any:
        self.run.is_ambiguous = True
        if self.policy.left_sides[rule] in self.policy.inlined:
            return Alternatives(values)
        return self.run.node("_ambig", values)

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
        for entry in entries:  # as Lark does, this undoes one level of nesting
            if nested := self.alternatives(entry[3], False):
                nested[:] = [e for each in nested for e in self.alternatives(each, False) or [each]]
        several = {
            place: found
            for place, inlined in self.policy.lifted[rule]
            if (found := self.alternatives(entries[place][3], inlined))
        }
        if not several:
            return None
        results, self.run.is_ambiguous = [], False  # so that these reductions are plain ones
        for values in product(*(several.get(place, [e[3]]) for place, e in enumerate(entries))):
            top = stack
            self.run.spend_on_reading(rule, sum(map(size_of, values)), stack[1])
            for entry, value in zip(entries, values, strict=True):
                top = entry[0], entry[1], top, unshared(value)
            top = self.run.perform(top, [rule], self.run)
            results.append(top[3])
        return (*top[:3], self.ambiguous(rule, results))


def size_of(value: Any) -> int:
    """Return the number of children that a value stands for."""
    if type(value) is Spliced:
        return len(value.children)
    return len(value) if type(value) in GROWING else 1


def unshared(value: Any) -> Any:
    """Return `value` with its own list of children, which a reduction may then grow in place."""
    if type(value) is list or type(value) is deque:
        return value.copy()
    if type(value) is Spliced:
        value = copy(value)
        value.children, value.parts = value.children.copy(), [*value.parts]
    return value
