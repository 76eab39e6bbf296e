"""Shared packed forests: how to list the derivations in one, count them, and rank them.

A derivation is a list of steps in postfix order: a tuple for each token, a number for each rule. A
forest is a step, or None for no step, or a list `[left, right, left, right, ...]` with a pair of
forests for each alternative. The first pair of a list never leads back to that list.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import islice
from math import inf
from operator import add, mul
from typing import Any, TypeVar

# Loops over these tell the cases apart by `type(x) is ...`, after which mypy cannot narrow a union.
Step = Any
Forest = Any
Continuation = Any  # a forest with the continuation after it, a list of several, or None
Packed = list[Forest]  # a forest that is a list
Steps = list[Step]
Choice = tuple[Step, list[Continuation]]
Derivation = tuple[int, Sequence[Forest]]  # of one phrase: a rule, and the forests of its symbols
Picks = tuple[int, ...]  # the alternative to take at each ambiguous node, in the order of the walk


class Parses(Iterator[Any]):
    """The value of each derivation in turn. The first is looked for at once, but not evaluated."""

    def __init__(self, derivations: Iterator[Steps], value: Callable[[Steps], Any]) -> None:
        self._derivations, self._value = derivations, value
        self._ahead = [next(derivations)]

    def __next__(self) -> Any:
        return self._value(self._ahead.pop() if self._ahead else next(self._derivations))

    def has_more(self) -> bool:
        """Whether there is another parse. Finding out runs no action."""
        self._ahead = self._ahead or list(islice(self._derivations, 1))
        return bool(self._ahead)


def derivations_in(forest: Forest, endless: bool) -> Iterator[Steps]:
    """Yield each derivation once. If they may be `endless`, those with fewer detours come first."""
    families: deque[Iterator[Picks]] = deque([iter([()])])
    while families:
        picks = next(families[0], None)
        if picks is None:
            families.popleft()
            continue
        steps, counts = walk_forest(forest, picks)
        yield steps
        (families.append if endless else families.appendleft)(detours_from(picks, counts))


def sole_steps(forest: Forest) -> Steps | None:
    """Return the derivation, if there is just one."""
    steps: Steps = []
    pending = [forest]
    while pending:
        node = pending.pop()
        while type(node) is list:
            if len(node) > 2:
                return None
            node, right = node
            pending.append(right)
        if node is not None:
            steps.append(node)
    return steps


def sole_reading(phrase: Packed) -> Derivation | None:
    """Return the reading of a GLR parser's phrase; None if it has a choice of rules or cuts."""
    parts: list[Forest] = []
    node: Forest = phrase
    while type(node) is list:
        if len(node) > 2:
            return None
        part, node = node
        if part is not None:
            parts.append(part)
    return node, parts


def is_token(part: Forest) -> bool:
    return type(part) is tuple and len(part) > 1


def walk_forest(forest: Forest, picks: Picks) -> tuple[Steps, list[int]]:
    """Return the derivation with first alternatives after `picks`, and how many each pick had."""
    steps: Steps = []
    counts: list[int] = []
    pending = [forest]
    while pending:
        node = pending.pop()
        while type(node) is list:
            if len(node) == 2:
                node, right = node
            else:
                pick = picks[len(counts)] if len(counts) < len(picks) else 0
                counts.append(len(node) // 2)
                node, right = node[2 * pick : 2 * pick + 2]
            pending.append(right)
        if node is not None:
            steps.append(node)
    return steps, counts


def detours_from(picks: Picks, counts: list[int]) -> Iterator[Picks]:
    for place in reversed(range(len(picks), len(counts))):
        for pick in range(1, counts[place]):
            yield picks + (0,) * (place - len(picks)) + (pick,)


def in_lr_order(forest: Forest) -> Iterator[Steps]:
    """Yield each derivation of a forest without cycles, in the order of backtracking.

    At the first step in which two differ, a token comes before a rule, and rules come in order.
    """
    steps: Steps = []
    untried: list[tuple[int, Step, list[Continuation]]] = []
    work = [(forest, None)]
    while True:
        choices, is_complete = next_steps(work)
        if is_complete:
            yield steps[:]
        choices.sort(key=lambda choice: choice[0] if type(choice[0]) is int else -1)
        untried += ((len(steps), step, after) for step, after in reversed(choices))
        if not untried:
            return
        length, step, continuations = untried.pop()
        steps[length:] = [step]
        work = [(None, continuation) for continuation in continuations]


def next_steps(work: list[tuple[Forest, Continuation]]) -> tuple[list[Choice], bool]:
    """Return the steps that these forests begin with, and whether one of them has ended."""
    entered: dict[int, list[Continuation]] = {}
    choices: dict[int, Choice] = {}
    is_complete = False
    while work:
        node, continuation = work.pop()
        if node is None:
            if type(continuation) is tuple:
                work.append(continuation)
            elif continuation is None:
                is_complete = True
            else:
                work += ((None, each) for each in continuation)
        elif type(node) is not list:
            key = ~node if type(node) is int else id(node)
            choices.setdefault(key, (node, []))[1].append(continuation)
        elif id(node) in entered:
            entered[id(node)].append(continuation)
        else:
            entered[id(node)] = after = [continuation]
            work += ((node[i], (node[i + 1], after)) for i in range(len(node) - 2, -1, -2))
    return list(choices.values()), is_complete


def nodes_bottom_up(forest: Packed) -> list[Packed] | None:
    """Return every list of the forest, after those in it; None if one contains itself."""
    order = []
    finished = {id(forest): False}
    path = [(forest, iter(forest))]
    while path:
        node, parts = path[-1]
        for part in parts:
            if type(part) is list:
                if id(part) not in finished:
                    finished[id(part)] = False
                    path.append((part, iter(part)))
                    break
                if not finished[id(part)]:
                    return None
        else:
            finished[id(node)] = True
            order.append(node)
            path.pop()
    return order


def count_derivations(forest: Packed) -> int | float:
    order = nodes_bottom_up(forest)
    if order is None:
        return inf
    counts: dict[int, int] = {}
    for node in order:
        parts = [counts.get(id(part), 1) for part in node]
        counts[id(node)] = sum(map(mul, parts[::2], parts[1::2]))
    return counts[id(forest)]


def put_best_first(forest: Packed, priority: Callable[[int], int]) -> None:
    """Let the first derivation be one whose rules have the highest sum of priorities."""
    sums: dict[int, int] = {}
    for node in nodes_bottom_up(forest) or ():
        parts = [priority(part) if type(part) is int else sums.get(id(part), 0) for part in node]
        totals = list(map(add, parts[::2], parts[1::2]))
        sums[id(node)] = max(totals)
        best = 2 * totals.index(sums[id(node)])
        node[: best + 2] = node[best : best + 2] + node[:best]


def last_step(forest: Forest) -> Step:
    """Return the last step of the first derivation."""
    while type(forest) is list:
        forest = forest[1]
    return forest


Result = TypeVar("Result")
# A recursive function that yields the arguments of each call of itself, and is sent its result.
Recursion = Generator[tuple[object, ...], Result, Result]


def trampoline(function: Callable[..., Recursion[Result]], *arguments: object) -> Result:
    """Return `function(*arguments)`, with its calls on the heap: forests may be deep."""
    path = [function(*arguments)]
    result: Any = None
    while path:
        try:
            path.append(function(*path[-1].send(result)))
            result = None
        except StopIteration as stop:
            result = stop.value
            path.pop()
    last: Result = result
    return last
