"""Builds the automaton of a grammar by one of the four methods."""

from collections.abc import Callable

from general_parsers.theory.automaton import Automaton
from general_parsers.theory.construction import Canonical, Construction, NoLookahead, SimpleLr
from general_parsers.theory.grammar import Grammar
from general_parsers.theory.ielr import ielr
from general_parsers.theory.items import Core, Cores
from general_parsers.theory.lalr import Lalr1, LalrK
from general_parsers.theory.limits import MAX_STATES, Budget
from general_parsers.theory.lookaheads import Lookaheads
from general_parsers.theory.loops import find_loop

__all__ = ["MAX_STATES", "METHODS", "build_automaton"]

METHODS = ("lr", "slr", "lalr", "ielr")


def build_automaton(
    grammar: Grammar,
    method: str = "ielr",
    k: int = 1,
    max_states: int = MAX_STATES,
    progress: Callable[[int], None] | None = None,
) -> Automaton:
    """Return the automaton of `grammar`, whose states are made as they are reached.

    With k = 0 all methods are the same. `progress` is told the state count as it grows.
    """
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if k < 0:
        raise ValueError("k must not be negative")
    position = grammar.symbols[grammar.starts[0]].position
    budget = Budget(position, f"{method.upper()}({k})", max_states, progress)
    # Even an LR(0) parser looks at the token that it shifts.
    sets = Lookaheads(grammar, max(k, 1), budget)
    automaton = Automaton(_construction(method, k, Cores(grammar, budget).starts, sets), method, k)
    # A default reduction must not send the parser round for ever on a wrong token.
    while (loop := find_loop(automaton)) and loop.by_default:
        loop.by_default.withdraw_default()
    return automaton


def _construction(method: str, k: int, starts: list[Core], sets: Lookaheads) -> Construction:
    if k == 0:
        return NoLookahead(starts, sets)
    if method == "slr":
        return SimpleLr(starts, sets)
    if method == "lr":
        return Canonical(starts, sets)
    if method == "ielr":
        return ielr(starts, sets)
    return Lalr1(starts, sets) if k == 1 else LalrK(starts, sets)
