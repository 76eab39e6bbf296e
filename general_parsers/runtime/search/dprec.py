"""Settles an ambiguity as Bison's GLR parser does: by `%dprec`, by `%merge`, or with an error."""

from collections.abc import Callable, Generator
from functools import partial, reduce
from itertools import accumulate, pairwise
from math import inf
from typing import Any

from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.search.ambiguity import AMBIGUOUS, AmbiguityError, Phrase, show_reading
from general_parsers.runtime.search.forest import Derivation, last_step, trampoline, walk_forest
from general_parsers.runtime.search.merging import Evaluation, Merger, is_token
from general_parsers.runtime.search.policy import GlrStack

Span = tuple[int, int, int]  # a nonterminal, its start and its width
# A move is one of these two or a detour: twice the rule, plus one if Yacc would have shifted.
Moves = tuple[int, ...]
SHIFT, YACCS_CHOICE = -2, -1


class BisonMerger(Merger):
    def __init__(self, run: Any, nodes: list[Any]) -> None:
        super().__init__(run, nodes)
        self.widths: dict[int, int] = {}
        steps = (step for node in reversed(nodes) for step in walk_forest(node[3], ())[0])
        self.kinds = dict(enumerate((step[0] for step in steps if is_token(step)), run.split_at))
        self.path: set[Span] = set()  # the phrases that are being evaluated, if there are cycles
        self.earliest: dict[tuple[int, Any], Moves] = {}

    def readings(self, phrase: list[Any], stack: GlrStack) -> list[Derivation]:
        """Those with the highest `%dprec`, if that is one or if one `%merge` joins them."""
        if len(readings := derivations_of(phrase)) == 1:
            return readings
        preferences = {rule: self.policy.preferences.get(rule, (0, None)) for rule, _ in readings}
        if all(dprec for dprec, _ in preferences.values()):
            readings = self.finite(readings, stack[1], self.path)
            highest = max(preferences[rule][0] for rule, _ in readings)
            readings = [each for each in readings if preferences[each[0]][0] == highest]
        if len(readings) == 1:
            return readings
        kinds = {preferences[rule] for rule, _ in readings}
        merges = len(kinds) == 1 and min(kinds)[1] is not None
        order, key = (bisons_order, bisons_last_order) if merges else (tuple, tuple)
        readings.sort(key=lambda each: key(trampoline(self.moves, [each], *stack[:2], order)))
        if merges or self.run.takes_first:
            readings = self.finite(readings, stack[1], self.path)
        if merges:
            return readings[::-1]  # Bison begins with the one that it has found last
        if self.run.takes_first:
            return readings[:1]
        raise self.unsettled(stack[1], readings[:2])

    def unsettled(self, start: int, readings: list[Derivation]) -> ParseError:
        run, end = self.run, start + sum(map(self.width, readings[0][1]))
        tokens = [run.token_at(position)[1] for position in range(start, end + 1)]
        error: AmbiguityError = run.error_at(AmbiguityError, tokens[0], AMBIGUOUS)
        for rule, parts in readings:
            cuts = [0, *accumulate(map(self.width, parts))]
            symbols = tuple(Phrase(-1, left, right, ()) for left, right in pairwise(cuts))
            phrase = Phrase(rule, 0, end - start, symbols)
            error.readings += (show_reading(run.rules[rule][2], phrase, run.quoter(tokens)),)
        run.reported(error)
        return error

    def width(self, part: Any) -> int:
        """In tokens."""
        if type(part) is tuple:
            return 1 if is_token(part) else int(part[0][1] - part[0][2][1])
        known, pending = self.widths, [part]
        while type(part) is list and id(part) not in known:
            pair = pending[-1][:2]
            if unknown := [each for each in pair if type(each) is list and id(each) not in known]:
                pending += unknown
            else:
                known[id(pending.pop())] = sum(map(self.width, pair))
        return known.get(id(part), 0)

    def evaluate_phrase(self, phrase: list[Any], stack: GlrStack, is_shared: bool) -> Evaluation:
        spans = {self.span(phrase, stack[1])} if self.policy.cyclic else set()
        self.path |= spans
        top = yield from super().evaluate_phrase(phrase, stack, is_shared)
        self.path -= spans
        return top

    def span(self, phrase: list[Any], start: int) -> Span:
        return self.policy.left_sides[last_step(phrase)], start, self.width(phrase)

    def finite(self, readings: list[Derivation], start: int, above: set[Span]) -> list[Derivation]:
        """Those that need not derive a phrase from itself, or from one `above` it."""

        def ends(part: Any, width: int) -> bool:
            if type(part) is not list or self.width(part) < width:
                return True
            span = self.span(part, start)
            return span not in above and bool(
                self.finite(derivations_of(part), start, above | {span})
            )

        if not above:
            return readings
        width = sum(map(self.width, readings[0][1]))
        return [each for each in readings if all(ends(part, width) for part in each[1])]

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
            found.append((*moves, YACCS_CHOICE if usual == ~rule else 2 * rule + (usual > 0)))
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


def bisons_last_order(moves: Moves) -> Any:
    """Bison comes to a new copy again. If that waits to shift, its other moves are made twice."""
    order = bisons_order(moves)
    detours = [move for move in order[2] if move != inf]
    return any(move % 2 for move in detours[1:]), order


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
