"""Finds the cheapest repairs of each syntax error, and gives the tokens with the best one made.

The search is that of Diekmann and Tratt, "Don't Panic! Better, Fewer, Syntax Errors for LR Parsers"
(2020): insertions and deletions by rising cost until three tokens fit, ranked by how far the parse
then gets. A single edit is also tried some tokens before the error, where the slip often is. Past
its budget, it skips tokens until they fit somewhere on the shortest way to the end of the input.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, takewhile
from math import inf
from typing import Any, NamedTuple

from general_parsers.runtime.follower import CONTEXT, Stack
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.tolerant.lexemes import Lexeme, Lexemes, Place, is_unmatched
from general_parsers.runtime.tolerant.stacks import SearchStacks, stack_key

KEEP, INSERT, DELETE = "keep", "insert", "delete"
Step = tuple[str, Lexeme]

FITTING_TOKENS = 3  # after a repair, for it to count
CONVINCING_TOKENS = 24  # if fewer fit, dearer repairs get a chance,
CONVINCING_EDITS = 3  # with up to so many edits
LOOK_BACK = 24  # tokens
CLOSING_TOKENS = 12  # the most that are inserted after skipping, before the end of the input
# The budget, in tokens tried on a stack: for one search, for a text, and for each character more.
SEARCH_STEPS = 30_000
TEXT_STEPS = 200_000
CHARACTER_STEPS = 3
# Repairs are compared after so many characters, then after twice as many, up to the horizon.
FIRST_LAP = 16
HORIZON = 1 << 15


class Path(NamedTuple):
    """Some steps, as a linked list, and where they lead."""

    stack: Stack
    place: Place
    back: int = 0  # the first of them is so many tokens before the error
    step: Step | None = None  # the last
    parent: Any = None  # the path without that

    def steps(self) -> list[Step]:
        path, steps = self, []
        while path.step:
            steps.append(path.step)
            path = path.parent
        return steps[::-1]

    def first_edits(self) -> "Path":
        """Return the path up to the first token that it keeps. What follows is another error."""
        first = path = self
        while path.step:
            first = path.parent if path.step[0] == KEEP else first
            path = path.parent
        return first


# Is told of an error: its token, the expected terminals, and the repairs, best first.
Reporter = Callable[[Lexeme, int, list[Path]], None]


class Repairer:
    """The recognizer as it goes over one text. With `is_open`, the text may end anywhere."""

    def __init__(
        self, stacks: SearchStacks, source: Lexemes, text: str, start: int, is_open: bool = False
    ) -> None:
        self.stacks, self.source, self.is_open = stacks, source, is_open
        self.start = start
        self.reached: Path | None = None  # in an open text, what is before its end
        self.usage = cache(text.count)
        self.spent = self.limit = 0  # steps
        self.lexemes: dict[tuple[Place, int], Lexeme] = {}  # those of the present search
        self.failures: dict[object, Stack] = {}  # where it has gone on from in vain
        self.closings: dict[object, tuple[list[int] | None, Stack]] = {}

    def steps(self, report: Reporter) -> Iterator[Step]:
        """Yield the steps through the text. They lack its end only if no repair leads there."""
        at, shifted = self.source.at, self.stacks.shifted
        stack, place = self.stacks.tables.bottom(self.start), self.source.first
        lead = 0 if self.stacks.vocabulary.in_step else LOOK_BACK
        held: deque[tuple[Stack, Place, Lexeme]] = deque()  # a repair may yet change these
        while True:
            lexeme = at(place, stack[CONTEXT])
            following = shifted(stack, lexeme.kind)
            if lexeme.kind == END_KIND and (following or self.is_open):
                self.reached = Path(stack, place)
                yield from ((KEEP, each) for _, _, each in held)
                yield KEEP, lexeme
                return
            if following:
                held.append((stack, place, lexeme))
                stack, place = following, lexeme.after
                if len(held) > lead:
                    yield KEEP, held.popleft()[2]
                continue
            earlier = (Path(each[0], each[1], back) for back, each in enumerate(reversed(held), 1))
            paths = self.repairs(lexeme, [Path(stack, place), *earlier])
            report(lexeme, self.stacks.expected(stack), paths)
            if not paths:
                return
            while len(held) > paths[0].back:
                yield KEEP, held.popleft()[2]
            held.clear()
            yield from (steps := paths[0].steps())
            if steps[-1][1].kind == END_KIND:
                return
            stack, place = paths[0][:2]

    def repairs(self, error: Lexeme, origins: list[Path]) -> list[Path]:
        """Return the cheapest repairs, best first. `origins` go backwards from the error."""
        self.lexemes.clear()
        self.failures.clear()
        allowance = TEXT_STEPS + CHARACTER_STEPS * error.end
        self.limit = min(self.spent + SEARCH_STEPS, allowance)
        found = self.mending(error, self.single_edits(origins[:1]), FITTING_TOKENS)
        # Once there is a repair, a better one is a luxury: half of the budget is for later errors.
        spare = min(self.limit, allowance - TEXT_STEPS // 2)
        self.limit = spare if found else self.limit
        found += self.mending(error, self.single_edits(origins[1:]), FITTING_TOKENS)
        if not found and error.kind != END_KIND:  # there, the shortest way out is known
            found = self.cheapest(error, origins[0], FITTING_TOKENS, inf)
        if found and not any(self.mends(error, path, CONVINCING_TOKENS) for path in found):
            self.limit = spare  # another error is near, or else these are all wrong
            dearer = self.cheapest(error, origins[0], CONVINCING_TOKENS, CONVINCING_EDITS)
            found = [path for path in dearer if path.first_edits() is path] or found
        # Settled conflicts or `error` rules may lead to a stack that nothing can finish.
        found = [path for path in found if self.stacks.distance(path.stack) < inf]
        if not found:
            for origin in origins:
                if (found := self.skipping(error, origin)) or self.spent > allowance + TEXT_STEPS:
                    break
            return found
        ranked = sorted(self.farthest(error, found), key=self.rank)
        best = self.rank(ranked[0])[:2]
        firsts = (path.first_edits() for path in ranked if self.rank(path)[:2] == best)
        return [*{id(path): path for path in firsts}.values()]

    # Steps.

    def upcoming(self, stack: Stack, place: Place) -> Lexeme:
        # What is read only once has to suit every repair, so all terminals are tried.
        key = place, stack[CONTEXT] if self.source.repeatable else 0
        return self.lexemes.get(key) or self.lexemes.setdefault(key, self.source.at(*key))

    def shifted(self, stack: Stack, lexeme: Lexeme) -> Stack | None:
        self.spent += 1
        if self.is_open and lexeme.kind == END_KIND:
            return stack
        return self.stacks.shifted(stack, lexeme.kind)

    def keeping(self, path: Path) -> Path | None:
        lexeme = self.upcoming(path.stack, path.place)
        stack = self.shifted(path.stack, lexeme)
        return stack and Path(stack, lexeme.after, path.back, (KEEP, lexeme), path)

    def inserting(self, path: Path, kind: int) -> Path:
        self.spent += 1
        stack = self.stacks.shifted(path.stack, kind)
        assert stack is not None
        offset, place = self.source.inserting(path.place, kind)
        lexeme = Lexeme(kind, None, offset, offset, place, place)
        return Path(stack, place, path.back, (INSERT, lexeme), path)

    def deletions(self, path: Path) -> Iterator[Path]:
        """Yield `path` without the next token, and without only the beginning of an invalid one.

        That was read with all terminals, of which one may match far too much.
        """
        stack, place, back, _, _ = path
        if (lexeme := self.upcoming(stack, place)).kind != END_KIND:
            yield Path(stack, lexeme.without, back, (DELETE, lexeme), path)
        if lexeme.kind == INVALID_KIND and self.source.repeatable and not is_unmatched(lexeme):
            piece = self.source.at(place, ~stack[CONTEXT])
            if piece.end < lexeme.end:
                yield Path(stack, piece.without, back, (DELETE, piece), path)

    def edits(self, path: Path) -> Iterator[Path]:
        """Return `path` with each edit. Of two side by side, a deletion comes first."""
        deletions = () if path.step and path.step[0] == INSERT else self.deletions(path)
        insertions = (self.inserting(path, kind) for kind in self.stacks.insertable(path.stack))
        # Of paths that meet, only the first goes on. So the better ones go first.
        is_dear = self.has_value(self.upcoming(path.stack, path.place))
        return chain(insertions, deletions) if is_dear else chain(deletions, insertions)

    def has_value(self, lexeme: Lexeme) -> bool:
        if lexeme.kind == INVALID_KIND:
            return any(map(str.isalnum, lexeme.value))
        return lexeme.kind not in self.stacks.vocabulary.literals

    # The search.

    def single_edits(self, origins: list[Path]) -> Iterator[Path]:
        """Yield the insertions, deletions and replacements of one token."""
        for origin in origins:
            yield from self.edits(origin)
            for deleted in self.deletions(origin):
                kinds = self.stacks.insertable(origin.stack)
                yield from (self.inserting(deleted, kind) for kind in kinds)

    def cheapest(self, error: Lexeme, origin: Path, fitting: int, most: float) -> list[Path]:
        """Return the repairs with the fewest edits, and `most` at most, for `mending`."""
        seen: dict[object, Path] = {}
        level = [origin]  # the paths of one cost

        def extended(paths: list[Path]) -> Iterator[Path]:
            path: Path | None
            for path in paths:
                for kept in range(fitting):
                    if not path or (key := (stack_key(path.stack), path.place)) in seen:
                        break
                    seen[key], following = path, self.keeping(path)
                    # Further on, only the next error is worth an edit.
                    if kept < FITTING_TOKENS or not following:
                        level.extend(edited := [*self.edits(path)])
                        yield from edited
                    path = following

        while level and most and self.spent < self.limit:
            paths, level, most = level, [], most - 1
            if found := self.mending(error, extended(paths), fitting):
                return found
        return []

    def mending(self, error: Lexeme, paths: Iterable[Path], fitting: int) -> list[Path]:
        """Return those of `paths` that mend `error`, as far as the budget goes."""
        affordable = takewhile(lambda _: self.spent < self.limit, paths)
        return [path for path in affordable if self.mends(error, path, fitting)]

    def mends(self, error: Lexeme, path: Path, fitting: int) -> bool:
        """Whether so many tokens fit from `error` on, or all that there are."""
        stack: Any = path.stack
        place, passed = path.place, {}
        while stack:
            lexeme = self.upcoming(stack, place)
            if lexeme.end < error.end:  # many edits before the error soon come to the same
                if (key := (stack_key(stack), place)) in self.failures:
                    break
                passed[key] = stack
            stack, place = self.shifted(stack, lexeme), lexeme.after
            fitting -= lexeme.end >= error.end
            if stack and (lexeme.kind == END_KIND or (fitting <= 0 and lexeme.end > error.end)):
                return True
        self.failures |= passed
        return False

    def farthest(self, error: Lexeme, paths: list[Path]) -> list[Path]:
        """Return those of `paths` after which the parse gets farthest. Equal ones run as one."""
        runners = [(path, [path]) for path in paths]
        lap, horizon = FIRST_LAP, HORIZON if self.source.repeatable else 2 * FIRST_LAP
        limit = self.spent + SEARCH_STEPS
        while len(runners) > 1 and lap <= horizon and self.spent < limit:
            goal = error.end + lap
            results = [(*self.run(head, goal), group) for head, group in runners]
            best = max(reach for reach, _, _ in results)
            merged: dict[object, tuple[Path, list[Path]]] = {}
            for reach, head, group in results:
                if reach == best:
                    key = stack_key(head.stack), head.place
                    merged.setdefault(key, (head, []))[1].extend(group)
            runners, lap = [*merged.values()], lap * 2
            if best != goal:
                break
        return [path for _, group in runners for path in group]

    def run(self, path: Path, goal: int) -> tuple[float, Path]:
        """Go on to the offset `goal`. Return how far that gets, and where it stops."""
        stack, place = path[:2]
        while (lexeme := self.upcoming(stack, place)).start < goal:
            following = self.shifted(stack, lexeme)
            if following is None or lexeme.kind == END_KIND:
                return inf if following else lexeme.start, Path(stack, place)
            stack, place = following, lexeme.after
        return goal, Path(stack, place)

    def rank(self, path: Path) -> tuple[int, int, int, float, int]:
        """Return a key that prefers few edits, near the error, which lose and invent no value.

        Of those it prefers one that leaves little open, and then literals that the text often has.
        """
        literals = self.stacks.vocabulary.literals
        edits = [step for step in path.steps() if step[0] != KEEP]
        weights = [(action == INSERT) + 2 * self.has_value(lexeme) for action, lexeme in edits]
        usage = sum(self.usage(literals[each.kind]) for _, each in edits if each.kind in literals)
        return len(weights), path.back, sum(weights), self.stacks.distance(path.stack), -usage

    # Past the budget.

    def skipping(self, error: Lexeme, path: Path) -> list[Path]:
        """Return a repair that skips tokens, and then closes phrases until the next ones fit."""
        if (key := stack_key(path.stack)) not in self.closings:
            self.closings[key] = self.stacks.closing(path.stack, CLOSING_TOKENS), path.stack
        closing, spent = self.closings[key][0], self.spent
        if closing is None:
            return []
        while True:
            closed = path
            for kind in (None, *closing):
                closed = closed if kind is None else self.inserting(closed, kind)
                if closed.step and self.mends(error, closed, FITTING_TOKENS):
                    self.spent = spent  # this is linear by itself
                    return [closed]
            if (deleted := next(self.deletions(path), None)) is None:
                break
            path = deleted
            self.lexemes.clear()
        end, kinds = self.upcoming(path.stack, path.place), self.stacks.closing(path.stack)
        for kind in kinds or ():
            path = self.inserting(path, kind)
        return [] if kinds is None else [path._replace(step=(KEEP, end), parent=path)]
