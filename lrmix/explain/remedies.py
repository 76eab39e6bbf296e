"""Tries stronger methods and longer lookahead, to see which conflicts they remove."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from general_parsers.theory.automaton import Automaton
from general_parsers.theory.conflicts import Conflict, conflicts
from general_parsers.theory.limits import TooLarge
from general_parsers.theory.methods import build_automaton

LONGEST_LOOKAHEAD = 4
TRIAL_STATES = 20_000  # a trial is given up at this size, which takes a second or two

Phase = Callable[[str], AbstractContextManager[object]]  # names the work that is going on


class Remedy(NamedTuple):
    k: int
    options: str  # what to change on the command line
    removes: frozenset[Conflict]
    is_complete: bool  # no conflict is left


def find_remedies(automaton: Automaton, curable: list[Conflict], phase: Phase) -> list[Remedy]:
    """The weakest settings that remove some of `curable`, until none of them is left."""
    remedies = []
    left = set(curable)
    # Canonical LR and IELR are equally strong. LALR stands in where they are too large.
    methods = [automaton.method] + ["ielr"] * (automaton.method in ("slr", "lalr"))
    for k in range(max(automaton.k, 1), max(LONGEST_LOOKAHEAD, automaton.k + 1) + 1):
        for method in list(methods):
            if not left or (method, k) == (automaton.method, automaton.k):
                continue
            with phase(f"trying {method.upper()}({k})"):
                remaining = _trial(automaton, method, k)
                if remaining is None:
                    methods.remove(method)
                    if method == automaton.method and method in ("lr", "ielr"):
                        method = "lalr"
                        remaining = _trial(automaton, method, k)
                        methods += [method] * (remaining is not None)
            if remaining is not None and (removed := left - _surviving(left, remaining)):
                options = [f"--method {method}"] * (method != automaton.method)
                options += [f"-k {k}"] * (k != automaton.k)
                remedies.append(Remedy(k, " ".join(options), frozenset(removed), not remaining))
                left -= removed
    return remedies


def _trial(automaton: Automaton, method: str, k: int) -> list[Conflict] | None:
    try:
        return conflicts(build_automaton(automaton.grammar, method, k, TRIAL_STATES))
    except TooLarge:
        return None


def _surviving(found: set[Conflict], others: list[Conflict]) -> set[Conflict]:
    """Those for which another automaton has a conflict at the same items between the same moves."""
    by_kernel: dict[object, list[Conflict]] = {}
    for other in others:
        by_kernel.setdefault(other.state.kernel, []).append(other)
    return {
        conflict
        for conflict in found
        for other in by_kernel.get(conflict.state.kernel, ())
        if len(set(conflict.rules) & set(other.rules)) + (conflict.shifts and other.shifts) > 1
        and {ahead[0] for ahead in conflict.lookaheads} & {ahead[0] for ahead in other.lookaheads}
    }
