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
from typing import Any

Steps = list[Any]
Derivation = tuple[int, Sequence[Any]]  # of one phrase: a rule, and the forests of its symbols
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


def derivations_in(forest: Any, endless: bool) -> Iterator[Steps]:
    """Each derivation once. If there may be `endless` ones, those with fewer detours come first."""
    families: deque[Iterator[Picks]] = deque([iter([()])])
    while families:
        picks = next(families[0], None)
        if picks is None:
            families.popleft()
            continue
        steps, counts = walk_forest(forest, picks)
        yield steps
        (families.append if endless else families.appendleft)(detours_from(picks, counts))


def sole_steps(forest: Any) -> Steps | None:
    """The derivation, if there is just one."""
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


def sole_reading(phrase: list[Any]) -> Derivation | None:
    """That of a phrase of the GLR parser; None if it has a choice of rules or of their cuts."""
    parts: list[Any] = []
    node: Any = phrase
    while type(node) is list:
        if len(node) > 2:
            return None
        part, node = node
        if part is not None:
            parts.append(part)
    return node, parts


def is_token(part: Any) -> bool:
    return type(part) is tuple and len(part) > 1


def walk_forest(forest: Any, picks: Picks) -> tuple[Steps, list[int]]:
    """The derivation with first alternatives after `picks`, and how many each pick had."""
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


def in_lr_order(forest: Any) -> Iterator[Steps]:
    """Each derivation of a forest without cycles, in the order in which backtracking finds them.

    At the first step in which two differ, a token comes before a rule, and rules come in order.
    """
    steps: Steps = []
    untried: list[tuple[int, Any, list[Any]]] = []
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


def next_steps(work: list[tuple[Any, Any]]) -> tuple[list[tuple[Any, list[Any]]], bool]:
    """The steps that these forests begin with, each with its continuations; and if one has ended.

    A continuation is a forest with the continuation after it, a list of several, or None.
    """
    entered: dict[int, list[Any]] = {}
    choices: dict[int, tuple[Any, list[Any]]] = {}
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


def nodes_bottom_up(forest: list[Any]) -> list[list[Any]] | None:
    """Every list of the forest, after those in it; None if one contains itself."""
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


def count_derivations(forest: list[Any]) -> int | float:
    order = nodes_bottom_up(forest)
    if order is None:
        return inf
    counts: dict[int, int] = {}
    for node in order:
        parts = [counts.get(id(part), 1) for part in node]
        counts[id(node)] = sum(map(mul, parts[::2], parts[1::2]))
    return counts[id(forest)]


def put_best_first(forest: list[Any], priority: Callable[[int], int]) -> None:
    """Let the first derivation be one whose rules have the highest sum of priorities."""
    sums: dict[int, int] = {}
    for node in nodes_bottom_up(forest) or ():
        parts = [priority(part) if type(part) is int else sums.get(id(part), 0) for part in node]
        totals = list(map(add, parts[::2], parts[1::2]))
        sums[id(node)] = max(totals)
        best = 2 * totals.index(sums[id(node)])
        node[: best + 2] = node[best : best + 2] + node[:best]


def last_step(forest: Any) -> Any:
    """That of the first derivation."""
    while type(forest) is list:
        forest = forest[1]
    return forest


def trampoline(function: Callable[..., Generator[Any, Any, Any]], *arguments: Any) -> Any:
    """Forests may be deep, so `function` yields the arguments of each call of itself."""
    path, result = [function(*arguments)], None
    while path:
        try:
            path.append(function(*path[-1].send(result)))
            result = None
        except StopIteration as stop:
            result = stop.value
            path.pop()
    return result
