"""One value for several derivations: Lark's `_ambig` nodes, and Bison's `%dprec` and `%merge`."""

from collections import Counter, deque
from collections.abc import Callable, Generator
from copy import copy
from functools import partial, reduce
from itertools import product
from math import inf
from typing import Any

from general_parsers.runtime.positions import Spliced
from general_parsers.runtime.search.forest import Widths, last_step, trampoline, walk_forest
from general_parsers.runtime.search.policy import GlrStack
from general_parsers.runtime.search.preference import Derivation, Preference

Moves = tuple[int, ...]  # each is one of these two, or a rule that Yacc would not have chosen
SHIFT, YACCS_CHOICE = -2, -1
GROWING = frozenset({list, deque, Spliced})
Evaluation = Generator[tuple[Any, GlrStack, bool, int], GlrStack, GlrStack]


def derivations_of(phrase: list[Any]) -> list[Derivation]:
    found: list[Derivation] = []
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


class Alternatives(list[Any]):
    """The values of an ambiguous symbol that makes no node. Its parent takes each in turn."""


class Merger:
    """Evaluates a forest on a stack. A phrase that is in several readings is evaluated once."""

    def __init__(self, run: Any) -> None:
        self.run, self.policy = run, run.policy
        self.done: dict[tuple[int, int], GlrStack] = {}  # by phrase, and the state below it
        self.width: Any = None  # if the forest may have cycles

    def evaluate(self, forest: list[Any], stack: GlrStack) -> GlrStack:
        return trampoline(self.evaluate_phrase, forest, stack, False, 0)

    def evaluate_phrase(
        self, phrase: list[Any], stack: GlrStack, is_shared: bool, above: int
    ) -> Evaluation:
        """`above` has the bits of the symbols that are being derived over the same text."""
        run, policy, done = self.run, self.policy, self.done
        derivations = self.readings(phrase, stack)
        is_shared = is_shared or len(derivations) > 1
        if self.width and policy.cyclic:
            own = 1 << policy.left_sides[derivations[0][0]]
            if above & own:
                return None
            above |= own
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
                elif steps := short_steps(part):
                    top = done[key] = run.perform(top, steps, run)  # not worth a generator
                else:
                    spans = above and self.width(part) == self.width(phrase)
                    top = yield part, top, is_shared, above if spans else 0
                    if top is None:
                        break
                    done[key] = top
                if is_shared and type(top[3]) in GROWING and policy.inlined:
                    top = top[0], top[1], top[2], unshared(top[3])
            else:
                tops.append(run.perform(top, [rule], run))
        if len(tops) < 2:
            return tops[0] if tops else None
        return (*tops[0][:3], self.join(derivations, [top[3] for top in tops]))

    def readings(self, phrase: list[Any], stack: GlrStack) -> list[Derivation]:
        raise NotImplementedError

    def join(self, readings: list[Derivation], values: list[Any]) -> Any:
        raise NotImplementedError


class LarkMerger(Merger):
    def evaluate(self, forest: list[Any], stack: GlrStack) -> GlrStack:
        self.preference = Preference(self.run, keeps_all=True)
        return super().evaluate(self.preference.root(forest), stack)

    def readings(self, phrase: list[Any], stack: GlrStack) -> list[Derivation]:
        reading = self.preference.only_reading(phrase)
        return [reading] if reading else [*self.preference.readings(phrase)]

    def join(self, readings: list[Derivation], values: list[Any]) -> Any:
        """Lark splices in an `_ambig`, unless its reading ends just as another does."""
        rule = readings[0][0]
        inlined = self.policy.left_sides[rule] in self.policy.inlined
        nested = [self.alternatives(value, inlined) for value in values]
        if any(nested):
            endings = [(rule, *map(id, parts[-1:])) for rule, parts in readings]
            counts, flat = Counter(endings), list[Any]()
            for ending, value, inner in zip(endings, values, nested, strict=True):
                flat += inner if inner and (inlined or counts[ending] == 1) else [value]
            values = flat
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
            for entry, value in zip(entries, values, strict=True):
                top = entry[0], entry[1], top, unshared(value)
            top = self.run.perform(top, [rule], self.run)
            results.append(top[3])
        return (*top[:3], self.ambiguous(rule, results))


