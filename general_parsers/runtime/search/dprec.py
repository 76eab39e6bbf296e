"""Settles an ambiguity as Bison's GLR parser does: by `%dprec`, by `%merge`, or with an error."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial, reduce
from itertools import accumulate, islice, pairwise
from typing import Any

from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.search.ambiguity import Phrase, ambiguity_at, quoter, show_reading
from general_parsers.runtime.search.choosing import Choosing
from general_parsers.runtime.search.forest import (
    Derivation,
    Forest,
    Packed,
    Recursion,
    is_token,
    last_step,
    sole_reading,
    walk_forest,
)
from general_parsers.runtime.search.merging import Merger
from general_parsers.runtime.search.move_order import BisonOrder, YaccOrder
from general_parsers.runtime.search.policy import GlrStack, GraphNode

Span = tuple[int, int, int]  # a nonterminal, its start and its width
PairKey = Callable[[Packed, int], Any]  # the rank of a forest's pair, by its index


class BisonMerger(Merger):
    """The chooser for a grammar with `%glr-parser`."""

    def __init__(self, run: Choosing, nodes: list[GraphNode]) -> None:
        super().__init__(run)
        self.widths: dict[int, int] = {}
        steps = (step for node in reversed(nodes) for step in walk_forest(node[3], ())[0])
        kinds = dict(enumerate((step[0] for step in steps if is_token(step)), run.split_at))
        width = partial(width_of, self.widths)
        self.width, self.yacc = width, YaccOrder(run, kinds, width)
        self.bison = BisonOrder(run, kinds, width)
        self.path: set[Span] = set()  # the phrases that are being evaluated, if there are cycles

    def readings(self, phrase: Packed, stack: GlrStack) -> list[Derivation]:
        """Return the readings with the highest `%dprec`, if there is one or a `%merge` joins them.

        A long rule can cut a phrase in very many ways, so they are listed only to be merged.
        """
        if reading := sole_reading(phrase):
            return [reading]
        state, start = stack[:2]

        def finite(rules: Collection[int], key: PairKey | None = None) -> Iterable[Derivation]:
            return self.finite(derivations_of(phrase, rules, key), start, self.path)

        rules = set(map(last_step, phrase[1::2]))
        preferences = {rule: self.policy.preferences.get(rule, (0, None)) for rule in rules}
        candidates: Callable[..., Iterable[Derivation]] = partial(derivations_of, phrase)
        if all(dprec for dprec, _ in preferences.values()):
            rules, candidates = {rule for rule in rules if any(finite([rule]))}, finite
            highest = max(preferences[rule][0] for rule in rules)
            rules = {rule for rule in rules if preferences[rule][0] == highest}
            if len(some := [*islice(finite(rules), 2)]) == 1:
                return some
        kinds = {preferences[rule] for rule in rules}
        if len(kinds) == 1 and min(kinds)[1] is not None:
            readings = self.listed(finite(rules), start)
            readings.sort(key=partial(self.bison.reading_key, state, start))
            return readings[::-1]  # Bison begins with the one that it has found last
        if self.run.takes_first:
            self.yacc.ranked(phrase, state, start)
            return [*islice(finite(rules, self.yacc.pair_key), 1)]
        raise self.unsettled(start, [*islice(candidates(rules, self.shown_first), 2)])

    def shown_first(self, forest: Packed, index: int) -> tuple[int, int]:
        return last_step(forest[index + 1]), self.width(forest[index])

    def unsettled(self, start: int, readings: list[Derivation]) -> ParseError:
        """Return the error for two readings that nothing settles, once it is reported."""
        text = self.run.lattice.given.text
        run, end = self.run, start + sum(map(self.width, readings[0][1]))
        tokens = [run.lattice.at(position)[1] for position in range(start, end + 1)]
        shown = []
        for rule, parts in readings:
            cuts = [0, *accumulate(map(self.width, parts))]
            symbols = tuple(Phrase(-1, left, right, ()) for left, right in pairwise(cuts))
            phrase = Phrase(rule, 0, end - start, symbols)
            shown.append(show_reading(self.policy.rules[rule][2], phrase, quoter(text, tokens)))
        run.reported(error := ambiguity_at(text, tokens[0], shown))
        return error

    def evaluate_phrase(
        self, phrase: Packed, stack: GlrStack, is_shared: bool
    ) -> Recursion[GlrStack]:
        spans = {self.span(phrase, stack[1])} if self.policy.cyclic else set()
        self.path |= spans
        top = yield from super().evaluate_phrase(phrase, stack, is_shared)
        self.path -= spans
        return top

    def span(self, phrase: Packed, start: int) -> Span:
        return self.policy.left_sides[last_step(phrase)], start, self.width(phrase)

    def finite(
        self, readings: Iterable[Derivation], start: int, above: set[Span]
    ) -> Iterable[Derivation]:
        """Return the readings that need not derive a phrase from itself, or from one `above`."""

        def ends(part: Forest, width: int) -> bool:
            if type(part) is not list or self.width(part) < width:
                return True
            span = self.span(part, start)
            return span not in above and any(
                self.finite(derivations_of(part), start, above | {span})
            )

        def is_finite(reading: Derivation) -> bool:
            width = sum(map(self.width, reading[1]))
            return all(ends(part, width) for part in reading[1])

        return filter(is_finite, readings) if above else readings

    def join(self, readings: list[Derivation], values: list[Any]) -> Any:
        return reduce(partial(self.run.merge, readings[0][0]), values)


def width_of(known: dict[int, int], part: Forest) -> int:
    """Return the number of tokens in a forest. `known` has that of the lists seen so far."""
    if type(part) is tuple:
        return 1 if is_token(part) else int(part[0][1] - part[0][2][1])
    pending = [part]
    while type(part) is list and id(part) not in known:
        pair = pending[-1][:2]
        if unknown := [each for each in pair if type(each) is list and id(each) not in known]:
            pending += unknown
        else:
            known[id(pending.pop())] = width_of(known, pair[0]) + width_of(known, pair[1])
    return known.get(id(part), 0)


def derivations_of(
    phrase: Packed, rules: Collection[int] | None = None, key: PairKey | None = None
) -> Iterator[Derivation]:
    """Yield the readings of a phrase by one of `rules`. Choices are tried in the order of `key`."""
    pending: list[tuple[Forest, tuple[Forest, ...]]] = [(phrase, ())]
    while pending:
        rest, parts = pending.pop()
        while type(rest) is list and len(rest) == 2:
            part, rest = rest
            if part is not None:
                parts += (part,)
        if type(rest) is not list:
            yield rest, parts
            continue
        indices: Sequence[int] = range(0, len(rest), 2)
        if rest is phrase and rules is not None:
            indices = [index for index in indices if last_step(rest[index + 1]) in rules]
        for index in reversed(sorted(indices, key=partial(key, rest)) if key else indices):
            part = rest[index]
            pending.append((rest[index + 1], parts if part is None else (*parts, part)))
