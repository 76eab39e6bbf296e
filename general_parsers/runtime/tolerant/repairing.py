"""Finds the cheapest repairs of each syntax error, and gives the tokens with the best one made.

The search is that of Diekmann and Tratt, "Don't Panic! Better, Fewer, Syntax Errors for LR Parsers"
(2020): insertions and deletions by rising cost until three tokens fit, ranked by how far the parse
then gets. A single edit is also tried some tokens before the error, where the slip often is. Past
its budget, it skips tokens until they fit somewhere on the shortest way to the end of the input.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import Any, NamedTuple

from general_parsers.runtime.follower import CONTEXT, Stack
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND
from general_parsers.runtime.tolerant.lexemes import Lexeme, Lexemes, Place
from general_parsers.runtime.tolerant.stacks import Stacks, stack_key

KEEP, INSERT, DELETE = "keep", "insert", "delete"
Step = tuple[str, Lexeme]

FITTING_TOKENS = 3  # after a repair, for it to count
LOOK_BACK = 24  # tokens
CLOSING_TOKENS = 12  # the most that are inserted after skipping, before the end of the input
# The budget, in tokens tried on a stack: for one search, for a text, and for each character more.
SEARCH_STEPS = 30_000
TEXT_STEPS = 200_000
CHARACTER_STEPS = 4
# Repairs are compared after so many characters, then after twice as many, up to the horizon.
FIRST_LAP = 16
HORIZON = 1 << 15


class Path(NamedTuple):
    """Some steps, as a linked list, and where they lead."""

    stack: Stack
    place: Place
    back: int = 0  # the first of them is so many tokens before the error
    step: Step | None = None  # the last
    before: Any = None

    def steps(self) -> list[Step]:
        path, steps = self, []
        while path.step:
            steps.append(path.step)
            path = path.before
        return steps[::-1]

    def first_edits(self) -> "Path":
        """Return the path up to the first token that it keeps. What follows is another error."""
        first = path = self
        while path.step:
            first = path.before if path.step[0] == KEEP else first
            path = path.before
        return first


# Is told of an error: its token, the expected terminals, and the repairs, best first.
Reporter = Callable[[Lexeme, int, list[Path]], None]


class Repairer:
    """The recognizer as it goes over one text. With `is_open`, the text may end anywhere."""

    def __init__(self, stacks: Stacks, source: Lexemes, start: int, is_open: bool = False) -> None:
        self.stacks, self.source, self.is_open = stacks, source, is_open
        self.reached = Path(stacks.tables.bottom(start), source.first)  # before the last token
        self.spent = self.limit = 0  # steps
        self.lexemes: dict[tuple[Place, int], Lexeme] = {}  # those of the present search
        self.closings: dict[object, tuple[list[int], Stack]] = {}

    def steps(self, report: Reporter) -> Iterator[Step]:
        """Yield the steps through the text. They lack its end only if no repair leads there."""
        at, shifted = self.source.at, self.stacks.shifted
        stack, place = self.reached[:2]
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
        self.limit = min(self.spent + SEARCH_STEPS, TEXT_STEPS + CHARACTER_STEPS * error.end)
        found = self.mending(error, self.single_edits(origins))
        if not found and error.kind != END_KIND:  # there, the shortest way out is known
            found = self.cheapest(error, origins[0])
        if not found:
            return self.skipping(error, origins[0])
        ranked = sorted(self.farthest(error, found), key=self.rank)
        best = self.rank(ranked[0])[:2]
        firsts = (path.first_edits() for path in ranked if self.rank(path)[:2] == best)
        return [*{id(path): path for path in firsts}.values()]

    # Steps.

    def upcoming(self, path: Path) -> Lexeme:
        # What is read only once has to suit every repair, so all terminals are tried.
        key = path.place, path.stack[CONTEXT] if self.source.repeatable else 0
        return self.lexemes.get(key) or self.lexemes.setdefault(key, self.source.at(*key))

    def keeping(self, path: Path) -> Path | None:
        self.spent += 1
        lexeme = self.upcoming(path)
        stack = self.stacks.shifted(path.stack, lexeme.kind)
        if self.is_open and lexeme.kind == END_KIND:
            stack = path.stack
        return stack and Path(stack, lexeme.after, path.back, (KEEP, lexeme), path)

    def inserting(self, path: Path, kind: int) -> Path:
        self.spent += 1
        stack = self.stacks.shifted(path.stack, kind)
        assert stack is not None
        offset, place = self.source.inserting(path.place, kind)
        lexeme = Lexeme(kind, None, offset, offset, place, place)
        return Path(stack, place, path.back, (INSERT, lexeme), path)

    def deleting(self, path: Path) -> Path | None:
        if (lexeme := self.upcoming(path)).kind == END_KIND:
            return None
        return Path(path.stack, lexeme.without, path.back, (DELETE, lexeme), path)

    def edits(self, path: Path) -> Iterator[Path]:
        """Yield `path` with each edit. Of two next to each other, the deletion comes first."""
        if not (path.step and path.step[0] == INSERT) and (deleted := self.deleting(path)):
            yield deleted
        for kind in self.stacks.insertable(path.stack):
            yield self.inserting(path, kind)

    # The search.

    def single_edits(self, origins: list[Path]) -> Iterator[Path]:
        """Yield the insertions, deletions and replacements of one token."""
        for origin in origins:
            yield from self.edits(origin)
            if deleted := self.deleting(origin):
                kinds = self.stacks.insertable(origin.stack)
                yield from (self.inserting(deleted, kind) for kind in kinds)

    def cheapest(self, error: Lexeme, origin: Path) -> list[Path]:
        """Return the repairs with the fewest edits, as far as the budget goes."""
        seen: dict[object, Path] = {}
        level = [origin]  # the paths of one cost

        def extended(paths: list[Path]) -> Iterator[Path]:
            path: Path | None
            for path in paths:
                # No path here mends the error, so only a few tokens can be kept after it.
                while path and (key := (stack_key(path.stack), path.place)) not in seen:
                    seen[key] = path
                    for edited in self.edits(path):
                        level.append(edited)
                        yield edited
                    path = self.keeping(path)

        while level and self.spent < self.limit:
            paths, level = level, []
            if found := self.mending(error, extended(paths)):
                return found
        return []

    def mending(self, error: Lexeme, paths: Iterable[Path]) -> list[Path]:
        """Return those of `paths` that get the parse past `error`, as far as the budget goes."""
        found = []
        for path in paths:
            if self.spent >= self.limit:
                break
            if self.mends(error, path):
                found.append(path)
        return found

    def mends(self, error: Lexeme, path: Path) -> bool:
        fitting, following = 0, self.keeping(path)
        while following and following.step:
            lexeme = following.step[1]
            fitting += lexeme.end >= error.end
            if lexeme.kind == END_KIND or (fitting >= FITTING_TOKENS and lexeme.end > error.end):
                return True
            following = self.keeping(following)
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
        while (lexeme := self.upcoming(path)).start < goal:
            following = self.keeping(path)
            if following is None or lexeme.kind == END_KIND:
                return inf if following else lexeme.start, path
            path = following
        return goal, path

    def rank(self, path: Path) -> tuple[int, int, int, float]:
        """Return a key that prefers few edits, near the error, which lose and invent no value."""
        literals = self.stacks.vocabulary.literals

        def has_value(lexeme: Lexeme) -> bool:
            if lexeme.kind == INVALID_KIND:
                return any(map(str.isalnum, lexeme.value))
            return lexeme.kind not in literals

        edits = (step for step in path.steps() if step[0] != KEEP)
        weights = [(action == INSERT) + 2 * has_value(lexeme) for action, lexeme in edits]
        return len(weights), path.back, sum(weights), self.stacks.distance(path.stack)

    # Past the budget.

    def skipping(self, error: Lexeme, path: Path) -> list[Path]:
        """Return a repair that skips tokens, and then closes phrases until the next ones fit."""
        key, spent = stack_key(path.stack), self.spent
        if key not in self.closings:
            self.closings[key] = self.stacks.closing(path.stack, CLOSING_TOKENS) or [], path.stack
        while True:
            closed = path
            for kind in (None, *self.closings[key][0]):
                closed = closed if kind is None else self.inserting(closed, kind)
                if closed.step and self.mends(error, closed):
                    self.spent = spent  # this is linear by itself
                    return [closed]
            if (deleted := self.deleting(path)) is None:
                break
            path = deleted
            self.lexemes.clear()
        end, kinds = self.upcoming(path), self.stacks.closing(path.stack)
        for kind in kinds or ():
            path = self.inserting(path, kind)
        return [] if kinds is None else [path._replace(step=(KEEP, end), before=path)]