class BisonMerger(Merger):
    """`nodes` are those of the graph whose forests are to be evaluated, from the top down."""

    def __init__(self, run: Any, nodes: list[Any]) -> None:
        super().__init__(run)
        self.width = Widths(lambda leaf: 1 if is_token(leaf) else leaf[0][1] - leaf[0][2][1])
        steps = (step for node in reversed(nodes) for step in walk_forest(node[3], ())[0])
        self.kinds = dict(enumerate((step[0] for step in steps if is_token(step)), run.split_at))
        self.earliest: dict[tuple[int, Any], Moves] = {}

    def readings(self, phrase: list[Any], stack: GlrStack) -> list[Derivation]:
        """Those with the highest `%dprec`, if that is one or if one `%merge` joins them."""
        if len(readings := derivations_of(phrase)) == 1:
            return readings
        preferences = {rule: self.policy.preferences.get(rule, (0, None)) for rule, _ in readings}
        ranks = [dprec for dprec, _ in preferences.values()]
        if all(ranks):
            readings = [each for each in readings if preferences[each[0]][0] == max(ranks)]
        if len(readings) == 1:
            return readings
        kinds = {preferences[rule] for rule, _ in readings}
        merges = len(kinds) == 1 and min(kinds)[1] is not None
        order = bisons_order if merges else tuple
        readings.sort(key=lambda each: order(trampoline(self.moves, [each], *stack[:2], order)))
        if merges:
            return readings[::-1]  # Bison begins with the one that it has found last
        if self.run.takes_first:
            return readings[:1]
        shown = [(rule, [*map(self.width, parts)]) for rule, parts in readings[:2]]
        raise self.run.unsettled(stack[1], shown)

    def moves(
        self, readings: list[Derivation], below: int, start: int, order: Callable[[Moves], Any]
    ) -> Generator[Any, Moves, Moves]:
        """Those of the reading that comes first in `order`."""
        found = []
        for rule, parts in readings:
            state, position, moves = below, start, Moves()
            for part in parts:
                if type(part) is list:
                    if (key := (id(part), order)) not in self.earliest:
                        self.earliest[key] = ()  # what a cycle finds
                        self.earliest[key] = yield derivations_of(part), state, position, order
                    moves += self.earliest[key]
                    state = self.run.target(state, last_step(part))
                elif is_token(part):
                    state, moves = self.run.target(state, part), (*moves, SHIFT)
                else:
                    state = part[0][0]
                position += self.width(part)
            usual = self.run.preferred[state].get(self.kinds.get(position), ~rule)
            found.append((*moves, YACCS_CHOICE if usual == ~rule else rule))
        return min(found, key=order)

    def join(self, readings: list[Derivation], values: list[Any]) -> Any:
        return reduce(partial(self.run.merge, readings[0][0]), values)


def bisons_order(moves: Moves) -> Any:
    """When Bison makes the last move. For each token it goes through its stacks in order. A stack
    follows Yacc's choice, but first it is copied to the end of the list for each other one."""
    copied, paths, path = [], [], []  # where the stack was copied, and the moves that led there
    position = 0
    for move in moves:
        if move != SHIFT:
            path.append(inf if move == YACCS_CHOICE else move)
            continue
        while path and path[-1] == inf:
            path.pop()
        if path:
            copied.append(position)
            paths.append(path)
        position, path = position + 1, []
    return copied[::-1], paths, path


def short_steps(forest: Any) -> list[Any] | None:
    """Those of a phrase that is one token under some rules."""
    steps = []
    while type(forest) is list:
        if len(forest) > 2:
            return None
        forest, last = forest
        if forest is None:  # an agenda's family
            forest = last
        elif type(last) is int:
            steps.append(last)
        else:
            return None
    return [forest, *reversed(steps)] if is_token(forest) else None


def is_token(part: Any) -> bool:
    return type(part) is tuple and len(part) > 1


def unshared(value: Any) -> Any:
    """A reduction may grow a list of children in place, which another reading still needs."""
    if type(value) is list or type(value) is deque:
        return value.copy()
    if type(value) is Spliced:
        value = copy(value)
        value.children, value.parts = value.children.copy(), [*value.parts]
    return value
